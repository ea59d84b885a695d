"""ESPnet's decoding results: for each of "utts", its best strings under "output".

"rec_text" was recognized, and "text" is the reference.
"""

from collections.abc import Iterator, Sequence

from latparse.errors import Malformed
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, spelled
from latparse.fst.transcripts.results.shape import Shape, Utterances


def fits(record: Fields) -> bool:
    return record.holds(dict, "utts") or (record.holds(list, "output") and record.has("utt2spk"))


def admits(record: Fields) -> bool:
    return record.has("output")


def utterances(record: Fields) -> Utterances:
    for name, one in record.part("utts").raw.items() or [(None, record.raw)]:
        yield name, Fields(one, "each of 'utts'")


def reference(record: Fields) -> str | None:
    return next((_plain(x.text("text")) for x in record.each("output") if x.has("text")), None)


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    for record in records:
        rivals, whole = record.each("output"), Word("", speaker=record.label("utt2spk"))
        if not all(one.has("rec_text") for one in rivals):
            raise Malformed("has no 'rec_text': it is ESPnet's input, not a result of decoding")
        said = [spelled(_plain(one.text("rec_text")), (), whole) for one in rivals]
        scores = (one.number("score") for one in rivals)
        yield Stretch([*map(Alternative, said, scores)] or [Alternative(())])


def _plain(text: str) -> str:
    """Its tokens are written with no space between them, and a mark where a word begins."""
    return text.replace("▁", " ").replace("<space>", " ").replace("@@ ", "")


SHAPE = Shape(fits, stretches, utterances, reference, admits)
