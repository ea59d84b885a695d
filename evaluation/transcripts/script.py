"""A transcript file as it is scored."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from latparse.errors import Malformed
from latparse.evaluation.notation import Item

Lines = list[tuple[int, str]]  # each with its number


class Utterance(NamedTuple):
    name: str
    items: list[Item]
    line: int | None = None
    side: tuple[str, str] | None = None  # its recording and channel, if the file names them
    moments: list[float] | None = None  # the middle of each item, in seconds
    span: tuple[float, float] | None = None  # of a segment
    is_ignored: bool = False  # a segment that takes its hypothesis out of the scoring


@dataclass(frozen=True)
class Script:
    utterances: list[Utterance]
    is_sclite: bool = False  # in one of sclite's formats
    is_named: bool = True  # whether the names are the file's own
    lines: Lines | None = None  # of plain text, whose first words may or may not be IDs

    def by_name(self) -> dict[str, Utterance]:
        found: dict[str, Utterance] = {}
        for one in self.utterances:
            if found.setdefault(one.name, one) is not one:
                cause = f"the ID {one.name[:60]!r} comes twice; each utterance needs its own"
                raise Malformed(cause, one.line)
        return found


def side_names(sides: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """As `parse` names them: the recording, and the channel too if it has several."""
    channels: dict[str, dict[str, None]] = {}
    for recording, channel in sides:
        channels.setdefault(recording, {})[channel] = None
    return {
        (recording, channel): f"{recording}-{channel}" if len(known) > 1 else recording
        for recording, known in channels.items()
        for channel in known
    }
