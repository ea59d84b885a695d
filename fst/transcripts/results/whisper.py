"""Whisper's results, and the many like them: WhisperX, faster-whisper, OpenAI's service, the
pipelines of transformers. A result has a text, or segments, or words, or alternatives."""

import re
from collections.abc import Sequence
from typing import Any

from latparse.errors import Malformed
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, as_number, log_chance, spelled
from latparse.fst.transcripts.results.shape import Shape, by_id
from latparse.fst.transcripts.timing import (
    CLOCK,
    are_milliseconds,
    checked,
    clock,
    filled,
    from_milliseconds,
)
from latparse.fst.transcripts.wording import are_pieces, joined_pieces, written

_SEGMENTS = ("speakers", "segments", "chunks", "utterances", "sentences", "transcription")
_RIVALS = ("alternatives", "hypotheses", "nbest")
_TEXT = ("hypothesis", "prediction", "hyp", "text", "word", "transcript", "transcription")
_START = ("start", "start_time", "begin", "start_ms", "timestamp")
# Keys by which an entry is one of a row, though it has a score.
_PLACES = (
    *"end end_time offset offsets duration word speaker id file audio_filepath".split(),
    *_START,
    *_RIVALS,
    *_SEGMENTS,
)
_SCORE = ("score", "confidence", "logprob", "avg_logprob", "probability")
_WORD_TUPLE = ("start", "end", "word", "probability")
_MARKED = re.compile(r"[.,?!](?:\s|$)")
_MILLISECONDS = "the times are too large for seconds, and are read as milliseconds"


def fits(record: Fields) -> bool:
    lists = record.holds(list, *_SEGMENTS, *_RIVALS, "words")
    return lists or record.holds(str, *_TEXT) or (record.holds(str, "words") and _is_timed(record))


def reference(record: Fields) -> str | None:
    return record.text("reference", "ref", "text") if record.holds(str, *_TEXT[:3]) else None


def are_rivals(entries: list[Any]) -> bool:
    """Whether a bare list holds strings with scores, and nothing that puts them in a row."""
    if not entries or not all(isinstance(entry, dict) for entry in entries):
        return False
    found = [Fields(entry) for entry in entries]
    if not all(one.has(*_SCORE) and not one.has(*_PLACES) for one in found):
        return False
    starts = [_entry(words[0]).start for one in found if (words := _words(one))]
    return len(starts) < 2 or len(set(starts)) < len(starts)


def stretches(records: Sequence[Fields], warnings: list[str]) -> list[Stretch]:
    segments = [segment for record in records for segment in _segments(record)]
    entries = [[*map(_entry, _words(segment))] for segment in segments]
    timed = [entry for found in entries for entry in found] or [*map(_entry, segments)]
    if in_milliseconds := are_milliseconds(timed):
        warnings.append(_MILLISECONDS)
    reading = _Reading(
        are_pieces(entry.text for found in entries for entry in found), in_milliseconds
    )
    if not any(entries) and all(map(_is_one_word, segments)):
        return [Stretch.of(reading.joined([*map(reading.entry, segments)]))]
    return [reading.stretch(segment) for segment in segments]


def _segments(record: Fields) -> list[Fields]:
    """Words at the top win over segments, since only they have times of their own."""
    inner = next(
        (name for name in _SEGMENTS if record.holds(list, name) and record.get(name)), None
    )
    if inner == "speakers" and not isinstance(record.get(inner)[0], dict):
        inner = next((name for name in _SEGMENTS[1:] if record.holds(list, name)), None)
    found = record.each(inner) if inner and not record.has(*_RIVALS) else []
    if odd := next((one for one in found if not fits(one) and not _is_timed(one)), None):
        raise Malformed(f"an entry of {inner!r} has no text, but {', '.join(map(ascii, odd.raw))}")
    if found and not any(map(fits, found)):
        raise Malformed(f"the entries of {inner!r} have times but no text")
    return found if found and (not _words(record) or any(map(_words, found))) else [record]


def _words(segment: Fields) -> list[Fields]:
    """faster-whisper's words are tuples, which JSON makes lists."""
    if not segment.holds(list, "words") or not _has_objects(segment):
        return []
    found = (
        Fields(
            dict(zip(_WORD_TUPLE, one, strict=False)) if isinstance(one, list) else one, "a word"
        )
        for one in segment.get("words")
    )
    return [one for one in found if one.get("type") not in ("spacing", "audio_event")]


def _has_objects(segment: Fields) -> bool:
    return not all(isinstance(word, str) for word in segment.get("words"))


def _is_timed(entry: Fields) -> bool:
    return entry.has(*_START)


def _is_one_word(segment: Fields) -> bool:
    return not segment.has(*_RIVALS) and len(_text(segment).split()) < 2


