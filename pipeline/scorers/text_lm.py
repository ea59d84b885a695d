"""The term `text_lm`: the model's large n-gram model, which has already steered the search."""

from latparse.pipeline.scorers.base import BaseScorer, with_term
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece


class Scorer(BaseScorer):
    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        if not piece.weights.of["text_lm"]:
            return candidates
        log_probs = self.model.language_model.log_probs([one.words for one in candidates])
        return with_term(candidates, "text_lm", log_probs)
