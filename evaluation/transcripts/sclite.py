"""sclite's formats (SCTK's infmts.htm): `words (ID)`, STM's segments and CTM's timed words."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from latparse.errors import Malformed
from latparse.evaluation.notation import (
    MOST_NESTED,
    Choice,
    Item,
    parse_items,
    rewritten,
    word_items,
)
from latparse.evaluation.transcripts.script import Lines, Script, Utterance, side_names
from latparse.fst.reading.source import number
from latparse.fst.words import is_silence

_TIME = r"-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_TRN = re.compile(r"\(\s*([^\s()]+)(?:\s+-?[\d.]+)?\s*\)$")  # Sphinx adds a score
_STM = re.compile(rf"(\S+)\s+(\S+)\s+\S+\s+({_TIME})\s+({_TIME})(?!\S)\s*(<[^\s<>]*>)?(.*)")
_CTM = re.compile(rf"\S+\s+\S+\s+(?:{_TIME}\s+{_TIME}|\*\s+\*)\s+\S")
_IGNORED = re.compile(r"\(?IGNORE_TIME_SEGMENT_IN_SCORING\)?", re.IGNORECASE)


def read_trn(lines: Lines) -> Script | None:
    names = [_TRN.search(text[-300:]) for _, text in lines]
    if 2 * sum(map(bool, names)) <= len(lines):
        return None
    found = []
    for (line, text), name in zip(lines, names, strict=True):
        if not name:
            raise Malformed("this line lacks the (ID) that ends the others", line)
        found.append(Utterance(name[1], _items(text[: -len(name[0])], line), line))
    return Script(found, is_sclite=True)


def _items(text: str, line: int) -> list[Item]:
    return rewritten(parse_items(text, line), lambda run: [w for w in run if not is_silence(w)])


def read_stm(lines: Lines) -> Script | None:
    rows = [_STM.fullmatch(text) for _, text in lines]
    segments = sum(bool(row and float(row[3]) <= float(row[4])) for row in rows)
    if 2 * segments <= len(rows) or all(_is_timed_numeral(text) for _, text in lines):
        return None
    if not _are_times(lines, 3):
        return None
    found, seen = [], Counter[str]()
    for (line, _), row in zip(lines, rows, strict=True):
        if not row:
            raise Malformed("expected STM's 'recording channel speaker start end words'", line)
        name = f"{row[1]}-{row[2]}-{row[3]}"
        seen[name] += 1
        name += f"-{seen[name]}" * (seen[name] > 1)
        ignored = bool(_IGNORED.fullmatch(row[6].strip()))
        items, span = [] if ignored else _items(row[6], line), (float(row[3]), float(row[4]))
        found.append(Utterance(name, items, line, (row[1], row[2]), None, span, ignored))
    return Script(found, is_sclite=True)


def _are_times(lines: Lines, column: int) -> bool:
    """'ID 4 1 5 9' has the shape too. But times have fractions, or come with a channel."""
    rows = [text.split(None, 5) for _, text in lines]
    if any("." in field for row in rows for field in row[column : column + 2]):
        return True
    has_names = any(not field.isdecimal() for row in rows for field in row[1:])
    is_channel = all(row[1:2] in (["A"], ["B"]) for row in rows)
    return has_names and (is_channel or len({row[0] for row in rows}) < len(rows))


def _is_timed_numeral(text: str) -> bool:
    """A CTM line whose word is a number has the shape of STM."""
    fields = text.split()
    return bool(_CTM.match(text)) and "." in fields[2] and "." not in fields[4]


def read_ctm(lines: Lines) -> Script | None:
    if 2 * sum(bool(_CTM.match(text)) for _, text in lines) <= len(lines):
        return None
    if not _are_times(lines, 2):
        return None
    sides: dict[tuple[str, str], list[tuple[int, list[str]]]] = {}
    for line, text in lines:
        if len(fields := text.partition(";;")[0].split()) < 5:
            raise Malformed("expected CTM's 'recording channel start duration word'", line)
        sides.setdefault((fields[0], fields[1]), []).append((line, fields))
    names, found = side_names(sides), []
    for side, rows in sides.items():
        timed = sorted(_timed_items(iter(rows))[0], key=lambda one: one[0])
        items, moments = [item for *_, item in timed], [(a + b) / 2 for a, b, _ in timed]
        found.append(Utterance(names[side], items, rows[0][0], side, moments))
    return Script(found, is_sclite=True)


def _timed_items(
    rows: Iterator[tuple[int, list[str]]], depth: int = 0
) -> tuple[list[tuple[float, float, Item]], str]:
    """Each item with its start and end, up to the mark that ends an alternative; and that mark."""
    found: list[tuple[float, float, Item]] = []
    for line, fields in rows:
        mark = fields[4].upper()
        if mark in ("<ALT>", "<ALT_END>"):
            if not depth:
                raise Malformed(f"{mark} has no <ALT_BEGIN>", line)
            return found, mark
        if mark != "<ALT_BEGIN>":
            start, length = (number(field, "a time", line) for field in fields[2:4])
            if not math.isfinite(start + length):
                raise Malformed("the times must be finite", line)
            items = [] if is_silence(fields[4]) else word_items(fields[4])
            found += ((start, start + length, item) for item in items)
            continue
        options = []
        while mark != "<ALT_END>":
            option, mark = _timed_items(rows, depth + 1) if depth < MOST_NESTED else ([], "")
            if not mark:
                raise Malformed("this <ALT_BEGIN> has no <ALT_END>", line)
            options.append(option)
        if times := [time for option in options for one in option for time in one[:2]]:
            choice = Choice(tuple(tuple(item for *_, item in option) for option in options))
            found.append((min(times), max(times), choice))
    return found, ""
