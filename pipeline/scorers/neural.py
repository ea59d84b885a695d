"""The term `neural`: a pretrained causal language model.

Only the strings that may win are scored whole. The rest keep an estimate, by which they lose.
"""

from functools import cached_property
from weakref import WeakValueDictionary

from latparse._pretrained import require_extra
from latparse.pipeline.model import Model
from latparse.pipeline.neural.causal import FLAG, NeuralLM
from latparse.pipeline.scorers.base import BaseScorer
from latparse.pipeline.settings import Settings
from latparse.pipeline.steps import choosing
from latparse.pipeline.steps.parsing import SentenceParser
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece

TERM = "neural"
_LOADED: WeakValueDictionary[tuple[str, str], NeuralLM] = WeakValueDictionary()  # Engines share one


class Scorer(BaseScorer):
    def __init__(self, model: Model, settings: Settings, sentences: SentenceParser) -> None:
        super().__init__(model, settings, sentences)
        if settings.neural_if_in_doubt:
            require_extra(FLAG)  # typed text is never in doubt, so the model may not be needed
        else:
            _ = self._network

    @cached_property
    def _network(self) -> NeuralLM:
        name, device = key = self.settings.neural_lm, self.settings.device
        network = _LOADED[key] = _LOADED.get(key) or NeuralLM(name, device=device)
        return network

    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        settings, weight = self.settings, piece.weights.parser * piece.weights.of[TERM]
        always = not settings.neural_if_in_doubt
        if not always and (len(candidates) < 2 or not weight):
            return candidates
        strings, totals = [one.words for one in candidates], [one.total for one in candidates]
        contest = self._network.contest(strings, totals, weight, settings.neural_margin, always)
        whole = set()
        if contest:
            for candidate, log_prob, is_exact in zip(candidates, *contest, strict=True):
                candidate.log_probs[TERM] = log_prob
                whole |= {candidate.words} if is_exact else set()
        if (shown := max(settings.k, piece.wanted)) > 1:
            return self._scored_whole(choosing.best(candidates, 2 * shown), whole)
        return candidates

    def _scored_whole(self, best: list[Candidate], whole: set[tuple[str, ...]]) -> list[Candidate]:
        """No estimate is shown as a result. One that was too low may not displace the first."""
        rest = [one for one in best if one.words not in whole]
        log_probs = self._network.log_probs([one.words for one in rest])
        for candidate, log_prob in zip(rest, log_probs, strict=True):
            candidate.log_probs[TERM] = log_prob
        return [one for one in best if one.total <= best[0].total]

    @staticmethod
    def starts_threads(settings: Settings) -> bool:
        return True
