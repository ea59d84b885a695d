"""From the tokens that Whisper's search kept to a lattice of timed words.

Times come from the heads that attend to each token's sound, by dynamic time warping, as in Whisper
itself. The best string is aligned first, then each rival between the two moments where it leaves
and rejoins what is already timed. Time rises along every arc, so there can be no cycle.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from latparse.fst.lattice import Lattice
from latparse.fst.reading.builder import Builder
from latparse.fst.recognizers.whisper_search import Node, Search

_FLOOR = 1e-3  # attention below this says nothing


def word_lattice(search: Search, sounding: np.ndarray, seconds: float, builder: Builder) -> Lattice:
    """`sounding` says which frames are louder than a pause; each lasts `seconds`."""
    frames = len(sounding)
    root = search.ended[0].path()[0]
    ends = {root: 0}  # the frame at which each token ends, and the next begins
    distinct = {tuple(node.spoken()): node for node in reversed(search.ended)}
    ended = [node for node in search.ended if node in distinct.values()]
    ended = [node for node in ended if _align(node.path(), frames, ends)]
    entries = _entries(search.joined, ends)

    first, last = builder.state(root, 0.0), builder.new_state(frames * seconds)
    for word, after in _words([*ended, *(way for ways in entries.values() for way in ways)]):
        text = b"".join(node.text for node in word).decode(errors="ignore").strip()
        said = [node for node in word if _is_said(node.text)] or word
        for way in (word[0], *entries.get(word[0], ())):
            assert way.parent is not None
            begin = ends[way.parent]
            if begin >= ends[word[-1]]:
                continue
            start, end = _trimmed(begin, max(ends[said[-1]], begin + 1), sounding)
            score = way.score - way.parent.score + (after or word[-1]).score - word[0].score
            source = builder.state(way.parent, begin * seconds)
            target = last if after else builder.state(word[-1], ends[word[-1]] * seconds)
            builder.path(source, target, [text], [(start * seconds, end * seconds)], (score, 0.0))
    return builder.build(first, last)


def _entries(joined: list[Node], ends: dict[Node, int]) -> dict[Node, list[Node]]:
    """For each token that begins a word, the rivals that join it with other words."""
    entries: dict[Node, list[Node]] = {}
    waiting = sorted(joined, key=lambda node: -node.score)
    while ready := [node for node in waiting if _goes_on(node) in ends]:
        waiting = [node for node in waiting if node not in ready]
        for node in ready:
            target = _goes_on(node)
            assert target.parent is not None
            if any(node.spoken() == way.spoken() for way in (target, *entries.get(target, ()))):
                continue
            if _align(node.path()[:-1], ends[target.parent], ends):
                entries.setdefault(target, []).append(node)
    return entries


def _goes_on(node: Node) -> Node:
    while node.joins:
        node = node.joins
    return node


def _words(leaves: list[Node]) -> Iterator[tuple[list[Node], Node | None]]:
    """Each word on the way to a leaf, once: its tokens, and the end token if that comes next."""
    seen = set()
    for leaf in leaves:
        path = leaf.path()
        starts = [at for at, node in enumerate(path) if at == 1 or node.begins_word or node is leaf]
        for start, stop in pairwise(starts):
            after = leaf if path[stop] is leaf and not leaf.joins else None
            if (key := after or path[stop - 1]) not in seen:
                seen.add(key)
                yield path[start:stop], after


def _align(path: list[Node], last_end: int, ends: dict[Node, int]) -> bool:
    """Time the tokens of a path that have no time yet, if there is a frame for each."""
    timed = max(at for at, node in enumerate(path) if node in ends)
    begin, rows = ends[path[timed]], path[timed:-1]
    if last_end - begin < len(rows):
        return False
    if rows:
        fits = np.log(np.stack([node.attention[begin:last_end] for node in rows]) + _FLOOR)
        ends.update(zip(path[timed + 1 :], (begin + end for end in warp(fits)), strict=True))
    return True


def warp(fits: np.ndarray) -> list[int]:
    """Give each row a run of columns, in order, for the greatest sum; where each run ends."""
    sums = np.pad(np.cumsum(fits, axis=1, dtype=float), ((0, 0), (1, 0)))
    best, gains = np.where(np.arange(sums.shape[1]) == 0, 0.0, -np.inf), []
    for row in sums:
        gains.append(best - row)  # of starting this row at each column
        best = row + np.append(-np.inf, np.maximum.accumulate(gains[-1])[:-1])
    ends = [fits.shape[1]]
    for gain in gains[:0:-1]:
        ends.append(int(gain[: ends[-1]].argmax()))
    return ends[::-1]


def _trimmed(start: int, end: int, sounding: np.ndarray) -> tuple[int, int]:
    """Warping gives every frame to a token, pauses too."""
    loud = np.flatnonzero(sounding[start:end])
    return (start + int(loud[0]), start + int(loud[-1]) + 1) if len(loud) else (start, end)


def _is_said(text: bytes) -> bool:
    return any(letter.isalnum() for letter in text.decode(errors="ignore"))
