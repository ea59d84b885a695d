"""NIST's CTM: "recording channel start duration word [confidence [type [speaker]]]" on each line.

sclite's alternations stand between <ALT_BEGIN> and <ALT_END>. RASR ends a line with its rank.
"""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from latparse._files import DEFAULT_LIMITS, FilePath, Limits, numbered_lines, read_text
from latparse.errors import InputError, Malformed
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.source import Line, Member, Source, number
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.recordings import (
    by_channel,
    is_rttm,
    named_speaker,
    unbracketed,
    uncommented,
)
from latparse.fst.transcripts.timing import checked, interleaved
from latparse.fst.transcripts.wording import recognized

_TIME = r"\d+(?:\.\d*)?(?:e-?\d+)?|\.\d+"
_ROW = re.compile(rf"\S+\s+\S+\s+({_TIME}|\*)\s+({_TIME}|\*)\s+(\S+)")
_ARC = re.compile(r"\d+\s+\d+(\s+\S+){1,3}")
_RANK = re.compile(r"\s(\d{1,9})-best$")
_BEGIN, _NEXT, _END = "<ALT_BEGIN>", "<ALT>", "<ALT_END>"
_NOT_SAID = ("non-lex", "misc")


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


def ctm_row(numbered: Line) -> CtmRow:
    line, fields = numbered[0], _fields(numbered)
    if len(fields) < 5:
        raise Malformed("expected 'recording channel start duration word [confidence]'", line)
    start, length = number(fields[2], "the start", line), number(fields[3], "the duration", line)
    if length < 0 or not math.isfinite(start + length):
        raise Malformed("the times must be finite, and the duration not negative", line)
    stated = len(fields) > 5 and fields[5] not in ("NA", "<NA>") and not fields[5].endswith("-best")
    confidence = number(fields[5], "the confidence", line) if stated else None
    end = checked(round(start + length, 9), line)
    return CtmRow(fields[0], fields[1], start, end, fields[4], confidence, line)


def is_plain(line: Line) -> bool:
    """Whether a line is neither an alternation's mark nor a word of a ranked string."""
    return _mark(line) is None and not _RANK.search(line[1])


def recognizes(head: Head) -> bool:
    """An FST's arc has five fields too, but never a fraction in the third."""
    rows = [_ROW.match(line) for line in head.lines]
    has_arcs = any(map(_ARC.fullmatch, head.lines))
    if is_rttm(head):
        return False
    return most(rows) and (not has_arcs or any(row and "." in row[1] for row in rows))


def members(source: Source) -> Iterator[Member]:
    return by_channel(source, _stretches)


def _fields(line: Line) -> list[str]:
    return line[1].partition(";;")[0].split()


def _mark(line: Line) -> str | None:
    word = "".join(line[1].split(None, 5)[4:5]).upper()
    return word if word in (_BEGIN, _NEXT, _END) else None


def _words(lines: list[Line]) -> list[Word]:
    found = []
    for line in lines:
        row, (kind, speaker, *_) = ctm_row(line), (*_fields(line)[6:], "", "")
        if kind not in _NOT_SAID:
            is_named = speaker and not _RANK.search(line[1])
            who = named_speaker(speaker) if is_named else None
            sure = row.confidence if math.isfinite(row.confidence or 0) else None
            found.append(Word(unbracketed(row.word), row.start, row.end, who, row.channel, sure))
    return recognized(sorted(found, key=lambda word: word.start or 0))


def _stretches(lines: list[Line]) -> list[Stretch]:
    if all(_RANK.search(text) for _, text in lines):
        return list(_ranked(lines))
    if any(map(_mark, lines)):
        return list(_alternations(lines))
    speakers: dict[str | None, list[Word]] = {}
    for word in _words(lines):
        speakers.setdefault(word.speaker, []).append(word)
    return interleaved([Stretch.of(words)] for words in speakers.values())


def _alternations(lines: list[Line]) -> Iterator[Stretch]:
    rivals: list[list[Line]] = [[]]
    opened = None
    for line in lines:
        if (mark := _mark(line)) is None:
            rivals[-1] += [] if _fields(line)[4:5] == ["@"] else [line]
        elif (mark == _BEGIN) == (opened is not None):
            raise Malformed(f"{mark} is out of place: each {_BEGIN} needs its {_END}", line[0])
        elif mark == _NEXT:
            rivals.append([])
        else:
            yield Stretch([Alternative(_words(one)) for one in rivals])
            rivals, opened = [[]], line[0] if mark == _BEGIN else None
    if opened is not None:
        raise Malformed(f"{_BEGIN} has no {_END}: the file is cut short", opened)
    yield Stretch.of(_words(rivals[0]))


def _ranked(lines: list[Line]) -> Iterator[Stretch]:
    """A segment's strings stand together, so the next segment begins where the rank falls."""
    rivals: dict[int, Alternative] = {}
    for rank, run in groupby(lines, lambda line: int(_RANK.findall(line[1])[0])):
        if rivals and rank <= max(rivals):
            yield Stretch([*rivals.values()], ends_sentence=True)
            rivals = {}
        rivals[rank] = Alternative(_words(list(run)))
    yield Stretch([*rivals.values()])
