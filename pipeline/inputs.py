"""The inputs of a batch, as small values that can be handed to another process."""

import io
import os
import stat
from collections.abc import Iterator
from itertools import count
from typing import BinaryIO, NamedTuple

from latparse._files import FilePath, Limits, decode, open_bytes, wide_or_marked_encoding
from latparse.errors import InputError, MissingDependencyError
from latparse.fst.inputs import FailedInput, input_name, iter_lattices
from latparse.fst.lattice import Lattice
from latparse.fst.options import ReadOptions

Stamp = tuple[int, int]  # a file's size, and when it last changed
_BYTES_A_CHARACTER = 4


class Sentence(NamedTuple):
    name: str
    text: str
    source: str = ""  # its file and line, for messages
    moved: bool = False  # a blank line before it was skipped


class Unread(NamedTuple):
    """A file left for a worker to read, since most files hold one lattice."""

    name: str
    path: str
    stamp: Stamp


Item = Sentence | Unread | Lattice | FailedInput


def stamp(path: FilePath) -> Stamp | None:
    """None for all but a plain file: nothing else can be read twice."""
    try:
        facts = None if str(path) == "-" else os.stat(path)  # noqa: PTH116 (quicker)
    except (OSError, ValueError):
        return None
    return (facts.st_size, facts.st_mtime_ns) if facts and stat.S_ISREG(facts.st_mode) else None


def unread(path: FilePath) -> Unread | None:
    known = stamp(path)
    return Unread(input_name(path), os.fspath(path), known) if known else None


def lattices(path: FilePath, options: ReadOptions) -> Iterator[Lattice | FailedInput]:
    """As `iter_lattices`, but a reader that lacks its package or its memory fails only the file."""
    try:
        yield from iter_lattices(path, options)
    except (MissingDependencyError, MemoryError) as error:
        cause = str(error) or "there is not enough memory to read it"
        yield FailedInput(input_name(path), InputError(path, cause))


def sentences(path: FilePath, limits: Limits, keep_blank: bool) -> Iterator[Sentence | FailedInput]:
    """A text file's lines as they come, named FILE-1, FILE-2 and so on. Only those kept count."""
    base = input_name(path)
    names = (f"{base}-{number}" for number in count(1))
    moved = False
    try:
        with open_bytes(path) as stream:
            for number, line in enumerate(_lines(stream, path, limits), 1):
                if isinstance(line, InputError):
                    yield FailedInput(next(names), InputError(path, line.cause, number))
                elif (line := line.strip()) or keep_blank:
                    yield Sentence(next(names), line, f"{path}:{number}", moved)
                    moved = False
                else:
                    moved = True
    except InputError as error:
        yield FailedInput(next(names), error)


def _lines(stream: BinaryIO, path: FilePath, limits: Limits) -> Iterator[str | InputError]:
    """Each line is decoded alone, so that a damaged one costs only itself."""
    head = stream.peek(1)  # type: ignore[attr-defined]
    if wide_or_marked_encoding(head) not in (None, "utf-8-sig"):
        if len(data := stream.read(limits.max_bytes + 1)) > limits.max_bytes:
            raise InputError(path, f"holds over {limits.max_bytes:,} bytes; raise --max-bytes")
        yield from io.StringIO(decode(data, path, limits))
        return
    if b"\0" in head:
        raise InputError(path, "holds binary data, not text: for a lattice leave out --text")
    longest = _BYTES_A_CHARACTER * (limits.max_line + 2)
    for number, data in enumerate(iter(lambda: stream.readline(longest), b""), 1):
        if len(data) == longest and not data.endswith(b"\n"):
            cause = f"the line has over {limits.max_line:,} characters; raise --max-line"
            raise InputError(path, cause, number)
        try:
            yield from io.StringIO(decode(data, path, limits))  # a bare CR ends a line too
        except InputError as error:
            yield error
