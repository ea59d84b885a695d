"""Competing word strings as a lattice: what every kind of list becomes."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latparse.errors import Malformed
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.paths import nbest
from latparse.fst.reading.builder import Builder, Span
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.pieces import Style, join_pieces, style_of
from latparse.fst.words import is_event, spoken_word

_MOST_STRINGS = 1000
_OF_PIECES = f"the arcs hold pieces of words, so only the {_MOST_STRINGS:,} best strings are kept"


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

    given = list(hypotheses)
    possible = [one for one in given if min(one.acoustic, one.language) > -math.inf]
    if given and not possible:
        raise Malformed("every hypothesis has a probability of zero", given[0].line or None)
    if style := style_of({word for one in possible for word in one.words}):
        possible = [_joined(one, style) for one in possible]
    distinct: dict[tuple[str, ...], Hypothesis] = {}
    for one in sorted(possible, key=score, reverse=True):
        heard = (
            spoken_word(word) or (options.lm and is_event(word) and word) for word in one.words
        )
        distinct.setdefault(tuple(map(str, filter(None, heard))), one)
    timed = all(one.spans or not one.words for one in distinct.values())
    builder = Builder(name, options)
    start, end = builder.new_state(), builder.new_state()
    for one in distinct.values() or [Hypothesis((), 0.0)]:
        spans = one.spans if timed else None
        builder.path(start, end, one.words, spans, (one.acoustic, one.language), one.line)
    return builder.build(start, end, scales, warnings)


def of_whole_words(lattice: Lattice, options: ReadOptions) -> Lattice:
    """The lattice itself; or, if its arcs hold pieces of words, its best strings."""
    if lattice.transcript or (style := style_of(lattice.vocabulary)) is None:
        return lattice
    found = []
    for path in nbest(lattice, _MOST_STRINGS):
        scores = (float(column[path.arcs].sum()) for column in (lattice.acoustic, lattice.language))
        found.append(_joined(Hypothesis(path.words, next(scores), next(scores), path.times), style))
    warnings = lattice.warnings + (_OF_PIECES,) * (len(found) == _MOST_STRINGS)
    return to_lattice(found, lattice.name, options, lattice.scales, warnings)


def _joined(one: Hypothesis, style: Style) -> Hypothesis:
    words, spans = join_pieces(one.words, style), one.spans
    spans = spans and [(spans[first][0], spans[last][1]) for _, first, last in words]
    return one._replace(words=[word for word, _, _ in words], spans=spans)


def are_rivals(one: Sequence[str], other: Sequence[str]) -> bool:
    """Whether two strings could be guesses at the same speech. Of a word or two, any could."""
    from difflib import SequenceMatcher

    if max(len(one), len(other)) <= 2:
        return True
    if SequenceMatcher(None, one[:100], other[:100]).ratio() >= 0.5:
        return True
    return SequenceMatcher(None, "".join(one)[:100], "".join(other)[:100]).ratio() >= 0.6
