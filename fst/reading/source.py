"""What every reader starts from: an input as a stream of bytes or of lines, under the limits."""

import math
import re
import struct
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

from latparse._files import FilePath, decode, wide_or_marked_encoding
from latparse.errors import InputError, Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions

_BLOCK = 1 << 18
_HEAD = 4096
_FIELD = re.compile(r"\S+", re.ASCII)

Line = tuple[int, str]


class Member(NamedTuple):
    """One lattice of a file. If building it fails, the members after it can still be read."""

    name: str
    build: Callable[[], Lattice]


def number(text: str, what: str, line: int | None) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in text:
        raise Malformed(f"{what} should be a number, not {text[:40]!r}", line)
    return value


def fields_of(text: str) -> list[str]:
    """What spaces and tabs separate. A no-break space is part of its word, as the tools have it."""
    return text.split() if text.isascii() else _FIELD.findall(text)


def check_size(arcs: float, options: ReadOptions, line: int | None = None) -> None:
    if arcs > (most := options.limits.max_arcs):
        raise Malformed(f"the lattice has over {most:,} arcs or states; raise --max-arcs", line)


class Source:
    """An open input. --max-bytes bounds each member, so an archive may be of any length."""

    def __init__(self, stream: BinaryIO, path: FilePath, name: str, options: ReadOptions) -> None:
        self.path, self.name, self.options = path, name, options
        self.member = name  # whom to blame if the stream breaks off
        self.position = 0
        self.line_breaks = 0  # in all that lines() has met
        self._stream: Any = stream
        self._member_start = 0
        self._buffer, self._at = b"", 0
        self._failure: Exception | None = None
        self._blocks = self._decoded_blocks()

    def next_member(self, name: str | None = None) -> None:
        self.member, self._member_start = name or self.name, self.position

    def peek(self, size: int = _HEAD) -> bytes:
        self._fill(size)
        return self._buffer[self._at : self._at + size]

    def read(self, size: int) -> bytes:
        """Up to `size` bytes; none only at the end."""
        data = self.peek(size)
        if self._failure and size and not data:
            raise self._failure
        self._at += len(data)
        self.position += len(data)
        self._check_bytes(0)
        return data

    def exactly(self, size: int) -> bytes:
        if size < 0:
            raise Malformed("a length is negative: the file is damaged")
        self._check_bytes(size)
        if len(data := self.read(size)) < size:
            raise self._failure or Malformed("the data stop early: the file is truncated")
        return data

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.exactly(struct.calcsize(layout)))

    def rest(self) -> bytes:
        return b"".join(iter(lambda: self.read(_BLOCK), b""))

    def _check_bytes(self, more: int) -> None:
        if self.position + more - self._member_start > (most := self.options.limits.max_bytes):
            raise Malformed(f"holds or claims over {most:,} bytes; raise --max-bytes")

    def _fill(self, size: int) -> None:
        missing = size - len(self._buffer) + self._at
        if missing <= 0:
            return
        parts = [self._buffer[self._at :]]
        try:
            while missing > 0 and not self._failure and (part := self._stream.read1(_BLOCK // 4)):
                parts.append(part)
                missing -= len(part)
        except Exception as error:  # raised again once what came before it has been used
            self._failure = error
        self._buffer, self._at = b"".join(parts), 0

    def blocks(self) -> Iterator[Line]:
        """The text in runs of whole lines, each with the number of its first."""
        return self._blocks

    def lines(self) -> Iterator[Line]:
        """The lines that are not blank, trimmed, each with its number."""
        for first, text in self.blocks():
            self.line_breaks = first - 1 + text.count("\n")
            if not text.isspace():
                numbered = enumerate(map(str.strip, text.split("\n")), first)
                yield from (line for line in numbered if line[1])

    def all_lines(self) -> list[Line]:
        """For formats that are read whole, and in which each line makes an arc."""
        lines = list(islice(self.lines(), self.options.limits.max_arcs + _HEAD))
        check_size(len(lines) - _HEAD + 1, self.options)
        return lines

    def text(self) -> str:
        return "".join(text for _, text in self.blocks())

    def _decoded_blocks(self) -> Iterator[Line]:
        limits, first = self.options.limits, 1
        if wide_or_marked_encoding(self.peek()) not in (None, "utf-8-sig"):
            yield first, decode(self.rest(), self.path, limits)
        while data := self._whole_lines(first):
            try:
                text = decode(data, self.path, limits)
            except InputError as error:
                raise Malformed(error.cause, error.line and error.line + first - 1) from error
            if text:
                yield first, text
            first += text.count("\n")

    def _whole_lines(self, line: int) -> bytes:
        size, longest = _BLOCK, self.options.limits.max_line
        while len(data := self.peek(size)) == size or self._failure:
            if end := data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1:
                return self.read(end)
            if len(data) < size:
                return self.exactly(size)
            if b"\0" in data:
                break
            if size > 4 * longest:
                raise Malformed(f"the line has over {longest:,} characters; raise --max-line", line)
            size *= 2
        return self.read(size)
