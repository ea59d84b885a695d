"""OpenFST's automata and archives, binary or as text, and k2's."""

from collections.abc import Iterator
from functools import partial

from latparse.fst.formats import openfst_binary, openfst_text
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.source import Member, Source


def recognizes(head: Head) -> bool:
    if openfst_binary.is_binary(head.data):
        return True
    if not most([openfst_text.fits(line) for line in head.lines]):
        return False
    state, *more = head.first.split()
    starts = bool(openfst_text.ARC.fullmatch(head.first)) or state == "0"
    return starts and (bool(more) or len(head.lines) == 1)  # a number alone may be Kaldi's key


def members(source: Source) -> Iterator[Member]:
    if openfst_binary.is_binary(source.peek()):
        yield from openfst_binary.members(source)
        return
    lines = [line for line in source.all_lines() if line[1][0] != "#"]
    yield Member(source.name, partial(openfst_text.read, lines, source.name, source.options))
