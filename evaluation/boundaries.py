"""Sentence ends and interruption points against a reference: F and slot error rate.

As in Kahn (2005), section 4.2, a complete sentence (SU) and an abandoned one (INC) both count as a
sentence end, and the slot error rate is the missed and the false events over the true ones. Where
the words differ, a boundary is carried to the reference through the word alignment.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from latparse.evaluation.alignment import align
from latparse.evaluation.counts import Counts, percent

_ENDS, _POINTS = ("SU", "INC"), ("IP",)

Marked = Sequence[tuple[str, str]]  # each word with the boundary after it


@dataclass(frozen=True)
class BoundaryCounts(Counts):
    matched_ends: int = 0
    gold_ends: int = 0
    proposed_ends: int = 0
    matched_interruptions: int = 0
    gold_interruptions: int = 0
    proposed_interruptions: int = 0

    @property
    def end_f1(self) -> float:
        return percent(2 * self.matched_ends, self.gold_ends + self.proposed_ends)

    @property
    def end_precision(self) -> float:
        return percent(self.matched_ends, self.proposed_ends)

    @property
    def end_recall(self) -> float:
        return percent(self.matched_ends, self.gold_ends)

    @property
    def end_slot_error(self) -> float:
        return percent(self.gold_ends + self.proposed_ends - 2 * self.matched_ends, self.gold_ends)

    @property
    def interruption_f1(self) -> float:
        both = self.gold_interruptions + self.proposed_interruptions
        return percent(2 * self.matched_interruptions, both)

    @property
    def interruption_precision(self) -> float:
        return percent(self.matched_interruptions, self.proposed_interruptions)

    @property
    def interruption_recall(self) -> float:
        return percent(self.matched_interruptions, self.gold_interruptions)

    @property
    def interruption_slot_error(self) -> float:
        both = self.gold_interruptions + self.proposed_interruptions
        return percent(both - 2 * self.matched_interruptions, self.gold_interruptions)


def score_boundaries(reference: Marked, hypothesis: Marked) -> BoundaryCounts:
    """The counts for one speaker's words."""
    said, heard = ([word.lower() for word, _ in side] for side in (reference, hypothesis))
    # For each word of the hypothesis, the reference words that the gap after it may follow.
    gaps: list[list[int]] = []
    last = -1
    for i, j in align(said, heard):
        last = last if i is None else i
        if j is not None:
            gaps.append([])
        if gaps:
            gaps[-1].append(last)

    def count(labels: tuple[str, ...]) -> tuple[int, int, int]:
        gold = {at for at, (_, label) in enumerate(reference) if label in labels}
        proposed = [
            gap for gap, (_, label) in zip(gaps, hypothesis, strict=True) if label in labels
        ]
        matched: set[int] = set()
        for gap in proposed:
            matched.update([at for at in gap if at in gold and at not in matched][:1])
        return len(matched), len(gold), len(proposed)

    return BoundaryCounts(*count(_ENDS), *count(_POINTS))
