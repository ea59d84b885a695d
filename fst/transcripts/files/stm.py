"""NIST's STM: "recording channel speaker start end [<labels>] words" on each line."""

import re
from collections.abc import Iterator

from latparse.errors import Malformed
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.source import Line, Member, Source, number
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.recordings import by_channel, is_rttm, named_speaker, unbracketed
from latparse.fst.transcripts.timing import checked, shared
from latparse.fst.transcripts.wording import written
from latparse.fst.words import spoken_word

_TIME = r"\d+(?:\.\d*)?|\.\d+"
_ROW = re.compile(rf"\S+\s+(\S{{1,12}})\s+(\S+)\s+({_TIME})\s+({_TIME})(?:\s+(<[^<>]*>)?(.*))?")
_ALTERNATION = re.compile(r"\{([^{}/]*+/[^{}]*+)\}")
_IGNORED = "IGNORE_TIME_SEGMENT_IN_SCORING"


def recognizes(head: Head) -> bool:
    """Lists and FSTs have numbers in these columns too, but no label or words after them."""
    rows = [_ROW.fullmatch(line) for line in head.lines]
    if is_rttm(head) or not most([row and float(row[3]) <= float(row[4]) for row in rows]):
        return False
    return any(
        row and (row[5] or re.search(r"[^\W\d_]", row[6] or "")) and _is_timed(row) for row in rows
    )


def _is_timed(row: re.Match[str]) -> bool:
    has_scores = "." in row[1] or re.fullmatch(r"-?\d*\.\d+", row[2]) or "|" in row[6].split()
    return not has_scores and bool(row[5] or "." in row[3] + row[4] or not row[2].isdecimal())


def members(source: Source) -> Iterator[Member]:
    return by_channel(source, _stretches)


def _stretches(lines: list[Line]) -> Iterator[Stretch]:
    for segment in sorted(map(_segment, lines), key=lambda segment: segment.start or 0):
        if _IGNORED in segment.text.upper():
            continue
        rivals = [[*map(_spoken, part)] for part in _parts(segment.text)]
        texts = [max(map(" ".join, part), key=len) for part in rivals]
        spans = iter(shared(segment, [text for text in texts if text]))
        for part in (part for part, text in zip(rivals, texts, strict=True) if text):
            span = next(spans)
            yield Stretch([Alternative(shared(span, words)) for words in part])
        yield Stretch.of((), ends_sentence=True)


def _parts(text: str) -> list[list[str]]:
    """The rivals for each part: one for plain text, and three for "{ b / c / @ }"."""
    return [x.split("/") if at % 2 else [x] for at, x in enumerate(_ALTERNATION.split(text))]


def _spoken(text: str) -> list[str]:
    said = " ".join(spoken_word(unbracketed(word)) for word in text.split())
    return [word.text for word in written([Word(said)])]


def _segment(numbered: Line) -> Word:
    line, fields = numbered[0], numbered[1].split(None, 5)
    if len(fields) < 5:
        raise Malformed("expected 'recording channel speaker start end words'", line)
    start, end = (checked(number(field, "the time", line), line) for field in fields[3:5])
    if end < start:
        raise Malformed(f"the segment ends ({end:g}) before it starts ({start:g})", line)
    text = re.sub(r"^<[^<>]*>", "", "".join(fields[5:]))
    text = re.sub(rf"\({re.escape(fields[0])}-\S+\)$", "", text)  # TED-LIUM's name for the segment
    return Word(text, start, end, named_speaker(fields[2]), fields[1])
