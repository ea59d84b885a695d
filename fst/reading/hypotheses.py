"""Competing word strings as a lattice: what every kind of list becomes."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latparse.fst.lattice import Lattice, Scales
from latparse.fst.reading.builder import Builder, Span
from latparse.fst.reading.options import ReadOptions
from latparse.fst.words import spoken_word


class Hypothesis(NamedTuple):
    words: Sequence[str]
    acoustic: float
    language: float = 0.0
    spans: Sequence[Span] | None = None
    line: int = 0


def to_lattice(
    hypotheses: Iterable[Hypothesis],
    name: str,
    options: ReadOptions,
    scales: Scales | None = None,
    warnings: Iterable[str] = (),
) -> Lattice:
    """One path for each distinct string, with the best of its scores."""
    scales = scales or options.scales(Scales())

    def score(one: Hypothesis) -> float:
        weighted = scales.acscale * one.acoustic + scales.wdpenalty * len(one.words)
        return weighted / scales.lmscale + scales.lm_weight * one.language

    distinct: dict[tuple[str, ...], Hypothesis] = {}
    for one in sorted(hypotheses, key=score, reverse=True):
        distinct.setdefault(tuple(filter(None, map(spoken_word, one.words))), one)
    timed = all(one.spans or not one.words for one in distinct.values())
    builder = Builder(name, options)
    start, end = builder.new_state(), builder.new_state()
    for one in distinct.values() or [Hypothesis((), 0.0)]:
        spans = one.spans if timed else None
        builder.path(start, end, one.words, spans, (one.acoustic, one.language), one.line)
    return builder.build(start, end, scales, warnings)
