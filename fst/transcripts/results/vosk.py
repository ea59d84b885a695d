"""Vosk: a recognizer's results one after another, or what `vosk-transcriber -t json` writes.

An alternative's "confidence" is a log score, and a "partial" result is replaced by a later one.
"""

from collections.abc import Iterator, Sequence

from latparse.errors import Malformed
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, log_chance, spelled
from latparse.fst.transcripts.results.shape import Shape, by_id


def fits(record: Fields) -> bool:
    if record.holds(list, "monologues"):
        return all(one.has("terms") for one in record.each("monologues"))
    if record.holds(list, "alternatives"):
        rivals = [Fields(one) for one in record.get("alternatives") if isinstance(one, dict)]
        return any(map(_is_timed, rivals)) or [one.get("text") for one in rivals] == [""]
    return _is_timed(record) or record.holds(str, "partial")


def admits(record: Fields) -> bool:
    """Without word times, or for a silence, a result has only its text."""
    return record.holds(str, "text") or record.holds(list, "alternatives")


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    for record in records:
        for part in record.each("monologues"):
            known = part.part("speaker").label("name", "id")
            speaker = None if known == "unknown" else known
            yield Stretch.of(spelled("", _words(part, speaker)), ends_sentence=True)
        if record.holds(list, "text") and not record.get("monologues"):
            yield from (Stretch.of(spelled(str(text), ()), True) for text in record.get("text"))
        elif not record.has("monologues", "partial"):
            yield Stretch(_alternatives(record.each("alternatives") or [record]), True)


def _is_timed(result: Fields) -> bool:
    return result.holds(list, "result") and result.holds(str, "text")


def _alternatives(rivals: list[Fields]) -> list[Alternative]:
    scores = [one.number("confidence") for one in rivals]
    if len({score is None for score in scores}) > 1:
        raise Malformed("some alternatives have a score and others none")
    if all(score is not None and 0 <= score <= 1 for score in scores):
        scores = [log_chance(score or 0) for score in scores]
    said = [spelled("" if x.get("result") else x.text("text"), _words(x, None)) for x in rivals]
    return [*map(Alternative, said, scores)]


def _words(holder: Fields, speaker: str | None) -> list[Word]:
    return [
        Word(
            one.text("word", "text"),
            one.time("start"),
            one.time("end"),
            speaker,
            confidence=one.confidence("conf", "confidence"),
        )
        for one in holder.each("result", "terms")
    ]


SHAPE = Shape(fits, stretches, by_id, admits=admits)
