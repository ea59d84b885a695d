"""Modified Kneser-Ney (Chen and Goodman 1998) over several texts whose counts are merged with
weights that depend on the history (Bacchiani et al. 2006; Hsu 2007).

    P(w | h) = (sum_t v_t(h) * (c_t(h w) - D(c_t(h w))) + freed(h) * P(w | shorter h)) / total(h)
    v_t(h)   = weight_t * c_t(h) ** -damping

`freed` and `total` are the sums over w, under the same weights, of the discounts and the counts.
A damping of 0 merges counts, and 1 interpolates linearly. With one text this is plain Kneser-Ney.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latparse.fst.lattice import Floats
from latparse.fst.lm.table import Table
from latparse.fst.lm.text import START, UNKNOWN
from latparse.fst.lm.training.counts import Counts, Seen

DISCOUNTS = 3  # for counts of 1, 2, and 3 or more
_UNKNOWN_SHARE = 0.8  # of the mass that the unigrams free; the known words share the rest


@dataclass(frozen=True)
class Smoothing:
    """For one length of n-gram."""

    weights: Floats  # for each text
    discounts: Floats
    damping: float = 0.0


def default_smoothing(counts: Counts) -> list[Smoothing]:
    """Equal weights, and Chen and Goodman's discounts from the counts of counts."""
    return [Smoothing(np.ones(len(seen)), _discounts(seen)) for seen in counts.seen]


def base_distribution(size: int) -> Floats:
    base = np.full(size, (1 - _UNKNOWN_SHARE) / (size - 2))
    base[UNKNOWN], base[START] = _UNKNOWN_SHARE, 0
    return base


def estimate(counts: Counts, smoothings: Sequence[Smoothing]) -> Table:
    probs: list[np.ndarray] = []
    backoffs = []
    for ngrams, texts, smoothing in zip(counts.ngrams, counts.seen, smoothings, strict=True):
        size = len(probs[-1]) if probs else 1
        own, total, freed = np.zeros(len(ngrams)), np.zeros(size), np.zeros(size)
        for seen, weight in zip(texts, smoothing.weights, strict=True):
            history = ngrams.history[seen.ngram]
            firsts = np.flatnonzero(np.diff(history, prepend=-1))
            discount = smoothing.discounts.take(seen.count - 1, mode="clip")
            mass = np.add.reduceat(seen.count, firsts).astype(float)
            share = weight * mass**-smoothing.damping
            own[seen.ngram] += (seen.count - discount) * share.repeat(
                np.diff(firsts, append=len(history))
            )
            total[history[firsts]] += share * mass
            freed[history[firsts]] += share * np.add.reduceat(discount, firsts)
        lower = probs[-1][ngrams.suffix] if probs else base_distribution(len(ngrams))
        own += freed[ngrams.history] * lower
        probs.append((own / total[ngrams.history]).astype(np.float32))
        backoffs.append(np.divide(freed, total, out=np.ones(size), where=total > 0))
    backoffs = [*backoffs[1:], np.ones(len(probs[-1]))]
    return Table(counts.words, counts.ngrams, probs, [b.astype(np.float32) for b in backoffs])


def _discounts(texts: Sequence[Seen]) -> Floats:
    """With fixed values where the text is too small to estimate them."""
    times = np.arange(1, DISCOUNTS + 1)
    often = np.sum([np.bincount(np.minimum(t.count, 5), minlength=6)[1:5] for t in texts], axis=0)
    if often.all():
        found = times - (times + 1) * often[0] / (often[0] + 2 * often[1]) * often[1:] / often[:3]
        if (found > 0).all():
            return np.asarray(found)
    return times / 2
