"""Kaldi's archives of lattices, binary and text, read one member at a time."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from latparse._files import decode
from latparse.errors import Malformed
from latparse.fst.assemble import union
from latparse.fst.bridge import FST_MAGIC
from latparse.fst.formats import openfst_binary, openfst_text
from latparse.fst.lattice import Lattice, has_one_path
from latparse.fst.paths import best_path
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.hypotheses import are_rivals
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Line, Member, Source, check_size

BINARY_ENTRY = re.compile(rb"\s*([^\s\0]+) (?:\0B)?(?=" + re.escape(FST_MAGIC) + rb")")


def recognizes(head: Head) -> bool:
    if BINARY_ENTRY.match(head.data):
        return True
    body = head.lines[1:]
    if len(head.first.split()) > 2:
        return False
    fits = [openfst_text.fits(line) or len(line.split()) == 1 for line in body]
    return most(fits) and (any(map(openfst_text.ARC.fullmatch, body)) or body[0].split()[0] == "0")


def members(source: Source) -> Iterator[Member]:
    return _joined_ranks(_binary(source) if BINARY_ENTRY.match(source.peek()) else _text(source))


def _binary(source: Source) -> Iterator[Member]:
    while (head := source.peek()).strip():
        source.next_member()
        if not (entry := BINARY_ENTRY.match(head)):
            raise Malformed(f"no lattice begins at byte {source.position:,}: cut short or damaged")
        source.read(entry.end())
        yield openfst_binary.read_member(source, decode(entry[1], source.path))
    source.rest()  # a damaged checksum shows only at the very end


def _text(source: Source) -> Iterator[Member]:
    key, previous, numbered = "", 0, False
    body: list[Line] = []
    for line, text in source.lines():
        if not key or _is_key(text, line > previous + 1, numbered, body):
            if key:
                yield Member(key, partial(openfst_text.read, body, key, source.options, keyed=True))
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
    return openfst_text.read(body, key, options, keyed=True)


def _joined_ranks(found: Iterator[Member]) -> Iterator[Member]:
    """lattice-to-nbest writes a string a member, ID-1, ID-2 and so on, all of one duration."""
    run: list[Lattice] = []
    try:
        for member in found:
            lattice = None
            if run or member.name.endswith("-1"):
                with suppress(Malformed):  # to be raised again in its turn
                    lattice = member.build()
            if run and not (lattice and _is_next_rank(lattice, run)):
                yield _joined(run)
                run = []
            if lattice and (run or _is_next_rank(lattice, run)):
                run.append(lattice)
            else:
                yield _joined([lattice]) if lattice else member
    except Exception:
        yield from [_joined(run)] if run else []
        raise
    yield from [_joined(run)] if run else []


def _is_next_rank(lattice: Lattice, run: list[Lattice]) -> bool:
    if not has_one_path(lattice):
        return False
    if not run:
        return lattice.name.endswith("-1")
    first = run[0]
    if lattice.name != f"{first.name[:-1]}{len(run) + 1}":
        return False
    if lattice.times is None or first.times is None or lattice.times[-1] != first.times[-1]:
        return False
    # Equal stretches of a recording may be keyed so too.
    return len(run) > 1 or are_rivals(best_path(first).words, best_path(lattice).words)


def _joined(run: list[Lattice]) -> Member:
    whole = replace(union(run), name=run[0].name[:-2]) if len(run) > 1 else run[0]
    return Member(whole.name, lambda: whole)
