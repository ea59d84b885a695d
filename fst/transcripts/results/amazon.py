"""Amazon Transcribe: a job's result, or the events of a stream. Punctuation is an untimed item."""

from collections.abc import Iterator, Sequence

from latparse.fst.transcript import Alternative, Stretch, Word
from latparse.fst.transcripts.results.fields import Fields
from latparse.fst.transcripts.results.shape import Shape, Utterances
from latparse.fst.transcripts.timing import interleaved
from latparse.fst.transcripts.wording import written

Speakers = dict[float | None, str | None]  # by a word's start


def fits(record: Fields) -> bool:
    if record.holds(dict, "results"):
        return record.part("results").holds(list, "transcripts", "items")
    event = _event(record)
    return event.holds(dict, "Transcript") and event.part("Transcript").holds(list, "Results")


def utterances(record: Fields) -> Utterances:
    yield record.label("jobName"), record


def stretches(records: Sequence[Fields], warnings: list[str]) -> Iterator[Stretch]:
    for record in records:
        if record.has("results"):
            yield from _job(record.part("results"))
        for result in _event(record).part("Transcript").each("Results"):
            if not result.get("IsPartial"):
                yield _rivals(result, {}, result.label("ChannelId"))


def _event(record: Fields) -> Fields:
    return record.part("TranscriptEvent") if record.holds(dict, "TranscriptEvent") else record


def _job(results: Fields) -> list[Stretch]:
    """Older results name the speakers in a list of their own."""
    labels = results.each("speaker_labels") if results.holds(list, "speaker_labels") else []
    speakers = {
        item.time("start_time"): item.label("speaker_label") or segment.label("speaker_label")
        for part in labels or [results.part("speaker_labels")]
        for segment in part.each("segments")
        for item in segment.each("items")
    }
    if channels := results.part("channel_labels").each("channels"):
        return interleaved(
            [Stretch.of(_words(one, speakers, one.label("channel_label")))] for one in channels
        )
    if segments := [one for one in results.each("segments") if one.has("alternatives")]:
        return [_rivals(segment, speakers, None) for segment in segments]
    if results.get("items"):
        return [Stretch.of(_words(results, speakers, None))]
    return [
        Stretch.of(written(Word(one.text("transcript")) for one in results.each("transcripts")))
    ]


def _rivals(segment: Fields, speakers: Speakers, channel: str | None) -> Stretch:
    rivals = [Alternative(_words(one, speakers, channel)) for one in segment.each("alternatives")]
    return Stretch(rivals or [Alternative(())], ends_sentence=True)


def _words(holder: Fields, speakers: Speakers, channel: str | None) -> list[Word]:
    entries = []
    for item in holder.each("items"):
        best = next(iter(item.each("alternatives")), item)
        start, end = item.time("start_time"), item.time("end_time")
        speaker = item.label("speaker_label", "Speaker") or speakers.get(start)
        entries.append(Word(best.text("content"), start, end, speaker, channel, best.confidence()))
    return written(entries or [Word(holder.text("transcript"), channel=channel)])


SHAPE = Shape(fits, stretches, utterances, names_jobs=True)
