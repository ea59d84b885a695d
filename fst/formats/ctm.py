"""NIST's CTM: a timed word a line."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from latparse._files import DEFAULT_LIMITS, FilePath, Limits, numbered_lines, read_text
from latparse.errors import InputError, Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.hypotheses import Hypothesis, to_lattice
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Line, Member, Source, number

_ROW = re.compile(r"\S+\s+\S+\s+(\d+(?:\.\d*)?|\.\d+)\s+(\d+(?:\.\d*)?|\.\d+)\s+(\S+)")
_ARC = re.compile(r"\d+\s+\d+(\s+\S+){1,3}")


class CtmRow(NamedTuple):
    """A word as the file has it, filler or not."""

    recording: str
    channel: str
    start: float
    end: float
    word: str
    confidence: float | None
    line: int


def read_ctm(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> list[CtmRow]:
    """The rows in the file's order."""
    try:
        return list(map(ctm_row, uncommented(numbered_lines(read_text(path, limits)))))
    except Malformed as error:
        raise InputError(path, error.cause, error.line) from error


def uncommented(lines: Iterable[Line]) -> Iterator[Line]:
    return (line for line in lines if not line[1].startswith((";;", "#")))


def ctm_row(numbered: Line) -> CtmRow:
    line, fields = numbered[0], numbered[1].partition(";;")[0].split()
    if len(fields) < 5:
        raise Malformed("expected 'recording channel start duration word [confidence]'", line)
    start, length = number(fields[2], "the start", line), number(fields[3], "the duration", line)
    if length < 0 or not math.isfinite(start + length):
        raise Malformed("the times must be finite, and the duration not negative", line)
    stated = len(fields) > 5 and fields[5] not in ("NA", "<NA>")
    confidence = number(fields[5], "the confidence", line) if stated else None
    return CtmRow(
        fields[0], fields[1], start, round(start + length, 9), fields[4], confidence, line
    )


def recognizes(head: Head) -> bool:
    """An FST's arc has five fields too, but never a fraction in the third."""
    rows = [_ROW.match(line) for line in head.lines]
    has_arcs = any(map(_ARC.fullmatch, head.lines))
    return most(rows) and (not has_arcs or any(row and "." in row[1] for row in rows))


def members(source: Source) -> Iterator[Member]:
    recordings: dict[str, dict[str, list[Line]]] = {}
    for line in uncommented(source.all_lines()):
        recording, channel, *_ = *line[1].split(None, 2), ""
        recordings.setdefault(recording, {}).setdefault(channel, []).append(line)
    for recording, channels in recordings.items():
        for channel, lines in channels.items():
            name = f"{recording}-{channel}" if len(channels) > 1 else recording
            yield Member(name, partial(_ctm, lines, name, source.options))


def _ctm(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    rows = sorted(map(ctm_row, lines), key=lambda row: row.start)
    said = Hypothesis([row.word for row in rows], 0.0, spans=[(row.start, row.end) for row in rows])
    return to_lattice([said], name, options)
