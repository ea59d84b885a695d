"""From subtitles' cues to words. What a cue only shows again is left out."""

import html
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from latparse.errors import Malformed
from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.speakers import are_labelled, split_label
from latparse.fst.transcripts.timing import CLOCK, clock
from latparse.fst.transcripts.wording import (
    are_pieces,
    joined_pieces,
    without_asides,
    written,
)

TIMING = re.compile(rf"[ \t]*({CLOCK})[ \t]*-->[ \t]*({CLOCK})(?=\s|$)")

_STAMP = re.compile(rf"<({CLOCK})>")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s+([^<>]{0,200})>")
_MARKUP = re.compile(r"<rt>[^<]*|</?[A-Za-z][^<>]{0,200}>|\{\\[^{}]{0,200}\}")
_HIGHLIGHT = re.compile(r"<(u|b|font)\b[^<>]{0,200}>([^<>]*)</\1>")
_NEW_TURN = re.compile(r"(?<!\S)>>+|\[SPEAKER_TURN\]|^\s*[-–—‐](?![-\d])|(?<=[.?!] )- ")
_CAPITALS_LABEL = re.compile(r"\s*[A-Z][A-Z.' ]{1,30}\d?:(\s|$)")
_SILENCE = 1.5  # seconds


class Cue(NamedTuple):
    start: float
    end: float
    lines: Sequence[str]  # with their markup


def checked_timings(lines: Sequence[str]) -> list[int]:
    """The places of the lines that time a cue. Libraries pass over a damaged one in silence."""
    found = []
    for at, line in enumerate(lines):
        if TIMING.match(line):
            found.append(at)
        elif re.match(r"\s*\d+:\d+[:.,\d]*\s*(-+>|-+\s*$|→)|\s*\S{0,20}\s*-->\s*\d+:", line):
            raise Malformed("expected 'start --> end' in hours, minutes and seconds", at + 1)
    return found


def stretches(cues: Sequence[Cue]) -> Iterator[Stretch]:
    """A stretch for each turn. A cue's end is no sentence's end, unless a silence follows."""
    cues = [cue._replace(lines=[x for x in cue.lines if _plain(x)]) for cue in cues]
    cues = _unrolled(_highlighted([cue for cue in cues if cue.lines]))
    if are_pieces(x for cue in cues for x in cue.lines) and not _has_phrases(cues):
        pieces = [Word(_unmarked(cue.lines[0]), cue.start, cue.end) for cue in cues if cue.lines]
        yield Stretch.of(written(joined_pieces(pieces)))
        return
    any_name = are_labelled([_plain(cue.lines[0]) for cue in cues if cue.lines])
    has_small_letters = any(not _plain(x).isupper() for cue in cues for x in cue.lines)
    turn: list[Word] = []
    speaker = None
    for cue in cues:
        if turn and cue.start - (turn[-1].end or 0) >= _SILENCE:
            yield Stretch.of(turn, ends_sentence=True)
            turn = []
        parts = [part for line in cue.lines for part in _parts(line, any_name, has_small_letters)]
        for part, words in zip(parts, _timed(parts, cue), strict=True):
            if part.opens_turn and (part.speaker is None or part.speaker != speaker):
                yield Stretch.of(turn, ends_sentence=True)
                turn, speaker = [], part.speaker
            turn += [word._replace(speaker=speaker) for word in words]
    yield Stretch.of(turn)


class _Part(NamedTuple):
    """Of a line: one speaker's text, with any time stamps."""

    text: str
    opens_turn: bool = False
    speaker: str | None = None


def _parts(line: str, any_name: bool, has_small_letters: bool) -> Iterator[_Part]:
    before, *voiced = _VOICE.split(line)
    names = [None, *(html.unescape(name).strip() for name in voiced[::2])]
    for voice, text in zip(names, [before, *voiced[1::2]], strict=True):
        text = _unmarked(text)
        for at, said in enumerate(_NEW_TURN.split(text)):
            is_label = any_name or (has_small_letters and bool(_CAPITALS_LABEL.match(said)))
            label, said = (None, said) if voice else split_label(said, is_label)
            yield _Part(_spoken(said), bool(at or voice or label), voice or label)


