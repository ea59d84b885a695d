"""SRILM's word posterior lattices (wlat-format(5)): words on nodes, and posteriors on arcs."""

import math
import re
from collections.abc import Iterator
from functools import partial

from latparse.errors import Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.reading.builder import Builder
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source, fields_of, number

_LEAST_POSTERIOR = 1e-20  # a file's 0 is a rounded figure


def recognizes(head: Head) -> bool:
    return any(re.fullmatch(r"version\s+2", line) for line in head.lines[:2]) and any(
        re.match(r"(initial|node)\s+\d", line) for line in head.lines
    )


def members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_lattice, source))


def _lattice(source: Source) -> Lattice:
    stated: dict[str, str] = {}
    words: dict[str, str] = {}
    arcs, line = [], 1
    for line, text in source.all_lines():
        kind, *fields = fields_of(text)
        if kind == "node" and len(fields) >= 4 and len(fields) % 2 == 0:
            words[fields[0]] = "" if fields[1] == "NULL" else fields[1]
            masses = [number(field, "a posterior", line) for field in fields[5::2]]
            masses = [max(mass, _LEAST_POSTERIOR) for mass in masses]
            for after, mass in zip(fields[4::2], masses, strict=True):
                arcs.append((fields[0], after, math.log(mass) - math.log(sum(masses)), line))
        elif kind in ("version", "name", "initial", "final") and fields and kind not in stated:
            stated[kind] = fields[0]
        elif kind[0] != "#":
            raise Malformed("expected 'node N word slot posterior ...': damaged or cut short", line)
    if not {stated.get("initial"), stated.get("final"), *(arc[1] for arc in arcs)} <= words.keys():
        raise Malformed("a node is named but not defined: is the file truncated?", line)
    builder = Builder(source.name, source.options)
    start = builder.new_state()
    builder.arc(start, builder.state(stated["initial"]), words[stated["initial"]])
    for before, after, score, line in arcs:
        builder.arc(builder.state(before), builder.state(after), words[after], score, line=line)
    return builder.build(start, builder.state(stated["final"]))
