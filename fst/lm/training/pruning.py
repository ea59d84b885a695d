"""Keep the n-grams whose loss would most raise the relative entropy (Stolcke 1998).

We depart from the paper in two ways. An n-gram stays if a longer one that stays needs it as its
history or its suffix. And the rarest words go too, leaving their probability to the unknown word.
"""

import numpy as np
from numpy.typing import NDArray

from latparse.fst.lm.table import Ngrams, Probs, Table, left_over, normalized
from latparse.fst.lm.text import END, MARKS, START, UNKNOWN


def prune(table: Table, most_words: int, most_ngrams: int) -> Table:
    """At most so many words, and so many n-grams of two words or more."""
    rank = table.probs[0].copy()
    rank[: len(MARKS)] = np.inf
    is_known = np.zeros(len(rank), bool)
    is_known[np.argsort(-rank, kind="stable")[:most_words]] = True
    worths = _worths(table, is_known)
    every = np.concatenate([np.zeros(0, np.float32), *worths])
    cut = len(every) - most_ngrams - 1
    least = max(np.partition(every, cut)[cut], 0) if cut >= 0 else 0
    return _kept(table, [is_known, *(worth > least for worth in worths)])


def _worths(table: Table, is_known: NDArray[np.bool_]) -> list[Probs]:
    """From bigrams up: what dropping each would cost; negative for those of unknown words."""
    chance = table.probs[0].copy()  # of meeting each history
    chance[START] = chance[END]
    worths = []
    for n in range(1, table.order):
        ngrams, prob = table.ngrams[n], table.probs[n]
        here, below = (mass.astype(np.float32)[ngrams.history] for mass in left_over(table, n))
        lower = table.probs[n - 1][ngrams.suffix]
        backoff = (here + prob) / (below + lower)
        loss = prob * np.log(prob / (backoff * lower)) + here * np.log(here / below / backoff)
        chance = chance[ngrams.history]
        is_known = is_known[ngrams.history] & is_known[ngrams.suffix]
        worths.append(np.where(is_known, np.maximum(chance * loss, 1e-30), np.float32(-1)))
        chance *= prob
    for n in range(table.order - 2, 0, -1):
        np.maximum.at(worths[n - 1], table.ngrams[n + 1].history, worths[n])
        np.maximum.at(worths[n - 1], table.ngrams[n + 1].suffix, worths[n])
    return worths


def _kept(table: Table, keeps: list[NDArray[np.bool_]]) -> Table:
    numbers = [np.cumsum(keep, dtype=np.int32) - 1 for keep in keeps]
    words = [word for word, keep in zip(table.words, keeps[0], strict=True) if keep]
    ngrams = [Ngrams.unigrams(len(words))]
    for old, keep, number in zip(table.ngrams[1:], keeps[1:], numbers, strict=False):
        ngrams.append(
            Ngrams(number[old.history[keep]], numbers[0][old.word[keep]], number[old.suffix[keep]])
        )
    probs = [prob[keep] for prob, keep in zip(table.probs, keeps, strict=True)]
    probs[0][UNKNOWN] += table.probs[0][~keeps[0]].sum()
    return normalized(Table(words, ngrams, probs, []))
