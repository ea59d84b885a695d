"""whisper.cpp's --output-json and --output-json-full. Its offsets are milliseconds.

With --max-len a segment may end inside a word, or even inside a character.
"""

import re
from collections.abc import Iterator, Sequence

from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.results.fields import Fields
from latparse.fst.transcripts.results.shape import Shape
from latparse.fst.transcripts.wording import are_pieces, joined_pieces, written

_SPECIAL_TOKEN = re.compile(r"\[_\w+\]|<\|.*\|>")


def fits(record: Fields) -> bool:
    found = record.get("transcription")
    return isinstance(found, list) and all(
        isinstance(x, dict) and "offsets" in x for x in found[:1]
    )


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    turns: list[list[Word]] = [[]]
    for segment in (one for record in records for one in record.each("transcription")):
        turns[-1] += _entries(segment)
        if segment.get("speaker_turn_next"):
            turns.append([])
    has_pieces = are_pieces(entry.text for turn in turns for entry in turn)
    for turn in turns:
        entries = joined_pieces(turn) if has_pieces else turn
        yield Stretch.of(written(map(_whole_characters, entries)), ends_sentence=True)


def _entries(segment: Fields) -> list[Word]:
    """Its tokens, if they have been timed."""
    speaker = segment.label("speaker")
    tokens = segment.each("tokens")
    tokens = [one for one in tokens if not _SPECIAL_TOKEN.fullmatch(one.text("text"))]
    is_timed = any(_entry(one, None).end for one in tokens)
    return [
        _entry(one, None if speaker == "?" else speaker) for one in tokens * is_timed or [segment]
    ]


def _entry(one: Fields, speaker: str | None) -> Word:
    start, end = (one.part("offsets").time(side, per_second=1000) for side in ("from", "to"))
    text = one.get("text") if one.holds(str, "text") else one.text("text")  # halves and all
    return Word(text, start, end, speaker, confidence=one.confidence("p"))


def _whole_characters(entry: Word) -> Word:
    data = re.sub("[\ud800-\udc7f\udd00-\udfff]", "", entry.text).encode(errors="surrogateescape")
    return entry._replace(text=data.decode(errors="ignore"))


SHAPE = Shape(fits, stretches)
