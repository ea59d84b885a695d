"""The averaged perceptron that learns to rerank: Kahn (2005), sections 5.2, 6.1.5 and 6.1.6.

    choose  c = the member with the best  score + weights . features + margin * loss
    aim at  g = the one with the best  score + weights . features  among those of least loss
    if loss[c] > loss[g]:  weights += rate * (features[g] - features[c])

The result is the mean of the weights over all steps (Freund and Schapire 1999; Collins 2002). As
in the thesis, a feature must vary within several cohorts, and several learners are consolidated.

Departures, all for the sake of small training sets: each member's own score keeps its weight of 1,
a worse member must lose by a margin, and features that are rare or large learn slowly. Our learners
each see all the cohorts, in an order of their own, and we average their weights, not their ranks.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

_LEAST_COHORTS = 5
_TRUSTED = 300  # a feature that varies in this many cohorts learns at half the full rate
_LEARNERS, _EPOCHS = 5, 4
_RATE, _MARGIN = 0.08, 2.0


class Cohort(NamedTuple):
    """Rivals, of which one is chosen. `values` has a row a member and a column a name."""

    names: list[str]
    values: np.ndarray
    scores: np.ndarray
    losses: np.ndarray

    @classmethod
    def of(
        cls,
        features: Sequence[Mapping[str, float]],
        scores: Sequence[float],
        losses: Sequence[float],
    ) -> "Cohort":
        """Features that are the same for all members cannot tell them apart, and are dropped."""
        names = list(dict.fromkeys(name for row in features for name in row))
        columns = {name: at for at, name in enumerate(names)}
        values = np.zeros((len(features), len(names)))
        for row, own in zip(values, features, strict=True):
            row[[columns[name] for name in own]] = list(own.values())
        values -= values[0].copy()
        varies = np.flatnonzero(values.any(0))
        kept = values[:, varies].astype(np.float32)
        return cls([names[at] for at in varies], kept, np.array(scores), np.array(losses))

    def choice(self, weights: Mapping[str, float]) -> int:
        own = np.array([weights.get(name, 0.0) for name in self.names])
        return int((self.scores + self.values @ own).argmax())


def train_perceptron(cohorts: Sequence[Cohort]) -> dict[str, float]:
    """The weights that are not zero."""
    useful = [cohort for cohort in cohorts if np.ptp(cohort.losses) > 0]
    counts = Counter(name for cohort in useful for name in cohort.names)
    ids = {name: at for at, name in enumerate(counts)}
    columns = [np.array([ids[name] for name in cohort.names], int) for cohort in useful]
    seen, squares = np.array([*counts.values()]), np.zeros(len(ids))
    for cohort, own in zip(useful, columns, strict=True):
        squares[own] += np.ptp(cohort.values, 0) ** 2
    trust = (seen >= _LEAST_COHORTS) * seen / (seen + _TRUSTED)
    rates = _RATE * trust / np.maximum(squares / seen, 1)
    random, weights = np.random.default_rng(0), np.zeros(len(ids))
    for _ in range(_LEARNERS):
        order = [at for _ in range(_EPOCHS) for at in random.permutation(len(useful))]
        weights += _averaged([(useful[at], columns[at]) for at in order], rates) / _LEARNERS
    return {name: weight for name, weight in zip(ids, weights.tolist(), strict=True) if weight}


def _averaged(steps: Sequence[tuple[Cohort, np.ndarray]], rates: np.ndarray) -> np.ndarray:
    weights, mean = np.zeros(len(rates)), np.zeros(len(rates))
    for step, (cohort, own) in enumerate(steps):
        scores, losses = cohort.scores + cohort.values @ weights[own], cohort.losses
        chosen = (scores + _MARGIN * losses).argmax()
        aim = np.where(losses == losses.min(), scores, -np.inf).argmax()
        if losses[chosen] > losses[aim]:
            change = rates[own] * (cohort.values[aim] - cohort.values[chosen])
            weights[own] += change
            mean[own] += change * (1 - step / len(steps))  # the share of steps that will hold it
    return mean
