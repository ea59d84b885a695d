"""The Python Lattice Format of Moses, cdec and Joshua: a lattice a line."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest

from latparse.errors import Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.reading.builder import Builder
from latparse.fst.reading.head import Head
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Member, Source, number

_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ARC = re.compile(rf"\(\s*({_STRING})((?:\s*,\s*[^\s,()]+)++)\s*,?\s*\)\s*,?\s*")
_LEAST_LOG = -100.0  # what Moses takes for the log of 0
_ROUNDING = 0.01
_SEVERAL = "the arcs have several scores, which are added with equal weights"
_OPEN, _CLOSE = re.compile(r"\(\s*"), re.compile(r"\)\s*,?\s*")


def recognizes(head: Head) -> bool:
    return bool(re.match(r"""\(\s*(\)$|\(\s*(\)|\(\s*['"]))""", head.first))


def members(source: Source) -> Iterator[Member]:
    lines = (line for line in source.lines() if line[1][0] != "#")
    count, line = 0, next(lines, None)
    while line:
        count, following = count + 1, next(lines, None)
        name = source.name if count == 1 and not following else f"{source.name}-{count}"
        yield Member(name, partial(_lattice, *line, name, source.options))
        source.next_member()
        line = following


def _lattice(line: int, text: str, name: str, options: ReadOptions) -> Lattice:
    def skip(pattern: re.Pattern[str], at: int) -> int:
        if not (match := pattern.match(text, at)):
            raise Malformed(
                f"expected ('word', score, distance) or a bracket at column {at + 1}", line
            )
        return match.end()

    arcs, node, at = [], 0, skip(_OPEN, 0)
    while text.startswith("(", at):
        at = skip(_OPEN, at)
        while arc := _ARC.match(text, at):
            word = re.sub(r"\\(.)", r"\1", arc[1][1:-1])
            scores, distance = _numbers(arc[2], line)
            arcs.append((node, node + distance, word, scores))
            at = arc.end()
        node, at = node + 1, skip(_CLOSE, at)
    if skip(_CLOSE, at) < len(text) or any(arc[1] > node for arc in arcs):
        raise Malformed("an arc or a bracket reaches past the lattice's end", line)
    columns = list(zip_longest(*(arc[3] for arc in arcs)))
    totals = map(sum, zip([0.0] * len(arcs), *map(_logs, columns), strict=True))
    builder = Builder(name, options)
    for (before, after, word, _), score in zip(arcs, totals, strict=True):
        builder.arc(builder.state(before), builder.state(after), word, score, line=line)
    warnings = [_SEVERAL] if len(columns) > 1 else []
    return builder.build(builder.state(0), builder.state(node), warnings=warnings)


def _numbers(text: str, line: int) -> tuple[list[float], int]:
    """An arc's scores, less Moses' sparse name=value ones, and the distance to its target."""
    fields = text.replace(",", " ").split()
    if len(fields) == 1 and not (fields[0].isdecimal() and fields[0].strip("0")):
        fields.append("1")  # a confusion network leaves it out
    if not (fields[-1].isdecimal() and len(fields[-1]) < 10):
        raise Malformed(f"a distance should be a whole number, not {fields[-1][:20]!r}", line)
    scores = [number(field, "a score", line) for field in fields[:-1] if "=" not in field]
    return scores, int(fields[-1])


def _logs(column: Sequence[float | None]) -> list[float]:
    """Moses writes probabilities, and the others logs, which rounding may lift just above 0."""
    given = [score for score in column if score is not None]
    least, most = min(given), max(given)
    if least >= 0 and most < 1 + _ROUNDING and (least > 0 or most > _ROUNDING):
        return [0.0 if p is None else math.log(p) if p else _LEAST_LOG for p in column]
    return [score or 0.0 for score in column]
