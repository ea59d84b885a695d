"""WebVTT captions, read by webvtt-py."""

import re
from collections.abc import Iterator
from itertools import pairwise

from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcripts import cues
from latparse.fst.transcripts.assembling import only_member
from latparse.fst.transcripts.timing import clock

_NO_CUE = re.compile(r"(NOTE|STYLE|REGION)(\s|$)")


def recognizes(head: Head) -> bool:
    return head.first.startswith("WEBVTT")


def members(source: Source) -> Iterator[Member]:
    import webvtt
    from webvtt.errors import MalformedCaptionError, MalformedFileError

    lines = [line.rstrip() for line in source.text().split("\n")]
    timings = cues.checked_timings(lines)
    found = []
    for at, block in zip(timings, _blocks(lines, timings), strict=True):
        try:
            (caption,) = webvtt.from_string("\n".join(["WEBVTT", "", *block])).captions
        except (MalformedCaptionError, MalformedFileError, ValueError) as error:
            cause = "expected a cue's times, as in '00:01:02.500 --> 00:01:04.000', then its text"
            raise Malformed(cause, at + 1) from error
        found.append(cues.Cue(clock(caption.start), clock(caption.end), caption.lines))
    return only_member(source, cues.stretches(found))


def _blocks(lines: list[str], timings: list[int]) -> Iterator[list[str]]:
    """Each cue's timing and text. The standard drops text after a stray empty line; we keep it."""
    gap = 1 if any(map(all, pairwise(lines))) else 2  # if doubly spaced
    for at, following in zip(timings, [*timings[1:], len(lines) + gap], strict=False):
        name = following - gap
        if at + 2 * gap <= name < len(lines) and not lines[name - gap]:
            following = name  # the next cue's identifier
        block = [lines[at].replace(",", ".")]
        for place in range(at + 1, min(following, len(lines))):
            if _NO_CUE.match(lines[place]) and not lines[place - gap]:
                break
            block += filter(None, [lines[place].replace("-->", "--&gt;")])
        yield block
