"""What the reader of JSON asks of each producer's module."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from latparse.fst.transcript import Stretch
from latparse.fst.transcripts.results.fields import Fields

Utterances = Iterable[tuple[str | None, Fields]]


class Shape(NamedTuple):
    # Whether a record has keys that only this producer writes.
    fits: Callable[[Fields], bool]
    # The speech in one recording's records. What had to be assumed is added to the list.
    stretches: Callable[[Sequence[Fields], list[str]], Iterable[Stretch]]
    # A record's utterances by name; with no name, it goes on with the recording before it.
    utterances: Callable[[Fields], Utterances] = lambda record: [(None, record)]
    # The right words, where a record holds them beside the recognized ones.
    reference: Callable[[Fields], str | None] = lambda _: None
    # Records that do not show their producer, but that may stand among those that do.
    admits: Callable[[Fields], bool] = lambda _: False
    names_jobs: bool = False  # a job's name is of use only to tell it from others in its file


def by_id(record: Fields) -> Utterances:
    """A segment has an "id" too, but also its place in the recording."""
    is_segment = record.has("start", "start_time", "start_ms", "begin", "timestamp")
    return [(None if is_segment else record.label("id", "utt_id", "utterance_id"), record)]
