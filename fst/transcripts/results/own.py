"""The JSON lines that `latparse parse` and `latparse segment` write."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from latparse.errors import Malformed
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, whole_characters
from latparse.fst.transcripts.results.shape import Shape, Utterances

_COLUMNS = ("times", "speakers", "channels", "confidences")
_FIELDS = ("start", "end", "speaker", "channel", "confidence")


def fits(record: Fields) -> bool:
    is_answer = record.has("tree") and record.has("scores")
    return record.holds(list, "words") and (is_answer or record.has("boundaries"))


def utterances(record: Fields) -> Utterances:
    yield record.label("id"), record


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    """What is known of each word is given for the first answer alone."""
    for record in records:
        words, rivals = _words(record), record.each("hypotheses")[1:]
        ends = record.get("sentence_ends") if record.holds(list, "sentence_ends") else []
        inner = sorted({end for end in ends if isinstance(end, int) and 0 < end < len(words)})
        if rivals or not inner:
            scores = (one.part("scores").number("total") for one in (record, *rivals))
            yield Stretch([*map(Alternative, [words, *map(_words, rivals)], scores)], True)
        else:
            yield from (Stretch.of(words[a:b], True) for a, b in pairwise([0, *inner, len(words)]))


def _words(answer: Fields) -> list[Word]:
    texts = answer.get("words")
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise Malformed("'words' should be a list of texts")
    found = []
    for text, span, *more in zip(
        texts, *(_column(answer, x, texts) for x in _COLUMNS), strict=True
    ):
        if span is not None and (not isinstance(span, list) or len(span) != 2):
            raise Malformed("each of 'times' should be a start and an end")
        one = Fields(dict(zip(_FIELDS, [*(span or (None, None)), *more], strict=True)))
        voice = one.label("speaker") or answer.label("speaker"), one.label("channel")
        times = one.time("start"), one.time("end")
        found.append(Word(whole_characters(text), *times, *voice, one.confidence()))
    return [word for word in found if word.text]


def _column(answer: Fields, name: str, texts: list[str]) -> list[Any]:
    found = answer.get(name) or [None] * len(texts)
    if not isinstance(found, list) or len(found) != len(texts):
        raise Malformed(f"{name!r} should have an entry for each word")
    return found


SHAPE = Shape(fits, stretches, utterances)
