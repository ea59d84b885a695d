"""k2's text where it goes beyond OpenFST's: more columns of labels, and [ lists ] of them.

An arc is `from to label more_labels... [ list ]... score` (k2/csrc/fsa_utils.h). Its words are the
first list, or else the first further label. A decoding lattice has its words in a list.
"""

import re
from collections.abc import Iterator
from functools import partial

from latparse.errors import Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.reading.builder import Builder
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.source import Member, Source, number
from latparse.fst.reading.symbols import given_symbols, spell

_PRINTED = "k2.Fsa:"  # print(fsa) opens with this, and closes with the attributes
_LABEL = r"-?\d{1,15}"
_ARC = re.compile(
    rf"(\d+)\s+(\d+)((?:\s+{_LABEL}(?=\s))+)\s*((?:\[(?:\s*{_LABEL}\b)*+\s*\]\s*)*)([^\s\[\]]+)"
)
_FINAL = re.compile(r"(\d+)(?:\s+(\S+))?")


def recognizes(head: Head) -> bool:
    if head.first.startswith(_PRINTED):
        return True
    arcs = [_ARC.fullmatch(line) for line in head.lines if not _FINAL.fullmatch(line)]
    if not most(arcs) or not re.match(r"0\s.*[\d\]]\s+[-+.\deinf]+$", head.first):
        return False
    return any(arc and (arc[4] or len(arc[3].split()) > 2) for arc in arcs)


def members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_lattice, source))


def _lattice(source: Source) -> Lattice:
    table = given_symbols(source.options)
    arcs, finals, has_scores, line = [], [], False, 1
    for line, whole in source.all_lines():
        if whole.startswith("properties_str"):
            break
        text = whole.removeprefix(_PRINTED).strip()
        if final := _FINAL.fullmatch(text):
            finals.append((final[1], number(final[2] or "0", "a cost", line)))
        elif arc := _ARC.fullmatch(text):
            labels = arc[3].split()
            has_scores |= labels[0] == "-1"  # with openfst=True it writes costs, and no such arcs
            words = arc[4][1:].partition("]")[0].split() if arc[4] else labels[1:2] or labels
            symbols = spell(map(int, words), table)
            arcs.append((arc[1], arc[2], symbols, number(arc[5], "a score", line), line))
        elif text and text[0] != "#":
            raise Malformed("expected 'from to label [ words ] score': damaged or cut short", line)
    if not finals:
        raise Malformed("no state is final: the lattice is truncated", line)
    builder = Builder(source.name, source.options)
    start, end = builder.state(arcs[0][0] if arcs else finals[0][0]), builder.new_state()
    for before, after, symbols, weight, line in arcs:
        scores = (weight if has_scores else -weight, 0.0)
        builder.path(builder.state(before), builder.state(after), symbols, None, scores, line)
    for state, cost in finals:
        builder.arc(builder.state(state), end, acoustic=-cost)
    return builder.build(start, end)
