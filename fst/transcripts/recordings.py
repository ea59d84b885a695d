"""What NIST's files share: comments, and lines that each begin with a recording and a channel."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Line, Member, Source
from latparse.fst.transcript import Stretch, Transcript
from latparse.fst.transcripts.assembling import finished, member

_NOBODY = ("na", "<na>", "null", "unknown")

Reading = Callable[[list[Line]], Iterable[Stretch]]


def uncommented(lines: Iterable[Line]) -> Iterator[Line]:
    return (line for line in lines if not line[1].startswith((";;", "#")))


def is_rttm(head: Head) -> bool:
    """Its columns pass for a CTM's or an STM's, but it holds no words."""
    return head.first.startswith(("SPEAKER ", "SPKR-INFO ")) and "<NA>" in head.first


def named_speaker(field: str) -> str | None:
    return None if field.lower() in _NOBODY else field


def unbracketed(word: str) -> str:
    """Brackets mark a word that a scorer may do without, but it was said."""
    return word[1:-1] if len(word) > 2 and word[0] + word[-1] == "()" else word


def by_channel(source: Source, read: Reading) -> Iterator[Member]:
    """A member for each channel of each recording, named by both if the recording has several."""
    recordings: dict[str, dict[str, list[Line]]] = {}
    for line in uncommented(source.all_lines()):
        recording, channel, *_ = *line[1].split(None, 2), ""
        recordings.setdefault(recording, {}).setdefault(channel, []).append(line)
    for recording, channels in recordings.items():
        for channel, lines in channels.items():
            name = f"{recording}-{channel}" if len(channels) > 1 else recording
            yield member(source, name, partial(_transcript, name, recording, lines, read))


def _transcript(name: str, recording: str, lines: list[Line], read: Reading) -> Transcript:
    return replace(finished(name, read(lines)), recording=recording)
