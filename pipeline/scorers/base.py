"""What the Engine asks of a scorer."""

from abc import ABC, abstractmethod
from importlib import import_module

from latparse.fst.lattice import Floats
from latparse.pipeline.model import Model
from latparse.pipeline.scorers import SCORERS
from latparse.pipeline.settings import Settings
from latparse.pipeline.steps.parsing import SentenceParser
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece


class BaseScorer(ABC):
    def __init__(self, model: Model, settings: Settings, sentences: SentenceParser) -> None:
        self.model, self.settings, self.sentences = model, settings, sentences

    @abstractmethod
    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        """Put a log probability, under a name of `Weights.of`, in each candidate that it returns.

        It may leave out those that cannot win, while `piece.wanted` of them remain.
        """

    @staticmethod
    def starts_threads(settings: Settings) -> bool:
        return False


def with_term(candidates: list[Candidate], term: str, log_probs: Floats) -> list[Candidate]:
    for candidate, log_prob in zip(candidates, log_probs.tolist(), strict=True):
        candidate.log_probs[term] = log_prob
    return candidates


def scorer_classes(settings: Settings) -> list[type[BaseScorer]]:
    used = [name for name, is_used in SCORERS.items() if is_used(settings)]
    return [import_module(f"{__package__}.{name}").Scorer for name in used]
