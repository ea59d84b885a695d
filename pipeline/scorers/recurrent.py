"""The term `recurrent`: the model's small neural language model."""

from latparse.pipeline.scorers.base import BaseScorer, with_term
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece


class Scorer(BaseScorer):
    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        if not piece.weights.of["recurrent"]:
            return candidates
        log_probs = self.model.recurrent.log_probs([one.words for one in candidates])
        return with_term(candidates, "recurrent", log_probs)
