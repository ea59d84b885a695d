"""SubRip subtitles, read by pysubs2."""

from collections.abc import Iterator

from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcripts import cues
from latparse.fst.transcripts.assembling import only_member


def recognizes(head: Head) -> bool:
    lines = head.lines[1:2] if head.first.isdecimal() else head.lines[:1]
    return any(cues.TIMING.match(line) for line in lines)


def members(source: Source) -> Iterator[Member]:
    from pysubs2 import SSAFile
    from pysubs2.time import TIMESTAMP

    text = source.text()
    lines = text.split("\n")
    timings = cues.checked_timings(lines)
    theirs = [at for at, line in enumerate(lines) if len(TIMESTAMP.findall(line)) == 2]
    if not timings or theirs != timings:
        first = min({*theirs} ^ {*timings}, default=0)
        raise Malformed("expected a cue's times, as in '00:01:02,500 --> 00:01:04,000'", first + 1)
    # A number that ends a cue is dropped as the next cue's, so the last cue gets one to spare.
    events = SSAFile.from_string(f"{text}\n\n0", "srt", keep_html_tags=True)
    found = []
    for at, event in zip(timings, events, strict=True):
        space = " " * "".join(lines[at + 1 : at + 2]).startswith(" ")  # whisper.cpp's word begins
        shown = (space + event.text).split(r"\N")
        found.append(cues.Cue(event.start / 1000, event.end / 1000, shown))
    return only_member(source, cues.stretches(found))
