"""Praat's TextGrids, long and short (its manual, "TextGrid file formats").

Both are the same run of numbers and quoted texts, and all else is comment. We read that run
ourselves: praatio loses a time's minus sign, fails on "1e-05", and takes a file cut short as whole.
"""

import re
from collections.abc import Iterator

from latparse._files import line_at
from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcript import Word
from latparse.fst.transcripts import tiers
from latparse.fst.transcripts.timing import checked

_VALUE = re.compile(
    r'"(?P<text>(?:[^"]|"")*+)"|!.*|(?<![^\s=])(?P<number>[-+]?(?:\d++\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?)(?!\S)'
)


def recognizes(head: Head) -> bool:
    is_binary = head.data.startswith(b"ooBinaryFile")
    return is_binary or bool(re.match(r'(File type = )?"(ooTextFile|Praat chrono)', head.first))


def members(source: Source) -> Iterator[Member]:
    if source.peek().startswith(b"ooBinaryFile"):
        raise Malformed("is one of Praat's binary files: save it there as a text file")
    values = _Values(source.text())
    if not values.text().startswith("ooTextFile"):
        raise Malformed("is a chronological TextGrid: save it in Praat as a plain text file", 1)
    if (kind := values.text()) != "TextGrid":
        raise Malformed(f"is a Praat {kind[:40]!r}, not a TextGrid", values.line)
    values.number(), values.number()
    count = 0 if "<absent>" in values.content[:500] else values.count()
    found = [_tier(values) for _ in range(count)]
    return tiers.members(source, found)


class _Values:
    def __init__(self, content: str) -> None:
        self.content, self._at = content, 0
        self._found = (one for one in _VALUE.finditer(content) if one.lastgroup)

    @property
    def line(self) -> int:
        return line_at(self.content, self._at)

    def text(self) -> str:
        return self._next("text").replace('""', '"')

    def number(self) -> float:
        time = float(self._next("number"))
        return time if abs(time) < 1e9 else checked(time, self.line)

    def count(self) -> int:
        if not (digits := self._next("number")).isdecimal() or len(digits) > 12:
            raise Malformed(f"expected a count, not {digits[:20]}", self.line)
        return int(digits)

    def _next(self, kind: str) -> str:
        if (found := next(self._found, None)) is None:
            raise Malformed("holds less than it announces: the file is cut short", self.line)
        self._at = found.start()
        if found.lastgroup != kind:
            raise Malformed(f"expected a {kind}, not {found[0][:20]!r}", self.line)
        return found[kind]


def _tier(values: _Values) -> tiers.Tier:
    """A tier of points marks tones or events, and is left empty."""
    if (kind := values.text()) not in ("IntervalTier", "TextTier"):
        raise Malformed(f"expected a tier's class, not {kind[:20]!r}", values.line)
    name, entries = values.text(), []
    values.number(), values.number()
    for _ in range(values.count()):
        start = values.number()
        if kind == "TextTier":
            values.text()
        else:
            end = values.number()
            entries.append(Word(values.text(), start, end))
    return tiers.Tier(name, entries)