def _spoken(text: str) -> str:
    """A time stamp is no aside, though it looks like one."""
    return text if _STAMP.search(text) else without_asides(text.strip())


def _timed(parts: Sequence[_Part], cue: Cue) -> list[list[Word]]:
    """Each part's words. Those between two stamps share the time, across parts too."""
    runs: list[list[tuple[int, str]]] = [[]]
    times = [cue.start]
    for at, part in enumerate(parts):
        # A stamp inside a word times a syllable.
        first, *rest = _STAMP.split(re.sub(rf"(?<=\w)<{CLOCK}>(?=\w)", "", part.text))
        runs[-1].append((at, first))
        runs += [[(at, text)] for text in rest[1::2]]
        times += map(clock, rest[::2])
    found: list[list[Word]] = [[] for _ in parts]
    for run, (start, end) in zip(runs, pairwise([*times, cue.end]), strict=True):
        words = written([Word(" ".join(text for _, text in run), start, max(start, end))])
        for at, text in run[:-1]:
            count = len(written([Word(text)]))
            found[at] += words[:count]
            del words[:count]
        if run:
            found[run[-1][0]] += words
    return found


def _unmarked(line: str) -> str:
    return html.unescape(_MARKUP.sub("", line))


def _plain(line: str) -> str:
    return " ".join(_unmarked(_STAMP.sub("", line)).split())


def _has_phrases(cues: Sequence[Cue]) -> bool:
    return any(len(" ".join(map(_plain, cue.lines)).split()) > 1 for cue in cues)


def _highlighted(cues: list[Cue]) -> list[Cue]:
    """Whisper can show a line once for each word, with that word underlined."""
    texts = [" ".join(map(_plain, cue.lines)) for cue in cues]
    marks = [_HIGHLIGHT.findall(" ".join(cue.lines)) for cue in cues]
    repeats = [at for at in range(1, len(cues)) if texts[at] == texts[at - 1]]
    moves = sum(marks[at] != marks[at - 1] for at in repeats)
    if 3 * moves < len(cues) or any(len(found) > 1 for found in marks):
        return cues
    repeated = {*repeats, *(at - 1 for at in repeats)}
    return [
        cue._replace(lines=[text for _, text in marks[at]]) if at in repeated else cue
        for at, cue in enumerate(cues)
    ]


def _unrolled(cues: list[Cue]) -> list[Cue]:
    """Live and automatic captions scroll or grow, so each cue begins with the end of the last."""
    fresh = [_new_lines(before.lines, cue.lines) for before, cue in pairwise(cues)]
    changed = [new for cue, new in zip(cues[1:], fresh, strict=True) if new != list(cue.lines)]
    has_stamps = any(_STAMP.search(line) for cue in cues for line in cue.lines)
    # "No." twice over is two answers, unless other cues show that the captions roll.
    evidence = sum(map(bool, changed)) + (len(changed) if has_stamps else 0)
    if 2 * len(changed) < len(fresh) or evidence < 2:
        return cues
    return [cues[0], *(cue._replace(lines=new) for cue, new in zip(cues[1:], fresh, strict=True))]


def _new_lines(before: Sequence[str], lines: Sequence[str]) -> list[str]:
    old, new = [*map(_plain, before)], [*map(_plain, lines)]
    for count in range(min(len(old), len(new), 8), 0, -1):
        if any(map(_STAMP.search, lines[:count])) or old[-count:-1] != new[: count - 1]:
            continue
        if f"{new[count - 1]} ".startswith(f"{old[-1]} "):
            grown = html.escape(new[count - 1].removeprefix(old[-1]).strip(), quote=False)
            return [*filter(None, [grown]), *lines[count:]]
    return list(lines)
