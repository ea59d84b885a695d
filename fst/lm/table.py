"""A back-off n-gram model as plain arrays: the form in which it is estimated, pruned and mixed.

    P(w | h) = prob(h w)                          if the n-gram h w is listed
               backoff(h) * P(w | h less its first word)    otherwise

Whenever an n-gram is listed, so are its history and its suffix (itself less its first word).
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from latparse.fst.lattice import Ints

Probs = NDArray[np.float32]
_LEAST_MASS = 1e-6  # rounding must not leave a history with nothing for its unseen words


@dataclass(frozen=True)
class Ngrams:
    """The n-grams of one length, sorted by history and word. Unigrams are all words, in order."""

    history: Ints  # a position among the n-grams one shorter; 0 for a unigram
    word: Ints
    suffix: Ints  # a position there too

    def __len__(self) -> int:
        return len(self.word)

    @staticmethod
    def unigrams(size: int) -> "Ngrams":
        zeros = np.zeros(size, np.int32)
        return Ngrams(zeros, np.arange(size, dtype=np.int32), zeros)

    @staticmethod
    def from_keys(keys: NDArray[np.int64], shorter: "Ngrams") -> "Ngrams":
        """From sorted keys, whose suffixes are all among the `shorter`."""
        history, word = (keys >> 32).astype(np.int32), keys.astype(np.int32)
        return Ngrams(history, word, shorter.find(shorter.suffix[history], word))

    def find(self, history: Ints, word: Ints) -> Ints:
        """Each n-gram's position, or -1."""
        return find(key(self.history, self.word), key(history, word))


@dataclass(frozen=True)
class Table:
    """Each list has an entry for each length of n-gram. These are probabilities, not logs."""

    words: list[str]
    ngrams: list[Ngrams]
    probs: list[Probs]
    backoffs: list[Probs]

    @property
    def order(self) -> int:
        return len(self.ngrams)


def key(history: Ints, word: Ints) -> NDArray[np.int64]:
    return history.astype(np.int64) << 32 | word


def find(ordered: np.ndarray, wanted: np.ndarray) -> Ints:
    """The position of each wanted value, or -1."""
    if not len(ordered):
        return np.full(len(wanted), -1, np.int32)
    at = ordered.searchsorted(wanted).astype(np.int32)
    at[ordered.take(at, mode="clip") != wanted] = -1
    return at


def left_over(table: Table, n: int) -> tuple[np.ndarray, np.ndarray]:
    """For each history of `ngrams[n]`, the mass of its unlisted words: here, and one order down."""
    ngrams, size = table.ngrams[n], len(table.ngrams[n - 1])
    here = 1 - np.bincount(ngrams.history, table.probs[n], size)
    below = 1 - np.bincount(ngrams.history, table.probs[n - 1][ngrams.suffix], size)
    return np.maximum(here, _LEAST_MASS), np.maximum(below, _LEAST_MASS)


def normalized(table: Table) -> Table:
    """With the back-off weights that make each history's distribution sum to one."""
    backoffs = [np.divide(*left_over(table, n)).astype(np.float32) for n in range(1, table.order)]
    return replace(table, backoffs=[*backoffs, np.ones(len(table.ngrams[-1]), np.float32)])
