"""The term `ngram`: the trigram of the model's own training text."""

from latparse.pipeline.model import Model
from latparse.pipeline.scorers.base import BaseScorer, with_term
from latparse.pipeline.settings import Settings
from latparse.pipeline.steps.parsing import SentenceParser
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece


class Scorer(BaseScorer):
    def __init__(self, model: Model, settings: Settings, sentences: SentenceParser) -> None:
        super().__init__(model, settings, sentences)
        self._ngram = model.ngram

    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        log_probs = self._ngram.log_probs([candidate.sentence for candidate in candidates])
        return with_term(candidates, "ngram", log_probs)
