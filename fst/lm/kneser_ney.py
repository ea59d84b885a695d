"""An interpolated, modified Kneser-Ney n-gram model (Chen and Goodman 1998, section 3).

    P(w | h) = (c(h w) - D(c(h w))) / c(h) + backoff(h) * P(w | h less its first word)

Below the highest order, c counts the different words seen before an n-gram. The recursion ends in
a uniform distribution over the vocabulary and UNSEEN_WORDS others, so an unknown word costs what a
real word would, and strings with different words can be compared.

The n-grams form a trie. An n-gram's key is its history's position in the level above, times the
size of the vocabulary, plus its last word; each level is one sorted array of keys.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from latparse._store import Part
from latparse.errors import SettingsError
from latparse.fst.lattice import Floats

UNSEEN_WORDS = 50_000  # how many words are assumed to exist outside the vocabulary
END, UNKNOWN, START = 0, 1, 2
MARKS = ("</s>", "<unk>", "<s>")

_Longs = NDArray[np.int64]


class KneserNey:
    """`vocabulary` begins with MARKS. Words are taken as they are: fold their case beforehand."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self.order: int = part.facts["order"]
        self.vocabulary: tuple[str, ...] = (*MARKS, *part.facts["words"])
        self._index = _numbered(part.facts["words"])
        self._levels = [_Level(part.arrays, n, len(self.vocabulary)) for n in range(self.order)]
        self._uniform = 1 / (len(self._index) + 1 + UNSEEN_WORDS)

    @classmethod
    def train(cls, sentences: Iterable[Sequence[str]], order: int = 3) -> "KneserNey":
        text = list(sentences)
        if order < 1 or not text:
            raise SettingsError("an n-gram model needs an order of 1 or more, and some sentences")
        words = sorted(set(chain.from_iterable(text)))
        arrays = _count(_encode(text, _numbered(words)), len(MARKS) + len(words), order)
        return cls(Part(arrays, {"order": order, "words": words}))

    @classmethod
    def from_part(cls, part: Part) -> "KneserNey":
        return cls(part)

    def to_part(self) -> Part:
        return self._part

    def __contains__(self, word: str) -> bool:
        return word in self._index

    def log_probs(self, sentences: Sequence[Sequence[str]]) -> Floats:
        """The natural log probability of each sentence, its end mark included."""
        ids = _encode(sentences, self._index)
        return np.add.reduceat(self._log_probs(ids), np.flatnonzero(ids == START))

    def word_log_probs(self, sentence: Sequence[str]) -> Floats:
        """The natural log probability of each word given those before it, then of the end mark."""
        return self._log_probs(_encode([sentence], self._index))[1:]

    def next_word_probs(self, prefix: Sequence[str]) -> Floats:
        """The distribution over `vocabulary` after a sentence's first words.

        The entry of "<unk>" is the mass of all unknown words; each has 1 / UNSEEN_WORDS of it.
        """
        ids = _encode([prefix[-self.order :]], self._index)
        probs = np.full(len(self.vocabulary), self._uniform)
        probs[UNKNOWN] *= UNSEEN_WORDS
        probs[START] = 0
        histories = np.zeros_like(ids)
        for level in self._levels:
            if histories[-1] >= 0:
                level.interpolate_all(int(histories[-1]), probs)
            histories = _histories(level.find(histories, ids), ids)
        return probs

    def _log_probs(self, ids: _Longs) -> Floats:
        probs = np.full(len(ids), self._uniform)
        histories = np.zeros_like(ids)
        for level in self._levels:
            found = level.find(histories, ids)
            probs = level.interpolate(histories, found, probs)
            histories = _histories(found, ids)
        return np.where(ids == START, 0.0, np.log(probs))


