"""AssemblyAI: a transcript, its sentences or paragraphs, or a stream. Times are milliseconds."""

from collections.abc import Sequence

from latparse.errors import Malformed
from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, spelled
from latparse.fst.transcripts.results.shape import Shape, Utterances
from latparse.fst.transcripts.timing import interleaved

_JOB_KEYS = ("acoustic_model", "speech_model", "language_model", "audio_url", "audio_duration")
_PARTS = ("sentences", "paragraphs", "utterances")


def fits(record: Fields) -> bool:
    is_job = record.has("id") and record.has(*_JOB_KEYS)
    if is_job and (record.has("status") or record.holds(list, *_PARTS[:2])):
        return not record.has("segments")
    is_turn = record.has("turn_order") or record.get("type") in ("Begin", "Termination")
    return is_turn or str(record.get("message_type")).endswith(
        ("Transcript", "Begins", "Terminated")
    )


def utterances(record: Fields) -> Utterances:
    yield record.label("id") if record.has(*_JOB_KEYS) else None, record


def stretches(records: Sequence[Fields], warnings: list[str]) -> list[Stretch]:
    # A stream sends each turn again and again as it grows.
    latest = {one.label("turn_order", "audio_start") or at: one for at, one in enumerate(records)}
    channels: dict[str | None, list[Stretch]] = {}
    for record in latest.values():
        if (status := record.text("status")) not in ("", "completed"):
            cause = record.text("error")[:200] or "there is no transcript yet"
            raise Malformed(f"AssemblyAI's status is {status[:20]!r}: {cause!r}")
        for part in [record] if record.get("words") else record.each(*_PARTS) or [record]:
            said: dict[str | None, list[Word]] = {}
            for one in part.each("words"):
                said.setdefault(one.label("channel"), []).append(_entry(one))
            is_formatted = part.get("turn_is_formatted") or part.get("text_formatted")
            text = part.text("text", "transcript") if is_formatted or not said else ""
            for channel, timed in said.items() or [(None, [])]:
                words = spelled(text, timed, _entry(part)._replace(confidence=None))
                channels.setdefault(channel, []).append(Stretch.of(words, ends_sentence=True))
    return interleaved(channels.values())


def _entry(one: Fields) -> Word:
    start, end = (one.time(side, per_second=1000) for side in ("start", "end"))
    voice = one.label("speaker"), one.label("channel")
    return Word(one.text("text"), start, end, *voice, one.confidence())


SHAPE = Shape(fits, stretches, utterances, names_jobs=True)
