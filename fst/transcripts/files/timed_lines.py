"""What Whisper and its kin print as they work: "[00:00.000 --> 00:02.100]  Text" on each line."""

import re
from collections.abc import Iterator

from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcripts import cues
from latparse.fst.transcripts.assembling import only_member
from latparse.fst.transcripts.timing import CLOCK, clock
from latparse.fst.transcripts.wording import without_codes

_TIME = rf"{CLOCK}|\d{{1,9}}(?:\.\d+)?"
_LINE = re.compile(rf"[ \t]*\[ ?({_TIME}) ?s? ?--?> ?({_TIME}) ?s? ?\]:?( *)(.*)")
_LOG_LINES = 100  # whisper.cpp describes its model first
_LOG = re.compile(r"\s*$|[a-z][\w.]*:|Detect(ing|ed) language")


def recognizes(head: Head) -> bool:
    lines = head.text.split("\n", _LOG_LINES)[:_LOG_LINES]
    first = next((line for line in lines if not _LOG.match(line)), "")
    return bool(_LINE.match(without_codes(first)))


def members(source: Source) -> Iterator[Member]:
    rows = []
    for line, text in enumerate(source.text().replace("\xa0", " ").split("\n"), 1):
        if found := _LINE.match(without_codes(text)):
            rows.append(found)
        elif not _LOG.match(text):
            raise Malformed("expected '[start --> end] words'", line)
    # Where some lines have one space more than others, it is the space that begins a word.
    margin = min((len(row[3]) for row in rows if row[4]), default=0)
    said = [cues.Cue(clock(r[1]), clock(r[2]), [r[3][margin:] + r[4].rstrip()]) for r in rows]
    return only_member(source, cues.stretches(said))
