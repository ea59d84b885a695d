"""Times for the words that a file does not time one by one, and speakers in order of time."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby, pairwise

from latparse.errors import Malformed
from latparse.fst.transcript import Stretch, Word

CLOCK = r"(?:\d{1,4}:)?\d{1,3}:\d{1,2}(?:[.,]\d{1,9})?"

_LATEST = 1e12  # beyond any count of seconds or milliseconds, even since 1970
_USUAL_WORD = 0.3  # seconds, for a word with a neighbour on one side only
_SLOWEST_WORD = 20  # what lasts longer is not counted in seconds
_TURN_PAUSE = 1.0  # seconds of silence after which another speaker's words may come first
_LOOK_AHEAD = 30  # words, in finding where two spellings of a text meet again


def clock(text: str) -> float:
    """The seconds in "01:02:03,5" or "02:03.5"."""
    parts = [float(part) for part in text.replace(",", ".").split(":")]
    return round(sum(part * 60**place for place, part in enumerate(reversed(parts))), 9)


def checked(time: float, line: int | None = None) -> float:
    if not abs(time) < _LATEST:
        raise Malformed(f"{time:g} cannot be a time", line)
    return time


def are_milliseconds(entries: Iterable[Word]) -> bool:
    """Whole numbers by which most words would last longer than anyone can hold a breath."""
    lengths = []
    for text, start, end, *_ in entries:
        if start is not None and end is not None and end > start:
            if start % 1 or end % 1:
                return False
            lengths.append((end - start) / max(1, len(text.split())))
    return sum(length >= _SLOWEST_WORD for length in lengths) > len(lengths) / 2


def from_milliseconds(word: Word) -> Word:
    start, end = (None if time is None else time / 1000 for time in (word.start, word.end))
    return word._replace(start=start, end=end)


def shared(entry: Word, texts: Sequence[str]) -> list[Word]:
    """Several words in one entry's time, each with a share by its letters."""
    if len(texts) == 1 or entry.start is None or entry.end is None:
        return [entry._replace(text=text) for text in texts]
    sizes = [0, *accumulate(len(text) + 1 for text in texts)]
    pace = max(0, entry.end - entry.start) / (sizes[-1] or 1)
    times = [entry.start, *(round(entry.start + pace * size, 3) for size in sizes[1:-1]), entry.end]
    return [
        entry._replace(text=text, start=start, end=end, is_estimated=True)
        for text, (start, end) in zip(texts, pairwise(times), strict=False)
    ]


def filled(
    words: Sequence[Word], start: float | None = None, end: float | None = None
) -> list[Word]:
    """Untimed words share the time between their neighbours, or between them and these bounds."""
    runs = [list(run) for _, run in groupby(words, _is_timed)]
    found: list[Word] = []
    for run, following in zip(runs, [*runs[1:], None], strict=False):
        before, after = found[-1].end if found else start, following[0].start if following else end
        before = before if run[0].start is None else run[0].start
        if before is None and after is not None:
            before = max(0.0, after - _USUAL_WORD * len(run))
        if _is_timed(run[0]) or before is None:
            found += run
            continue
        after = before + _USUAL_WORD * len(run) if after is None else max(before, after)
        shares = shared(Word("", before, after), [word.text for word in run])
        found += [
            word._replace(start=share.start, end=share.end, is_estimated=True)
            for word, share in zip(run, shares, strict=True)
        ]
    return found


def _is_timed(word: Word) -> bool:
    return word.start is not None and word.end is not None


def respelled(timed: Sequence[Word], spelled: Sequence[Word]) -> list[Word]:
    """The `spelled` words, each with the time and speaker of those that it stands for in `timed`.

    So "25." takes the time of "twenty five". One that stands for none is left untimed.
    """
    ours, theirs = ([re.sub(r"\W", "", w.text).casefold() for w in x] for x in (spelled, timed))
    found: list[Word] = []
    at = 0
    while len(found) < len(spelled):
        own, other = _next_meeting(ours, theirs, len(found), at)
        texts, sources = [w.text for w in spelled[len(found) : own]], timed[at:other]
        if len(texts) == len(sources):
            found += [one._replace(text=text) for one, text in zip(sources, texts, strict=True)]
        elif sources:
            found += shared(sources[0]._replace(end=sources[-1].end, confidence=None), texts)
        else:
            found += [Word(text) for text in texts]
        at = other
    return found


def _next_meeting(ours: list[str], theirs: list[str], own: int, other: int) -> tuple[int, int]:
    """Past a pair of equal words, or else at the nearest such pair."""
    if other == len(theirs):
        return len(ours), other
    if ours[own] == theirs[other]:
        return own + 1, other + 1
    for distance in range(1, _LOOK_AHEAD):
        for step in sorted(range(distance + 1), key=lambda step: abs(2 * step - distance)):
            i, j = own + step, other + distance - step
            if i <= len(ours) and j <= len(theirs) and ours[i : i + 1] == theirs[j : j + 1]:
                return i, j
    return own + 1, other + 1


def interleaved(streams: Iterable[Sequence[Stretch]]) -> list[Stretch]:
    """Speakers' or channels' stretches by their starts. Who talks on is not cut off by another."""
    streams = [[one for one in stream if one.words] for stream in streams]
    words = [word for stream in streams for one in stream for word in one.words]
    if len(streams) < 2 or not all(map(_is_timed, words)):
        return [one for stream in streams for one in stream]
    middles = sorted(((word.start or 0) + (word.end or 0)) / 2 for word in words)
    turns = [turn for stream in streams for one in stream for turn in _turns(one, middles)]
    return sorted(turns, key=lambda turn: turn.words[0].start or 0)


def _turns(stretch: Stretch, middles: list[float]) -> Iterator[Stretch]:
    """Parts that end at a full stop, at a long pause, or at one in which someone else speaks."""
    if len(stretch.alternatives) > 1:
        yield stretch
        return
    first = 0
    for at, (word, following) in enumerate(pairwise(stretch.words), 1):
        end, start = word.end or 0, following.start or 0
        is_filled = bisect_right(middles, start) > bisect_right(middles, end)
        is_stop = word.text[-1] in ".?!" and not word.is_estimated
        if is_stop or is_filled or start - end >= _TURN_PAUSE:
            yield Stretch.of(stretch.words[first:at])
            first = at
    yield Stretch.of(stretch.words[first:], stretch.ends_sentence)
