"""Formats of columns and slots: SRILM's word mesh, CUED's confusion networks, and PLF."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from latparse.fst.builder import Builder
from latparse.fst.consensus import Alternative, ConfusionNetwork
from latparse.fst.formats.options import ReadOptions
from latparse.fst.formats.source import Line, Malformed, Member, Source, check_size, number
from latparse.fst.lattice import Lattice

_MESH_NOTES = ("name", "posterior", "reference", "hyps", "time", "transposterior")
_PLF_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_PLF_ARC = re.compile(
    rf"\(\s*({_PLF_STRING})\s*,\s*([^\s,()]+)\s*,\s*(\d{{1,9}})\s*,?\s*\)\s*,?\s*"
)
_PLF_OPEN, _PLF_CLOSE = re.compile(r"\(\s*"), re.compile(r"\)\s*,?\s*")


def mesh_members(source: Source) -> Iterator[Member]:
    body: list[Line] = []
    count, counted = 0, False
    for line in source.lines():
        kind = line[1].split(None, 1)[0]
        if counted and kind in ("name", "numaligns"):
            yield _mesh_member(body, f"{source.name}-{(count := count + 1)}", True, source.options)
            body, counted = [], False
            source.next_member()
        if kind[0] != "#":
            body.append(line)
            check_size(len(body) // 2, source.options)
        counted |= kind == "numaligns"
    name = f"{source.name}-{count + 1}" if count else source.name
    yield _mesh_member(body, name, count > 0 or str(source.path) == "-", source.options)


def _mesh_member(body: list[Line], name: str, own_name: bool, options: ReadOptions) -> Member:
    if own_name and body and len(fields := body[0][1].split()) > 1 and fields[0] == "name":
        name = "_".join(fields[1:])
    return Member(name, partial(_mesh, body, name, options))


def _mesh(body: list[Line], name: str, options: ReadOptions) -> Lattice:
    slots: dict[float, list[tuple[str, float]]] = {}
    spans: dict[tuple[float, str], tuple[float, float]] = {}
    promised, line = math.nan, 1
    for line, text in body:
        kind, *fields = text.split()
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
        elif kind not in _MESH_NOTES:
            raise Malformed("expected 'align SLOT word posterior ...': damaged or cut short", line)
    if len(slots) != promised:
        raise Malformed(f"numaligns promises {promised:.0f} slots but {len(slots)} follow", line)
    columns = (
        tuple(Alternative(word, p, spans.get((index, word))) for word, p in slot)
        for index, slot in sorted(slots.items())
    )
    return ConfusionNetwork(name, tuple(columns)).to_lattice(options)


def cued_members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_cued, source))


def _cued(source: Source) -> Lattice:
    slots: list[list[Alternative]] = []
    sizes, promised, line = [], math.nan, 1
    for line, text in source.lines():
        fields = dict(field.partition("=")[::2] for field in text.split())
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


def plf_members(source: Source) -> Iterator[Member]:
    lines = (line for line in source.lines() if line[1][0] != "#")
    count, line = 0, next(lines, None)
    while line:
        count, following = count + 1, next(lines, None)
        name = source.name if count == 1 and not following else f"{source.name}-{count}"
        yield Member(name, partial(_plf, *line, name, source.options))
        source.next_member()
        line = following


def _plf(line: int, text: str, name: str, options: ReadOptions) -> Lattice:
    def skip(pattern: re.Pattern[str], at: int) -> int:
        if not (match := pattern.match(text, at)):
            raise Malformed(
                f"expected ('word', score, distance) or a bracket at column {at + 1}", line
            )
        return match.end()

    arcs, node, at = [], 0, skip(_PLF_OPEN, 0)
    while text.startswith("(", at):
        at = skip(_PLF_OPEN, at)
        while arc := _PLF_ARC.match(text, at):
            word = re.sub(r"\\(.)", r"\1", arc[1][1:-1])
            arcs.append((node, node + int(arc[3]), word, number(arc[2], "a score", line)))
            at = arc.end()
        node, at = node + 1, skip(_PLF_CLOSE, at)
    if skip(_PLF_CLOSE, at) < len(text) or any(arc[1] > node for arc in arcs):
        raise Malformed("an arc or a bracket reaches past the lattice's end", line)
    # Moses writes probabilities, whose sum is at most 1 at each node; the others write logs.
    sums = [sum(arc[3] for arc in group) for _, group in groupby(arcs, lambda arc: arc[0])]
    linear = all(arc[3] > 0 for arc in arcs) and all(total < 1.01 for total in sums)
    builder = Builder(name, options)
    for before, after, word, score in arcs:
        score = math.log(score) if linear else score
        builder.arc(builder.state(before), builder.state(after), word, score, line=line)
    return builder.build(builder.state(0), builder.state(node))
