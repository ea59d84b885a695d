"""Azure's Speech service: a phrase's simple or detailed result, a batch, or a fast transcription.

Times are ticks of 100 ns. Words are timed in their lexical form, and shown in the display form.
"""

import re
from collections.abc import Sequence

from latparse.errors import Malformed
from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, by_chance, spelled
from latparse.fst.transcripts.results.shape import Shape
from latparse.fst.transcripts.timing import checked, interleaved

_PHRASES = ("recognizedPhrases", "phrases")
_TICKS = 1e7
_PERIOD = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")


def fits(record: Fields) -> bool:
    is_fast = record.has("combinedPhrases") and record.has("phrases")
    return is_fast or record.has("recognizedPhrases", "RecognitionStatus", "DisplayText")


def stretches(records: Sequence[Fields], warnings: list[str]) -> list[Stretch]:
    phrases = [x for one in records for x in (one.each(*_PHRASES) if one.has(*_PHRASES) else [one])]
    channels: dict[str | None, list[Stretch]] = {phrase.label("channel"): [] for phrase in phrases}
    for phrase in phrases:
        if phrase.get("RecognitionStatus") == "Error":
            raise Malformed("Azure's status is Error: the service recognized nothing")
        channel = phrase.label("channel")
        whole = _entry(phrase, "")._replace(
            speaker=phrase.label("speaker", "SpeakerId"),
            channel=channel if len(channels) > 1 else None,
            confidence=None,
        )
        rivals = [
            (_words(one, whole), one.confidence()) for one in phrase.each("NBest") or [phrase]
        ]
        channels[channel].append(Stretch(by_chance(rivals), ends_sentence=True))
    return interleaved(channels.values())


def _words(alternative: Fields, whole: Word) -> list[Word]:
    listed = alternative.each("displayWords") or alternative.each("Words")
    timed = [_entry(one, one.text("displayText", "Word", "text")) for one in listed]
    text = alternative.text("Display", "DisplayText", "text", "ITN", "Lexical")
    found = spelled(text, timed, whole)
    return [word._replace(speaker=whole.speaker, channel=whole.channel) for word in found]


def _entry(one: Fields, text: str) -> Word:
    if one.has("offsetInTicks"):
        start, end = one.span("offsetInTicks", "durationInTicks", _TICKS)
    elif one.has("offsetMilliseconds"):
        start, end = one.span("offsetMilliseconds", "durationMilliseconds", 1000)
    elif str(one.get("Offset")).startswith("PT"):
        start = _period(one.text("Offset"))
        end = round(start + _period(one.text("Duration") or "PT0S"), 9)
    else:
        start, end = one.span("Offset", "Duration", _TICKS)
    return Word(text, start, end, confidence=one.confidence())


def _period(text: str) -> float:
    if not (found := _PERIOD.fullmatch(text)):
        raise Malformed(f"a time should be like PT1M2.5S, not {text[:40]!r}")
    hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return checked(3600 * hours + 60 * minutes + seconds)


SHAPE = Shape(fits, stretches)
