"""The term `neural`: a pretrained causal language model."""

from typing import Any
from weakref import WeakValueDictionary

from latparse.pipeline.model import Model
from latparse.pipeline.scorers.base import BaseScorer
from latparse.pipeline.settings import Settings
from latparse.pipeline.steps.parsing import SentenceParser
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece

_LOADED: WeakValueDictionary[str, Any] = WeakValueDictionary()  # Engines alive at once share one


class Scorer(BaseScorer):
    def __init__(self, model: Model, settings: Settings, sentences: SentenceParser) -> None:
        from latparse.pipeline.neural.causal import NeuralLM

        super().__init__(model, settings, sentences)
        name = settings.neural_lm
        self._network = _LOADED[name] = _LOADED.get(name) or NeuralLM(name)

    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        log_probs = self._network.log_probs([candidate.words for candidate in candidates])
        for candidate, log_prob in zip(candidates, log_probs, strict=True):
            candidate.log_probs["neural"] = log_prob
        return candidates

    @staticmethod
    def starts_threads(settings: Settings) -> bool:
        return True
