"""A typed interview or script, whose lines begin with their speakers' names."""

from collections.abc import Iterator

from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.assembling import only_member
from latparse.fst.transcripts.speakers import are_labelled, split_label
from latparse.fst.transcripts.wording import without_codes, written


def recognizes(head: Head) -> bool:
    return are_labelled(head.lines)


def members(source: Source) -> Iterator[Member]:
    return only_member(source, _stretches(source))


def _stretches(source: Source) -> Iterator[Stretch]:
    """A line with no name goes on from the one before it."""
    speaker = None
    for _, line in source.all_lines():
        label, text = split_label(without_codes(line), any_name=True)
        speaker = label or speaker
        yield Stretch.of(written([Word(text, speaker=speaker)]), ends_sentence=True)