def _text(entry: Fields) -> str:
    if (name := next((name for name in _TEXT if entry.holds(str, name)), None)) is not None:
        return entry.text(name)
    if entry.has(*_TEXT) and not entry.holds(list, "transcription"):
        return entry.label(*_TEXT) or entry.text(*_TEXT)
    if entry.holds(list, "words"):
        return "" if _has_objects(entry) else " ".join(entry.get("words"))
    return entry.text("words")


def _entry(entry: Fields) -> Word:
    if entry.holds(list, "timestamp") and len(entry.get("timestamp")) == 2:
        start, end = map(_time, entry.get("timestamp"))
    elif entry.has("start_ms"):
        start, end = (entry.time(name, per_second=1000) for name in ("start_ms", "end_ms"))
    else:
        start, end = _time(entry.get(*_START[:3])), _time(entry.get("end", "end_time"))
    if start is not None and end is None and (length := _time(entry.get("duration"))) is not None:
        end = round(start + length, 9)
    speaker, channel = entry.label("speaker", "speaker_id", "speaker_label"), entry.label("channel")
    sure = entry.confidence("probability", "confidence", "score", "conf")
    return Word(_text(entry), start, end, speaker, channel, sure)


def _time(value: Any) -> float | None:
    if isinstance(value, str) and re.fullmatch(CLOCK, value):
        return clock(value)
    return None if (found := as_number(value, "a time")) is None else checked(found)


class _Reading:
    """What holds for a whole file: whether a space begins each word, and the unit of time."""

    def __init__(self, has_pieces: bool, in_milliseconds: bool) -> None:
        self._has_pieces, self._in_milliseconds = has_pieces, in_milliseconds

    def entry(self, fields: Fields) -> Word:
        return from_milliseconds(_entry(fields)) if self._in_milliseconds else _entry(fields)

    def joined(self, entries: list[Word]) -> list[Word]:
        has_pieces = self._has_pieces or are_pieces(entry.text for entry in entries[1:])
        return filled(written(joined_pieces(entries) if has_pieces else entries))

    def stretch(self, segment: Fields) -> Stretch:
        whole = self.entry(segment)
        if not segment.has(*_RIVALS):
            return Stretch.of(self._said(segment, whole))
        given = segment.get(*_RIVALS)
        if isinstance(given, list) and all(isinstance(one, str) for one in given):
            return Stretch([Alternative(spelled(text, (), whole)) for text in given or [""]], True)
        rivals = segment.each(*_RIVALS)
        if odd := next((one for one in rivals if not fits(one)), None):
            raise Malformed(f"an alternative has no text, but {', '.join(map(ascii, odd.raw))}")
        said = [self._said(one, self.entry(one) if _is_timed(one) else whole) for one in rivals]
        return Stretch([*map(Alternative, said, _scores(rivals, said))], True)

    def _said(self, segment: Fields, whole: Word) -> list[Word]:
        """OpenAI's service gives the words bare, and their punctuation only in the text."""
        entries = [self.entry(one) for one in _words(segment)]
        if entries and not any(entry.text for entry in entries) and not _text(segment):
            raise Malformed("the entries of 'words' have no 'word' or 'text'")
        words = joined_pieces(entries) if self._has_pieces else entries
        text = _text(segment)
        marks = [len(_MARKED.findall(x)) for x in (" ".join(word.text for word in words), text)]
        is_bare = 2 * marks[0] < marks[1] and len(text.split()) <= 1.5 * len(words) + 3
        own = text if not words or is_bare else ""
        found = spelled(own, words, whole._replace(confidence=None))
        if any(word.speaker for word in found):
            return found
        return [word._replace(speaker=whole.speaker, channel=whole.channel) for word in found]


def _scores(rivals: list[Fields], said: list[list[Word]]) -> list[float | None]:
    """Scores that all lie between 0 and 1 are chances. Any others are logs."""
    scores = [one.number(*_SCORE) for one in rivals]
    known = [score for score in scores if score is not None]
    if len(known) < len(scores):
        if any(score is not None for score in scores[1:]):
            raise Malformed("some alternatives have a score and others none")
        return [None] * len(scores)
    if all(0 <= score <= 1 for score in known) and any(known):
        return [*map(log_chance, known)]
    return [
        score * _length(one, words)
        if one.has("avg_logprob") and not one.has(*_SCORE[:3])
        else score
        for score, one, words in zip(known, rivals, said, strict=True)
    ]


def _length(rival: Fields, words: list[Word]) -> int:
    return len(rival.get("tokens") if rival.holds(list, "tokens") else words)


SHAPE = Shape(fits, stretches, by_id, reference)
