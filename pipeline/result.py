"""What a parse returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from latparse.treebank.tree import ROOT, Tree

OK = "ok"
EMPTY = "empty"  # the input has no words
FRAGMENTS = "fragments"  # no full parse within the budget: TOP holds the best pieces
FAILED = "failed"  # the input could not be read, or ran out of time; only in batches

Stages = dict[str, dict[str, float]]


class Hypothesis(NamedTuple):
    """One answer. The `scores` other than "total" add up to it."""

    words: tuple[str, ...]  # as the recognizer wrote them, or a text's tokens
    times: tuple[tuple[float, float], ...] | None  # start and end of each word, in seconds
    tree: Tree
    scores: dict[str, float]
    leaf_words: tuple[int, ...]  # for each leaf of the tree, its place in `words`


NOTHING = Hypothesis((), None, Tree(ROOT), {"total": 0.0}, ())


@dataclass(frozen=True)
class Result:
    """The k best answers for one input, best first. `words`, `tree` and so on are the first's."""

    id: str
    status: str
    hypotheses: tuple[Hypothesis, ...] = (NOTHING,)
    stages: Stages = field(default_factory=dict)  # each stage's counts and "seconds"
    messages: tuple[str, ...] = ()  # why it failed, or what the reader had to assume
    sentence_ends: tuple[int, ...] = ()  # how many of `words` lie before the end of each piece
    # What a transcript says of each of `words`, and of the whole; None if it says nothing.
    speakers: tuple[str | None, ...] | None = None
    channels: tuple[str | None, ...] | None = None
    confidences: tuple[float | None, ...] | None = None
    recording: str | None = None
    weights: dict[str, Any] = field(default_factory=dict)  # those used, and for what "kind"
    recognizer: str | None = None  # the one that heard it, if the input was a recording

    @property
    def words(self) -> list[str]:
        return list(self.hypotheses[0].words)

    @property
    def times(self) -> list[tuple[float, float]] | None:
        times = self.hypotheses[0].times
        return None if times is None else list(times)

    @property
    def tree(self) -> Tree:
        return self.hypotheses[0].tree

    @property
    def scores(self) -> dict[str, float]:
        return self.hypotheses[0].scores

    def _repr_svg_(self) -> str:
        return self.tree.to_svg()
