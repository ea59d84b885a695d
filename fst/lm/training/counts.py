"""The n-grams of several texts, and each text's own Kneser-Ney counts of them."""

from dataclasses import dataclass

import numpy as np

from latparse.fst.lattice import Ints
from latparse.fst.lm.table import Ngrams, key
from latparse.fst.lm.text import START, Corpus


@dataclass(frozen=True)
class Seen:
    """The n-grams of one length in one text, as sorted positions among all of that length.

    Below the highest order, a count is of the different words seen before the n-gram.
    """

    ngram: Ints
    count: Ints


@dataclass(frozen=True)
class Counts:
    words: list[str]
    ngrams: list[Ngrams]  # by length
    seen: list[list[Seen]]  # by length, then by text


def count(corpus: Corpus, order: int) -> Counts:
    ids = np.concatenate(corpus.texts)
    bounds = np.cumsum([len(text) for text in corpus.texts])[:-1]
    ngrams, ending = [Ngrams.unigrams(len(corpus.words))], ids
    seen = [[_seen(text[text != START]) for text in corpus.texts]]
    for _ in range(1, order):
        longer, ending = _extend(ids, ending)
        ngrams.append(longer)
        seen.append([_seen(text[text >= 0]) for text in np.split(ending, bounds)])
        for own, above in zip(seen[-2], seen[-1], strict=True):
            # An n-gram that opens a sentence has no word before it, and keeps its own count.
            continued = _seen(longer.suffix[above.ngram])
            own.count[own.ngram.searchsorted(continued.ngram)] = continued.count
    return Counts(corpus.words, ngrams, seen)


def _extend(ids: Ints, ending: Ints) -> tuple[Ngrams, Ints]:
    """From the n-gram that ends at each word (or -1), those that are one word longer."""
    places = np.flatnonzero((ending[:-1] >= 0) & (ids[1:] != START)).astype(np.int32) + 1
    keys = key(ending[places - 1], ids[places])
    places = places[keys.argsort()]
    keys.sort()
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[1:] != keys[:-1]
    longer = np.full(len(ids), -1, np.int32)
    longer[places] = np.cumsum(is_new, dtype=np.int32) - 1
    firsts = places[is_new]
    return Ngrams(ending[firsts - 1], ids[firsts], ending[firsts]), longer


def _seen(ngrams: Ints) -> Seen:
    distinct, times = np.unique(ngrams, return_counts=True)
    return Seen(distinct, times.astype(np.int32))
