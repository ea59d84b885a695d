"""Kaldi's archives of lattices, binary and text, read one member at a time."""

import re
from collections.abc import Iterator
from functools import partial

from latparse._files import decode
from latparse.fst.bridge import FST_MAGIC
from latparse.fst.formats import openfst, openfst_text
from latparse.fst.formats.options import ReadOptions
from latparse.fst.formats.source import Line, Malformed, Member, Source, check_size
from latparse.fst.lattice import Lattice

BINARY_ENTRY = re.compile(rb"\s*([^\s\0]+) (?:\0B)?(?=" + re.escape(FST_MAGIC) + rb")")


def members(source: Source) -> Iterator[Member]:
    return _binary(source) if BINARY_ENTRY.match(source.peek()) else _text(source)


def _binary(source: Source) -> Iterator[Member]:
    while (head := source.peek()).strip():
        source.next_member()
        if not (entry := BINARY_ENTRY.match(head)):
            raise Malformed(f"no lattice begins at byte {source.position:,}: cut short or damaged")
        source.read(entry.end())
        yield openfst.read_member(source, decode(entry[1], source.path))
    source.rest()  # a damaged checksum shows only at the very end


def _text(source: Source) -> Iterator[Member]:
    key, previous, numbered = "", 0, False
    body: list[Line] = []
    for line, text in source.lines():
        if not key or _is_key(text, line > previous + 1, numbered, body):
            if key:
                yield Member(key, partial(openfst_text.read, body, key, source.options))
            else:
                numbered = text.isdecimal()
            key, body = "_".join(text.split()), []
            source.next_member(key)
        else:
            body.append((line, text))
            check_size(len(body) - 1, source.options, line)
        previous = line
    if key:
        yield Member(
            key, partial(_last, body, key, source.line_breaks - previous + 1, source.options)
        )


def _is_key(text: str, after_blank: bool, numbered: bool, body: list[Line]) -> bool:
    """A number alone may also be a final state, which has no blank line before it."""
    fields = text.split(None, 2)
    if not fields[0].isdecimal():
        return len(fields) == 1 or (after_blank and len(fields) == 2)
    if len(fields) > 1 or not after_blank:
        return False
    return numbered or not any(text in other.split(None, 2)[:2] for _, other in body)


def _last(body: list[Line], key: str, breaks: int, options: ReadOptions) -> Lattice:
    """Kaldi closes each member with a blank line. With fewer `breaks`, see that all is there."""
    ends = [text.split(None, 2) for _, text in body]
    unprinted = {fields[1] for fields in ends if len(fields) > 2} - {fields[0] for fields in ends}
    if breaks < 2 and (not body or len(unprinted) > breaks):
        raise Malformed(
            "the lattice breaks off: the file is truncated", body[-1][0] if body else None
        )
    return openfst_text.read(body, key, options)
