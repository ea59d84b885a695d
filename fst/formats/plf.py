"""The Python Lattice Format of Moses, cdec and Joshua: a lattice a line."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from latparse.errors import Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.reading.builder import Builder
from latparse.fst.reading.head import Head
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Member, Source, number

_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ARC = re.compile(rf"\(\s*({_STRING})\s*,\s*([^\s,()]+)\s*,\s*(\d{{1,9}})\s*,?\s*\)\s*,?\s*")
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
            arcs.append((node, node + int(arc[3]), word, number(arc[2], "a score", line)))
            at = arc.end()
        node, at = node + 1, skip(_CLOSE, at)
    if skip(_CLOSE, at) < len(text) or any(arc[1] > node for arc in arcs):
        raise Malformed("an arc or a bracket reaches past the lattice's end", line)
    # Moses writes probabilities, whose sum is at most 1 at each node; the others write logs.
    sums = [sum(arc[3] for arc in group) for _, group in groupby(arcs, lambda arc: arc[0])]
    linear = all(arc[3] > 0 for arc in arcs) and all(total < 1.01 for total in sums)
    builder = Builder(name, options)
    for before, after, word, score in arcs:
        score = math.log(score) if linear else score
        builder.arc(builder.state(before), builder.state(after), word, score, line=line)
    return builder.build(builder.state(0), builder.state(node))
