"""Fit the texts' weights, the discounts and the damping to held-out text, by its likelihood.

Each held-out text counts equally, however long. A prior holds the log weights near zero, so that
no text is silenced because the held-out ones happen to lack its kind.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latparse.fst.lattice import Floats, Ints
from latparse.fst.lm.table import Ngrams, find
from latparse.fst.lm.text import START, UNKNOWN, Corpus
from latparse.fst.lm.training.counts import Counts, Seen
from latparse.fst.lm.training.estimate import (
    DISCOUNTS,
    Smoothing,
    base_distribution,
    default_smoothing,
)

_PRIOR = 2e-4  # nats a word, for a log weight of 1
_STEPS = 40


@dataclass(frozen=True)
class _Evidence:
    """What the texts say of the held-out words at one length: a row for each pair of a text and
    a word whose history that text has seen."""

    text: Ints
    word: Ints
    count: Floats
    total: Floats
    followers: Floats  # rows by DISCOUNTS: how many of the history's n-grams take each discount
    takes: Floats  # likewise: 1 under the discount that this n-gram takes


def fit_smoothing(counts: Counts, held_out: Corpus) -> list[Smoothing]:
    from scipy.optimize import minimize

    number = {word: at for at, word in enumerate(counts.words)}
    known = np.array([number.get(word, UNKNOWN) for word in held_out.words], np.int32)
    ids = known[np.concatenate(held_out.texts)]
    share = np.concatenate([(text != START) / len(text) for text in held_out.texts])
    share /= share.sum()
    base = np.where(ids == START, 1.0, base_distribution(len(counts.words))[ids])
    evidence, history, texts = [], np.zeros_like(ids), len(counts.seen[0])
    for ngrams, seen in zip(counts.ngrams, counts.seen, strict=True):
        history[ids == START] = -1
        found = ngrams.find(history, ids)
        evidence.append(_gather(ngrams, seen, history, found))
        history = np.roll(np.where(ids == START, START, found) if len(evidence) == 1 else found, 1)
    start = [[*np.zeros(texts), *s.discounts, 0.3] for s in default_smoothing(counts)]
    bounds = [(-5, 5)] * texts + [(0.1, n + 0.99) for n in range(DISCOUNTS)] + [(0, 1)]
    best = minimize(
        _loss,
        np.ravel(start),
        (evidence, base, share),
        "L-BFGS-B",
        jac=True,
        bounds=bounds * len(start),
        options={"maxiter": _STEPS},
    )
    return [_smoothing(row) for row in best.x.reshape(len(start), -1)]


def _smoothing(row: Floats) -> Smoothing:
    return Smoothing(np.exp(row[: -DISCOUNTS - 1]), row[-DISCOUNTS - 1 : -1], float(row[-1]))


def _gather(ngrams: Ngrams, texts: Sequence[Seen], history: Ints, found: Ints) -> _Evidence:
    rows, kinds = [], np.eye(DISCOUNTS + 1)[:, 1:]
    for text, seen in enumerate(texts):
        histories = ngrams.history[seen.ngram]
        low, high = histories.searchsorted(history), histories.searchsorted(history, "right")
        word = np.flatnonzero(low < high)
        kind = np.minimum(seen.count, DISCOUNTS)
        sums = []
        for column in (seen.count, *(kind == n + 1 for n in range(DISCOUNTS))):
            running = np.append(0, np.cumsum(column))
            sums.append((running[high[word]] - running[low[word]]).astype(float))
        at = find(seen.ngram, found[word])
        count = np.append(seen.count, 0)[at]
        takes = kinds[np.minimum(count, DISCOUNTS)]
        rows.append((np.full(len(word), text), word, count, sums[0], np.transpose(sums[1:]), takes))
    return _Evidence(*map(np.concatenate, zip(*rows, strict=True)))


def _loss(
    values: Floats, evidence: Sequence[_Evidence], prob: Floats, share: Floats
) -> tuple[float, Floats]:
    """The mean negative log probability under the prior, and its gradient."""
    rows, steps = values.reshape(len(evidence), -1), []
    for row, seen in zip(rows, evidence, strict=True):
        smoothing = _smoothing(row)
        weight = smoothing.weights[seen.text] * seen.total**-smoothing.damping
        total = np.bincount(seen.word, weight * seen.total, len(prob))
        weight /= total[seen.word]
        by_discount = seen.followers * prob[seen.word, None] - seen.takes
        own = seen.count + by_discount @ smoothing.discounts
        freed = np.bincount(seen.word, weight * (seen.followers @ smoothing.discounts), len(prob))
        prob = np.where(total > 0, np.bincount(seen.word, weight * own, len(prob)), prob)
        by_weight = own - seen.total * prob[seen.word]
        steps.append((weight, by_weight, by_discount, np.where(total > 0, freed, 1)))
    log_weights = rows[:, : -DISCOUNTS - 1]
    slope, gradient = -share / prob, []
    for seen, (weight, by_weight, by_discount, backoff) in zip(
        evidence[::-1], steps[::-1], strict=True
    ):
        pull = slope[seen.word] * weight
        texts = np.bincount(seen.text, pull * by_weight, log_weights.shape[1])
        gradient.append([*texts, *pull @ by_discount, -(pull * by_weight) @ np.log(seen.total)])
        slope = slope * backoff
    slopes = np.array(gradient[::-1])
    slopes[:, : -DISCOUNTS - 1] += 2 * _PRIOR * log_weights
    return float(_PRIOR * (log_weights**2).sum() - share @ np.log(prob)), slopes.ravel()