class _Level:
    """The n-grams of one length. Histories with equal statistics share a row of `profiles`."""

    def __init__(self, arrays: dict[str, np.ndarray], n: int, size: int) -> None:
        self.size = size
        self.words, self.counts = arrays[f"words{n}"], arrays[f"counts{n}"]
        self.discounts, self.profile = arrays[f"discounts{n}"], arrays[f"profile{n}"]
        followers, self.scale, self.backoff = arrays[f"profiles{n}"]
        firsts = np.arange(0, len(self.profile) * size, size, dtype=np.int64)
        self.keys = np.repeat(firsts, followers.astype(np.intp).take(self.profile))
        self.keys += self.words

    def find(self, histories: _Longs, words: _Longs) -> _Longs:
        """Each n-gram's position, or -1. A history of -1 is one that was never seen."""
        wanted = histories * self.size + words
        at = self.keys.searchsorted(wanted)
        return np.where(self.keys.take(at, mode="clip") == wanted, at, -1)

    def interpolate(self, histories: _Longs, found: _Longs, lower: Floats) -> Floats:
        profile = self.profile[histories]
        own = self._discounted(self.counts[found] * (found >= 0)) * self.scale[profile]
        return np.where(histories >= 0, own + self.backoff[profile] * lower, lower)

    def interpolate_all(self, history: int, probs: Floats) -> None:
        first, end = self.keys.searchsorted([history * self.size, (history + 1) * self.size])
        profile = self.profile[history]
        own = self._discounted(self.counts[first:end]) * self.scale[profile]
        probs *= self.backoff[profile]
        probs[self.words[first:end]] += own

    def _discounted(self, counts: np.ndarray) -> Floats:
        return counts - self.discounts.take(counts, mode="clip")


def _numbered(words: Sequence[str]) -> dict[str, int]:
    return dict(zip(words, range(len(MARKS), len(MARKS) + len(words)), strict=True))


def _encode(sentences: Sequence[Sequence[str]], index: dict[str, int]) -> _Longs:
    ids: list[int] = []
    for sentence in sentences:
        ids += [START, *[index.get(word, UNKNOWN) for word in sentence], END]
    return np.array(ids, dtype=np.int64)


def _histories(ngrams: _Longs, ids: _Longs) -> _Longs:
    """The n-gram that ends just before each word, within its sentence."""
    histories = np.empty_like(ngrams)
    histories[1:] = ngrams[:-1]
    histories[ids == START] = -1
    return histories


def _count(ids: _Longs, size: int, order: int) -> dict[str, np.ndarray]:
    keys: list[_Longs] = []
    counts: list[_Longs] = []
    histories = shorter = np.zeros_like(ids)
    for _ in range(order):
        places = np.flatnonzero(histories >= 0)
        if not len(places):  # no sentence is this long
            raise SettingsError(f"the sentences are too short for an n-gram of order {order}")
        unique, first, inverse, raw = np.unique(
            histories[places] * size + ids[places], True, True, True
        )
        if counts:
            # An n-gram that opens a sentence has no word before it, and keeps its own count.
            before = np.bincount(shorter[places[first]], minlength=len(counts[-1]))
            counts[-1] = np.where(before > 0, before, counts[-1])
        keys.append(unique)
        counts.append(raw)
        shorter = np.full_like(ids, -1)
        shorter[places] = inverse
        histories = _histories(shorter, ids)
    counts[0][keys[0] == START] = 0
    arrays = {}
    for n in range(order):
        level = _pack(keys[n], counts[n], size, len(keys[n - 1]) if n else 1)
        arrays.update({f"{name}{n}": array for name, array in level.items()})
    return arrays


def _pack(keys: _Longs, counts: _Longs, size: int, num_histories: int) -> dict[str, np.ndarray]:
    histories, words = np.divmod(keys, size)
    discounts = _discounts(counts)
    followers = np.bincount(histories, minlength=num_histories)
    total = np.bincount(histories, counts, num_histories)
    freed = np.bincount(histories, discounts.take(counts, mode="clip"), num_histories)
    scale = 1 / np.maximum(total, 1)
    rows = np.stack([followers, scale, np.where(total > 0, freed * scale, 1)], axis=1)
    profiles, profile = np.unique(rows, axis=0, return_inverse=True)
    return {
        "words": _narrow(words),
        "counts": _narrow(counts),
        "discounts": discounts,
        "profile": _narrow(profile.reshape(-1)),
        "profiles": np.ascontiguousarray(profiles.T),
    }


def _discounts(counts: _Longs) -> Floats:
    """D(0) to D(3 or more), with fixed values where the text is too small to estimate them."""
    seen = np.bincount(np.minimum(counts, 5), minlength=6)[1:5]
    if seen.all():
        times = np.arange(1, 4)
        estimate = times - (times + 1) * seen[0] / (seen[0] + 2 * seen[1]) * seen[1:] / seen[:3]
        if (estimate > 0).all():
            return np.array([0, *estimate])
    return np.array([0, 0.5, 1, 1.5])


def _narrow(values: np.ndarray) -> np.ndarray:
    return values.astype(np.min_scalar_type(values.max()))
