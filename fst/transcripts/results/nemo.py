"""NeMo's manifests, a clip a line. "pred_text" was recognized, and "text" is the reference."""

import re
from collections.abc import Iterator, Sequence

from latparse.errors import Malformed
from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, as_number, spelled
from latparse.fst.transcripts.results.shape import Shape, Utterances

_WORDS = ("timestamps_word", "word")
_NO_PREDICTION = "the manifest has no 'pred_text', so its 'text' is read, which may be a reference"


def fits(record: Fields) -> bool:
    return record.has("pred_text") or (record.has("audio_filepath") and record.has("text"))


def utterances(record: Fields) -> Utterances:
    path = record.label("audio_filepath") or ""
    yield re.sub(r"\.\w+$", "", re.split(r"[/\\]", path)[-1]), record


def reference(record: Fields) -> str | None:
    return record.text("text") if record.has("text") else None


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    for record in records:
        predicted = [key for key in record.raw if key.startswith("pred_text") and record.has(key)]
        if not predicted:
            warnings.append(_NO_PREDICTION)
        text = record.text(min(predicted, default="text"))
        speaker = record.label("speaker", "speaker_id")
        listed = record.each(*_WORDS) if record.holds(list, *_WORDS) else []
        timed = [Word(x.text("word"), x.time("start"), x.time("end"), speaker) for x in listed]
        whole = Word("", speaker=speaker)
        beams = (
            [_beam(one, timed, whole) for one in record.get("beams") or ()]
            if record.holds(list, "beams")
            else []
        )
        yield Stretch(beams or [Alternative(spelled(text, timed, whole))])


def _beam(beam: object, timed: list[Word], whole: Word) -> Alternative:
    if not isinstance(beam, list) or len(beam) != 2 or not isinstance(beam[0], str):
        raise Malformed("each of 'beams' should be a text and its score")
    return Alternative(spelled(beam[0], timed, whole), as_number(beam[1], "beams"))


SHAPE = Shape(fits, stretches, utterances, reference)
