"""Google's Speech-to-Text, versions 1 and 2. Only the first alternative has words and a confidence.

With diarization, a later result lists all the words again, now with their speakers.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.results.fields import Fields, as_number, by_chance, spelled
from latparse.fst.transcripts.results.shape import Shape, Utterances
from latparse.fst.transcripts.timing import checked, interleaved

_WRAPPERS = ("response", "inlineResult", "transcript")
_OWN_KEYS = ("totalBilledTime", "requestId", "speechEventType")


def fits(record: Fields) -> bool:
    """IBM's and Speechmatics' results have alternatives too, with other keys."""
    inner = _unwrapped(record)
    if inner.holds(dict, "results"):  # a batch, by file
        return all(key.startswith("gs://") for key in inner.get("results") or [""])
    if not inner.holds(list, "results"):
        return inner.has(*_OWN_KEYS) and len(inner.raw) <= 3 and not inner.has("text")
    results = [Fields(one) for one in inner.get("results")[:20] if isinstance(one, dict)]
    is_other = inner.has("result_index") or any(one.has("type", "final") for one in results)
    return not is_other and (
        not inner.get("results") or any(x.has("alternatives") for x in results)
    )


def utterances(record: Fields) -> Utterances:
    inner = _unwrapped(record)
    if not inner.holds(dict, "results"):
        yield None, inner
        return
    for address, one in inner.get("results").items():
        yield address.rpartition("/")[2].rsplit(".", 1)[0], _unwrapped(Fields(one))


def stretches(records: Sequence[Fields], warnings: list[str]) -> list[Stretch]:
    channels: dict[str | None, list[Fields]] = {}
    for result in (one for record in records for one in record.each("results")):
        if result.get("alternatives") and (result.get("isFinal") or not result.get("stability")):
            tag = result.label("channelTag")
            channels.setdefault(None if tag == "0" else tag, []).append(result)
    return interleaved([*_channel(results, tag)] for tag, results in channels.items())


def _unwrapped(record: Fields) -> Fields:
    for name in _WRAPPERS:
        record = record.part(name) if record.holds(dict, name) else record
    return record


def _channel(results: list[Fields], channel: str | None) -> Iterator[Stretch]:
    firsts = [result.each("alternatives")[0] for result in results]
    timed = [_words(first, channel) for first in firsts]
    counts = [len(first.text("transcript").split()) for first in firsts]
    everything = timed[-1]
    if len(timed) > 1 and any(word.speaker for word in everything) and _repeats(timed, counts):
        if sum(counts[:-1]) == len(everything):
            counts[-1] = 0
        if sum(counts) != len(everything):
            yield Stretch.of(spelled("", everything))
            return
        words = iter(everything)
        timed = [[*islice(words, count)] for count in counts]
    for result, count, own in zip(results, counts, timed, strict=True):
        if not count and not own:
            continue
        rivals = result.each("alternatives")
        entries = [own, *(_words(one, channel) for one in rivals[1:])]
        whole = Word("", channel=channel)
        said = [
            spelled(x.text("transcript"), e, whole) for x, e in zip(rivals, entries, strict=True)
        ]
        chances = (one.confidence() or None for one in rivals)  # 0 stands for none
        yield Stretch(by_chance(zip(said, chances, strict=True)), ends_sentence=True)


def _repeats(timed: list[list[Word]], counts: list[int]) -> bool:
    """Whether the last result's words begin at the recording's beginning."""
    first = next(words for words in timed if words)
    return len(timed[-1]) > counts[-1] or (
        first is not timed[-1] and first[0][:3] == timed[-1][0][:3]
    )


def _words(alternative: Fields, channel: str | None) -> list[Word]:
    found = []
    for one in alternative.each("words"):
        start, end = _time(one, "startTime", "startOffset"), _time(one, "endTime", "endOffset")
        start = 0.0 if start is None and end is not None else start  # a zero is left out
        speaker = one.label("speakerLabel") or (
            one.label("speakerTag") if one.get("speakerTag") else None
        )
        found.append(Word(one.text("word"), start, end, speaker, channel, one.confidence() or None))
    return found


def _time(word: Fields, *names: str) -> float | None:
    """From "1.300s", or from seconds and nanoseconds."""
    if word.holds(dict, *names):
        parts = word.part(*names)
        return (parts.time("seconds") or 0) + (parts.time("nanos", per_second=1e9) or 0)
    value = word.get(*names)
    found = as_number(value.removesuffix("s") if isinstance(value, str) else value, names[0])
    return None if found is None else checked(found)


SHAPE = Shape(fits, stretches, utterances)
