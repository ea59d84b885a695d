"""The term `recurrent`: the model's small neural language model."""

from latparse.pipeline.scorers.base import BaseScorer
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece


class Scorer(BaseScorer):
    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        if piece.weights.of["recurrent"]:
            log_probs = self.model.recurrent.log_probs([one.words for one in candidates])
            for candidate, log_prob in zip(candidates, log_probs.tolist(), strict=True):
                candidate.log_probs["recurrent"] = log_prob
        return candidates
