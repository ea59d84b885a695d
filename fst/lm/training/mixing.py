"""Interpolate two back-off models into one (Stolcke 2002, section 2.3).

Each n-gram that either lists gets the weighted mean of their probabilities for it, and the back-off
weights are made anew. The first model is the large one: it gives nothing to a word that only the
second knows, and the second's unknown words are taken to be the first's words.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from latparse.fst.lattice import Ints
from latparse.fst.lm.table import Ngrams, Probs, Table, key, normalized
from latparse.fst.lm.text import MARKS, UNKNOWN


def mix(first: Table, second: Table, weight: float) -> Table:
    """`weight` is the second's. They must be of one order."""
    tables = first, second
    words = [*MARKS, *sorted({*first.words, *second.words} - set(MARKS))]
    number = dict(zip(words, count()))
    # For each table and length, where its n-grams stand among all.
    places = [[np.array([number[word] for word in table.words], np.int32)] for table in tables]
    ngrams = [Ngrams.unigrams(len(words))]
    for pair in zip(first.ngrams[1:], second.ngrams[1:], strict=True):
        keys = [
            key(at[-1][own.history], at[0][own.word]) for own, at in zip(pair, places, strict=True)
        ]
        every = np.sort(np.concatenate(keys), kind="stable")
        every = every[np.diff(every, prepend=-1) > 0]
        suffix = np.empty(len(every), np.int32)
        for own, own_keys, at in zip(pair, keys, places, strict=True):
            at.append(every.searchsorted(own_keys).astype(np.int32))
            suffix[at[-1]] = at[-2][own.suffix]
        ngrams.append(Ngrams((every >> 32).astype(np.int32), every.astype(np.int32), suffix))
    unigrams = np.zeros((2, len(words)), np.float32)
    unigrams[0, places[0][0]], unigrams[1, places[1][0]] = first.probs[0], second.probs[0]
    unigrams[1, UNKNOWN] = 0
    unigrams[1] += second.probs[0][UNKNOWN] * unigrams[0]
    both = zip(*map(_probs, tables, places, unigrams, (ngrams, ngrams)), strict=True)
    probs = [np.float32(1 - weight) * one + np.float32(weight) * other for one, other in both]
    return normalized(Table(words, ngrams, probs, []))


def _probs(table: Table, places: list[Ints], probs: Probs, every: list[Ngrams]) -> Iterator[Probs]:
    """From its unigrams' up, the table's probability for every n-gram, listed in it or not."""
    yield probs
    for n in range(1, len(every)):
        backoffs = np.ones(len(probs), np.float32)
        backoffs[places[n - 1]] = table.backoffs[n - 1]
        probs = backoffs[every[n].history] * probs[every[n].suffix]
        probs[places[n]] = table.probs[n]
        yield probs
