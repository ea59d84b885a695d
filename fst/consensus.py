"""Confusion networks, and the string of least expected word error.

Xu, Povey, Mangu and Zhu (2011), "Minimum Bayes risk decoding and system combination based on a
recursion for edit distance": align all paths with a hypothesis that has an empty slot between
each two words, take each slot's likeliest word, and repeat. It needs no times. The work is arcs
times words, so a long lattice is first cut into pieces.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from latparse.fst import _native
from latparse.fst.cut import cut
from latparse.fst.lattice import NO_WORD, Ints, Lattice
from latparse.fst.paths import arc_scores, best_path, forward, prune, regrets
from latparse.fst.reading.builder import Builder, Span
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions

_BEAM = 15.0
_PIECE_WORDS = 100
_ROUNDS = 10
_LEAST_LISTED = 1e-6
_LEAST_POSTERIOR = 1e-20  # a file's 0 is a rounded figure


class Alternative(NamedTuple):
    word: str  # "" for no word
    posterior: float
    times: Span | None = None


Slot = tuple[Alternative, ...]


@dataclass(frozen=True)
class ConfusionNetwork:
    """A row of slots, each with its competing words."""

    name: str
    slots: tuple[Slot, ...]

    def consensus(self) -> list[Alternative]:
        """Each slot's likeliest word, where it has one."""
        return [best for slot in self.slots if (best := _likeliest(slot)).word]

    def to_lattice(self, options: ReadOptions = DEFAULT_OPTIONS) -> Lattice:
        """A path's score is the sum of its words' log posteriors."""
        builder = Builder(self.name, options)
        spans = [[one.times for one in slot if one.times] for slot in self.slots]
        start = state = builder.new_state(min(spans[0])[0] if spans and spans[0] else np.nan)
        for slot, known in zip(self.slots, spans, strict=True):
            usual = _likeliest(slot).times or (known[0] if known else None)
            after = builder.new_state(usual[1] if usual else np.nan)
            for word, posterior, times in slot:
                score, span = math.log(max(posterior, _LEAST_POSTERIOR)), times or usual
                builder.path(state, after, [word], [span] if span and word else None, (score, 0))
            state = after
        return builder.build(start, state)


def _likeliest(slot: Slot) -> Alternative:
    return max(slot, key=lambda alternative: alternative.posterior)


def confusion_network(lattice: Lattice) -> ConfusionNetwork:
    """Each slot's posteriors add up to 1, and its likeliest word comes first."""
    pieces = cut(prune(lattice, _BEAM), _PIECE_WORDS)
    return ConfusionNetwork(lattice.name, tuple(slot for piece in pieces for slot in _slots(piece)))


def _slots(lattice: Lattice) -> list[Slot]:
    scores = -regrets(lattice, arc_scores(lattice))[0]
    reach = forward(lattice, scores, summed=True)
    shares = np.exp(reach[lattice.source] + scores - reach[lattice.target])
    ids = {word: index for index, word in enumerate(lattice.vocabulary)}
    words = list(best_path(lattice).word_ids)
    for _ in range(_ROUNDS):
        hypothesis = np.zeros(2 * len(words) + 1, np.int32)
        hypothesis[1::2] = words
        slots = _align(lattice, shares, hypothesis)
        previous, words = words, [ids[slot[0].word] for slot in slots if slot[0].word]
        if words == previous:
            break
    return slots


def _align(lattice: Lattice, shares: np.ndarray, hypothesis: Ints) -> list[Slot]:
    slot, arc, mass = _native.slot_masses(lattice, shares, hypothesis)
    keys, group = np.unique(slot.astype(np.int64) << 32 | lattice.word[arc], return_inverse=True)
    total = np.bincount(group, mass)
    times: list[Span | None] = [None] * len(keys)
    if lattice.times is not None and len(keys):
        starts, ends = (
            np.round(np.bincount(group, mass * lattice.times[states[arc]]) / total, 3)
            for states in (lattice.source, lattice.target)
        )
        times = list(zip(starts.tolist(), np.maximum(starts, ends).tolist(), strict=True))
    found: dict[int, list[Alternative]] = {}
    for key, posterior, span in zip(keys.tolist(), total.tolist(), times, strict=True):
        if posterior >= _LEAST_LISTED:
            word = lattice.vocabulary[key & 0xFFFFFFFF]
            found.setdefault(key >> 32, []).append(Alternative(word, min(posterior, 1.0), span))
    for words in found.values():
        if (rest := 1 - sum(word.posterior for word in words)) >= _LEAST_LISTED:
            words.append(Alternative(lattice.vocabulary[NO_WORD], rest))
    return [tuple(sorted(words, key=lambda word: -word.posterior)) for words in found.values()]
