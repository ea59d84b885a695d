"""Word strings as candidates: their further scores, their totals, and the k best of many pieces."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain

from latparse.fst.paths import Path
from latparse.pipeline.decoders import Analysis
from latparse.pipeline.model import Model
from latparse.pipeline.result import Hypothesis
from latparse.pipeline.settings import Settings
from latparse.treebank.tree import ROOT, phrase


@dataclass
class Candidate:
    """A word string of one piece of the input."""

    words: tuple[str, ...]
    tokens: list[tuple[str, ...]]  # the model's tokens for each word
    path: Path | None = None  # None for text
    analyses: list[Analysis] = field(default_factory=list)  # of these words, best first
    log_probs: dict[str, float] = field(default_factory=dict)  # of the words, whatever their tree

    @property
    def sentence(self) -> list[str]:
        return [token for tokens in self.tokens for token in tokens]


class Rescorer:
    def __init__(self, model: Model, settings: Settings) -> None:
        self._settings, self._weights = settings, settings.weights
        self._ngram = model.ngram if settings.ngram_weight else None
        self._neural = None
        if settings.neural_lm:
            from latparse.pipeline.neural.causal import NeuralLM

            self._neural = NeuralLM(settings.neural_lm)

    def add_language_models(self, candidates: Sequence[Candidate]) -> None:
        columns: dict[str, Iterable[float]] = {}
        if self._ngram is not None:
            columns["ngram"] = self._ngram.log_probs([c.sentence for c in candidates]).tolist()
        if self._neural is not None:
            columns["neural"] = self._neural.log_probs([c.words for c in candidates])
        for name, column in columns.items():
            for candidate, log_prob in zip(candidates, column, strict=True):
                candidate.log_probs[name] = log_prob

    def scores(self, candidate: Candidate, rank: int = 0) -> dict[str, float]:
        """The weighted terms of a candidate under one of its analyses, and their total."""
        weight = self._settings.parser_weight
        terms = dict(candidate.path.terms) if candidate.path else {}
        of_tree = candidate.analyses[rank].log_probs if candidate.analyses else {}
        for name, log_prob in (of_tree | candidate.log_probs).items():
            terms[name] = weight * self._weights[name] * float(log_prob) + 0.0
        terms["word_bonus"] = weight * self._settings.word_bonus * len(candidate.words) + 0.0
        terms["total"] = sum(terms.values())
        return terms


def total(hypothesis: Hypothesis) -> float:
    return hypothesis.scores["total"]


def best_joined(pieces: Sequence[Sequence[Hypothesis]], k: int) -> list[Hypothesis]:
    """The k best ways to take one hypothesis from each piece, as sentences under one TOP."""
    if len(pieces) == 1:
        return list(pieces[0][:k])
    # A choice lists only the pieces in which it departs from the best, so it stays short.
    choices: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0.0, ())]
    for at, piece in enumerate(pieces):
        departures = (
            (loss + total(piece[0]) - total(piece[rank]), (*chosen, (at, rank)))
            for loss, chosen in choices
            for rank in range(1, len(piece))
        )
        choices = heapq.nsmallest(k, chain(choices, departures))
    joined = (
        _join([piece[ranks.get(at, 0)] for at, piece in enumerate(pieces)])
        for ranks in (dict(chosen) for _, chosen in choices)
    )
    distinct: dict[object, Hypothesis] = {}
    for hypothesis in joined:
        distinct.setdefault((hypothesis.words, hypothesis.tree), hypothesis)
    return list(distinct.values())


def _join(parts: Sequence[Hypothesis]) -> Hypothesis:
    words: list[str] = []
    leaf_words: list[int] = []
    scores: dict[str, float] = {}
    for part in parts:
        leaf_words += [len(words) + place for place in part.leaf_words]
        words += part.words
        for name, score in part.scores.items():
            scores[name] = scores.get(name, 0.0) + score
    scores["total"] = scores.pop("total")  # last, as in every other result
    timed = all(part.times is not None for part in parts)
    times = tuple(span for part in parts for span in part.times or ()) if timed else None
    tree = phrase(ROOT, [sentence for part in parts for sentence in part.tree.children])
    return Hypothesis(tuple(words), times, tree, scores, tuple(leaf_words))
