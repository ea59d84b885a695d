"""Favour a user's names and terms in a lattice.

A phrase's bonus is what it takes to make it as likely as a fairly common word, so a strange name
gains much and "the bank" little. A path earns it on the arc that completes the phrase. An automaton
(Aho and Corasick 1975) finds those arcs, and only the states inside a possible phrase are split.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from latparse.fst.assemble import select, tidy, with_bonus
from latparse.fst.lattice import Lattice
from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.text import said

_FAVOURED_LOG_PROB = -6.0
_LEAST_BONUS, _MOST_BONUS = 2.0, 40.0

Words = tuple[str, ...]


class Phrases:
    def __init__(self, lines: Iterable[str], model: BackoffModel, weight: float = 1.0) -> None:
        self._model = model
        spoken = (tuple(word for token in line.split() for word in said(token)) for line in lines)
        self.bonuses = {words: weight * self._bonus(words) for words in spoken if words}
        self._weight = weight

    def __len__(self) -> int:
        return len(self.bonuses)

    def word_bonuses(self) -> dict[str, float]:
        """What keeps each word of a phrase alive in a search, until the phrase can be seen."""
        return {w: self._weight * self._bonus((w,)) for words in self.bonuses for w in words}

    def _bonus(self, words: Words) -> float:
        # After an unknown word, there is no context.
        log_prob = self._model.word_log_probs(("qqqq", *words))[1:-1].sum()
        return float(np.clip(_FAVOURED_LOG_PROB - log_prob, _LEAST_BONUS, _MOST_BONUS))


def favour(lattice: Lattice, phrases: Phrases) -> Lattice:
    """The same paths, with their phrases' bonuses in their pronunciation scores."""
    readings = [said(word) for word in lattice.vocabulary]
    present = {word for words in readings for word in words}
    bonuses = {words: bonus for words, bonus in phrases.bonuses.items() if present >= set(words)}
    if not bonuses:
        return lattice
    after, earned = _automaton(bonuses, readings)
    states = lattice.num_states
    first = lattice.source.searchsorted(np.arange(states + 1))
    # A copy of a state is context * states + state. Those outside any phrase keep their numbers.
    copies = fresh = np.arange(states)
    made = []
    while len(fresh):
        sizes = np.diff(first)[fresh % states]
        arcs = np.repeat(first[fresh % states + 1] - sizes.cumsum(), sizes) + np.arange(sizes.sum())
        source, target = fresh.repeat(sizes), lattice.target[arcs]
        step = source // states, lattice.word[arcs]
        target = np.where(target == states - 1, 0, after[step]) * states + target
        made.append((arcs, source, target, earned[step]))
        fresh = np.setdiff1d(target, copies)
        copies = np.union1d(copies, fresh)
    arcs, source, target, bonus = map(np.concatenate, zip(*made, strict=True))
    split = select(
        lattice,
        arcs,
        num_states=len(copies),
        source=copies.searchsorted(source).astype(np.int32),
        target=copies.searchsorted(target).astype(np.int32),
        times=None if lattice.times is None else lattice.times[copies % states],
    )
    if weight := lattice.scales.prscale / lattice.scales.lmscale:
        split = replace(split, pronunciation=split.pronunciation + bonus / weight)
    else:
        split = with_bonus(split, bonus)
    return tidy(split, 0, states - 1)


def _automaton(bonuses: dict[Words, float], readings: list[Words]) -> tuple[np.ndarray, np.ndarray]:
    """For each context (a phrase's beginning) and word of the lattice: the next, and the bonus."""
    beginnings = sorted({words[:size] for words in bonuses for size in range(len(words))})
    number = {words: at for at, words in enumerate(beginnings)}
    relevant = {word for words in bonuses for word in words}

    @cache
    def step(context: Words, word: str) -> tuple[Words, float]:
        endings = [(*context, word)[at:] for at in range(len(context) + 2)]
        longest = next(filter(number.__contains__, endings))
        return longest, max(bonuses.get(words, 0.0) for words in endings)

    after = np.zeros((len(number), len(readings)), np.int64)
    earned = np.zeros(after.shape)
    for word, reading in enumerate(readings):
        if reading and relevant.isdisjoint(reading):
            continue
        for at, context in enumerate(beginnings):
            for part in reading:
                context, bonus = step(context, part)
                earned[at, word] += bonus
            after[at, word] = number[context]
    return after, earned
