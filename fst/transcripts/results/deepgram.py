"""Deepgram: the result for a recording, or the messages of a stream."""

from collections.abc import Sequence

from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, by_chance, spelled
from latparse.fst.transcripts.results.shape import Shape
from latparse.fst.transcripts.timing import interleaved

_NOTICES = ("Metadata", "SpeechStarted", "UtteranceEnd")


def fits(record: Fields) -> bool:
    if record.holds(dict, "results"):
        return record.part("results").holds(list, "channels")
    is_message = record.holds(dict, "channel") and record.part("channel").has("alternatives")
    return is_message or record.get("type") in _NOTICES


def stretches(records: Sequence[Fields], warnings: list[str]) -> list[Stretch]:
    channels: dict[str | None, list[Stretch]] = {}
    for record in records:
        found = record.part("results").each("channels")
        for at, channel in enumerate(found):
            name = str(at) if len(found) > 1 else None
            channels.setdefault(name, []).append(_stretch(channel, name, True))
        if record.holds(dict, "channel") and record.get("is_final") is not False:
            index = record.get("channel_index")  # this channel, and how many there are
            name = str(index[0]) if isinstance(index, list) and index[1:] not in ([], [1]) else None
            said = _stretch(record.part("channel"), name, bool(record.get("speech_final")))
            channels.setdefault(name, []).append(said)
    return interleaved(channels.values())


def _stretch(channel: Fields, name: str | None, is_end: bool) -> Stretch:
    rivals = [(_words(one, name), one.confidence()) for one in channel.each("alternatives")]
    return Stretch(by_chance(rivals), is_end)


def _words(alternative: Fields, channel: str | None) -> list[Word]:
    timed = [
        Word(
            one.text("punctuated_word", "word"),
            one.time("start"),
            one.time("end"),
            one.label("speaker"),
            channel,
            one.confidence(),
        )
        for one in alternative.each("words")
    ]
    return spelled(
        "" if timed else alternative.text("transcript"), timed, Word("", channel=channel)
    )


SHAPE = Shape(fits, stretches)
