"""What the pocketsphinx command prints: b(eginning), d(uration), p(robability), t(ext), w(ords)."""

from collections.abc import Iterator, Sequence

from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, spelled
from latparse.fst.transcripts.results.shape import Shape
from latparse.fst.transcripts.wording import recognized


def fits(record: Fields) -> bool:
    return record.holds(str, "t") and record.has("b") and record.has("d")


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    for record in records:
        whole = _entry(record)._replace(confidence=None)
        words = [*map(_entry, record.each("w"))] or spelled(whole.text, (), whole)
        yield Stretch.of(recognized(words), ends_sentence=True)


def _entry(one: Fields) -> Word:
    (start, end), chance = one.span("b", "d"), one.number("p")
    # Its rounding can put a posterior just above 1.
    return Word(one.text("t"), start, end, confidence=chance and min(max(chance, 0.0), 1.0))


SHAPE = Shape(fits, stretches)
