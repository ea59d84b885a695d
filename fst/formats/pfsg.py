"""SRILM's finite-state grammars (pfsg-format(5)), in which lattice-tool writes by default."""

import re
from collections.abc import Iterator
from functools import partial

from latparse.errors import Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.reading.builder import Builder
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source, fields_of, number

_UNIT = 10000.5  # a weight is a natural log times this
_KEYWORDS = ("name", "nodes", "initial", "final", "transitions")


def recognizes(head: Head) -> bool:
    return bool(re.match(r"name\s.*\nnodes\s+\d", "\n".join(head.lines[:2])))


def members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_lattice, source))


def _lattice(source: Source) -> Lattice:
    builder = Builder(source.name, source.options)
    stated: dict[str, list[str]] = {}
    count, line = 0, 1

    def node(text: str) -> tuple[int, str]:
        words = stated.get("nodes", [])
        if not (text.isdecimal() and len(text) < 16 and int(text) + 1 < len(words)):
            raise Malformed(f"node {text[:20]!r} is not among the nodes", line)
        word = words[int(text) + 1]
        return builder.state(int(text)), "" if word == "NULL" else word

    for line, text in source.all_lines():
        first, *rest = fields_of(text)
        if first in stated:
            raise Malformed("a second grammar begins; lattice-tool can expand them into one", line)
        if first in _KEYWORDS and rest:
            stated[first] = rest
        elif "transitions" in stated and len(rest) == 2:
            score = number(rest[1], "a weight", line) / _UNIT
            builder.arc(node(first)[0], *node(rest[0]), score, line=line)
            count += 1
        elif first[0] != "#":
            raise Malformed("expected 'from to weight': damaged or cut short", line)
    if stated.keys() != set(_KEYWORDS) or stated["transitions"][0] != str(count):
        raise Malformed("the transitions are not as many as promised: truncated?", line)
    builder.arc(start := builder.new_state(), *node(stated["initial"][0]))
    return builder.build(start, node(stated["final"][0])[0])
