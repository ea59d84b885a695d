"""The JSON lines that `latparse parse` and `latparse segment` write."""

from collections.abc import Iterator, Sequence
from typing import Any

from latparse.errors import Malformed
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, whole_characters
from latparse.fst.transcripts.results.shape import Shape, Utterances

_ANSWERS = ("hypotheses", "alternatives", "nbest")


def fits(record: Fields) -> bool:
    is_answer = record.has("tree") and record.has("scores")
    return record.holds(list, "words") and (is_answer or record.has("boundaries"))


def utterances(record: Fields) -> Utterances:
    yield record.label("id"), record


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    for record in records:
        answers = record.each(*_ANSWERS) or [record]
        scores = (one.part("scores").number("total") for one in answers)
        yield Stretch([*map(Alternative, map(_words, answers), scores)], ends_sentence=True)


def _words(answer: Fields) -> list[Word]:
    texts = answer.get("words")
    if not isinstance(texts, list) or not all(isinstance(text, str) and text for text in texts):
        raise Malformed("'words' should be a list of texts")
    times, speakers, channels = (
        _column(answer, x, texts) for x in ("times", "speakers", "channels")
    )
    found = []
    for text, span, speaker, channel in zip(texts, times, speakers, channels, strict=True):
        if span is not None and (not isinstance(span, list) or len(span) != 2):
            raise Malformed("each of 'times' should be a start and an end")
        start, end = span or (None, None)
        one = Fields({"start": start, "end": end, "speaker": speaker, "channel": channel})
        voice = one.label("speaker") or answer.label("speaker"), one.label("channel")
        found.append(Word(whole_characters(text), one.time("start"), one.time("end"), *voice))
    return [word for word in found if word.text]


def _column(answer: Fields, name: str, texts: list[str]) -> list[Any]:
    found = answer.get(name) or [None] * len(texts)
    if not isinstance(found, list) or len(found) != len(texts):
        raise Malformed(f"{name!r} should have an entry for each word")
    return found


SHAPE = Shape(fits, stretches, utterances)
