"""SRILM's word mesh, a confusion network (wlat-format(5))."""

import math
import re
from collections.abc import Iterator
from functools import partial

from latparse.errors import Malformed
from latparse.fst.consensus import Alternative, ConfusionNetwork
from latparse.fst.lattice import Lattice
from latparse.fst.reading.head import Head
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Line, Member, Source, check_size, fields_of, number

_NOTES = ("name", "posterior", "reference", "hyps", "time", "transposterior")


def recognizes(head: Head) -> bool:
    return any(re.fullmatch(r"numaligns\s+\d+", line) for line in head.lines[:3])


def members(source: Source) -> Iterator[Member]:
    body: list[Line] = []
    count, counted = 0, False
    for line in source.lines():
        kind = line[1].split(None, 1)[0]
        if counted and kind in ("name", "numaligns"):
            yield _member(body, f"{source.name}-{(count := count + 1)}", True, source.options)
            body, counted = [], False
            source.next_member()
        if kind[0] != "#":
            body.append(line)
            check_size(len(body) // 2, source.options)
        counted |= kind == "numaligns"
    name = f"{source.name}-{count + 1}" if count else source.name
    yield _member(body, name, count > 0 or str(source.path) == "-", source.options)


def _member(body: list[Line], name: str, own_name: bool, options: ReadOptions) -> Member:
    if own_name and body and len(fields := body[0][1].split()) > 1 and fields[0] == "name":
        name = "_".join(fields[1:])
    return Member(name, partial(_lattice, body, name, options))


def _lattice(body: list[Line], name: str, options: ReadOptions) -> Lattice:
    slots: dict[float, list[tuple[str, float]]] = {}
    spans: dict[tuple[float, str], tuple[float, float]] = {}
    promised, line = math.nan, 1
    for line, text in body:
        kind, *fields = fields_of(text)
        if kind == "numaligns" and fields:
            promised = number(fields[0], "numaligns", line)
        elif kind == "align" and len(fields) % 2 == 1 and len(fields) > 1:
            values = [number(field, "a posterior", line) for field in fields[2::2]]
            if not all(0 <= value < math.inf for value in values):
                raise Malformed("a mesh's posteriors are probabilities, not logs", line)
            slots[number(fields[0], "a slot", line)] = list(zip(fields[1::2], values, strict=True))
        elif kind == "info" and len(fields) >= 4:
            start, length = (number(field, "a time", line) for field in fields[2:4])
            spans[number(fields[0], "a slot", line), fields[1]] = start, round(start + length, 9)
        elif kind not in _NOTES:
            raise Malformed("expected 'align SLOT word posterior ...': damaged or cut short", line)
    if len(slots) != promised:
        raise Malformed(f"numaligns promises {promised:.0f} slots but {len(slots)} follow", line)
    columns = (
        tuple(Alternative(word, p, spans.get((index, word))) for word, p in slot)
        for index, slot in sorted(slots.items())
    )
    return ConfusionNetwork(name, tuple(columns)).to_lattice(options)
