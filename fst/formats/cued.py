"""The confusion networks of Cambridge's tools (.scf)."""

import math
import re
from collections.abc import Iterator
from functools import partial

from latparse.errors import Malformed
from latparse.fst.consensus import Alternative, ConfusionNetwork
from latparse.fst.lattice import Lattice
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source, check_size, fields_of, number


def recognizes(head: Head) -> bool:
    is_counted = re.fullmatch(r"N=\d+", head.first)
    return bool(is_counted) and all(line.startswith("k=") for line in head.lines[1:2])


def members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_lattice, source))


def _lattice(source: Source) -> Lattice:
    slots: list[list[Alternative]] = []
    sizes, promised, line = [], math.nan, 1
    for line, text in source.lines():
        fields = dict(field.partition("=")[::2] for field in fields_of(text))
        if text[0] == "#":
            continue
        if "N" in fields and not slots:
            promised = number(fields["N"], "N=", line)
        elif "k" in fields:
            sizes.append(number(fields["k"], "k=", line))
            slots.append([])
        elif slots and fields.keys() >= set("Wsep"):
            start, end, log = (number(fields[key], f"{key}=", line) for key in "sep")
            word = re.sub(r"\\(.)", r"\1", fields["W"])
            slots[-1].append(Alternative(word, math.exp(min(log, 0.0)), (start, end)))
        else:
            raise Malformed("expected k= or 'W= s= e= p=': damaged or cut short", line)
        check_size(len(slots), source.options, line)
    if len(slots) != promised or sizes != list(map(len, slots)):
        raise Malformed(
            "the slots and words are not as many as N= and k= promise: truncated?", line
        )
    slots = [slot for slot in slots if slot]
    # CUED's tools print the last slot first.
    if not slots or (slots[0][0].times or ()) >= (slots[-1][0].times or ()):
        slots.reverse()
    return ConfusionNetwork(source.name, tuple(map(tuple, slots))).to_lattice(source.options)
