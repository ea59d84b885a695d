"""The search for weights over stored candidates, by minimum risk.

On a small dev set the error count is a rough staircase, whose lowest step is mostly luck. So each
piece's candidates get a softmax of their totals, and we optimize the figure of the expected counts,
with a pull towards the starting weights that fades as the data grow. Totals are divided by the
weights' overall size, or else the search would sharpen the softmax back into the staircase.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from latparse.evaluation.counts import Counts
from latparse.fst.lattice import Floats
from latparse.pipeline.settings import FITTED_TERMS, Settings
from latparse.pipeline.values import Candidate

SIGN = {"wer": 1, "f1": -1}  # a figure times its sign is a loss
MIXTURE = ("head_driven_weight", "latent_weight", "ngram_weight")
FITTED = tuple(f"{term}_weight" for term in FITTED_TERMS)
WEIGHTS = ("parser_weight", "word_bonus", "lm_weight", *MIXTURE, "neural_weight", *FITTED)

_SHARPNESS = 2.0  # of the softmax, at the starting weights
# A weight that moves this far must save one error to pay for it.
_STRIDE = {"parser_weight": 0.3, "word_bonus": 3.0, "neural_weight": 2.0}
_USUAL_STRIDE = 0.3
_DECIMALS = 3

Features = dict[str, float]


class Piece(NamedTuple):
    """One choice among candidates. `changes` is what each does to its utterance's counts."""

    features: list[Features]
    changes: Floats


def features(candidate: Candidate) -> Features:
    """A candidate's unweighted scores."""
    path = candidate.path
    assert path is not None
    own = {"acoustic": path.score - path.terms["lm"], "lm": path.language, "words": len(path.words)}
    return (
        own | (candidate.analyses[0].log_probs if candidate.analyses else {}) | candidate.log_probs
    )


def coefficients(settings: Settings, names: Sequence[str]) -> Floats:
    """What each feature is multiplied by in a candidate's total."""
    inside = settings.weights | {"words": settings.word_bonus}
    outside = {"acoustic": 1.0, "lm": settings.lm_weight}
    return np.array([outside.get(n, settings.parser_weight * inside.get(n, 0)) for n in names])


class Candidates:
    """The pieces of many utterances as one table, with a row a candidate."""

    def __init__(self, pieces: Sequence[Piece], total: Counts, figure: str) -> None:
        self._total, self._figure = total, figure
        rows = [row for piece in pieces for row in piece.features]
        self._names = sorted({name for row in rows for name in row})
        self._sizes = np.array([len(piece.features) for piece in pieces])
        self._firsts = np.cumsum(self._sizes) - self._sizes
        table = np.array([[row.get(name, 0.0) for name in self._names] for row in rows], float)
        table = np.nan_to_num(table, neginf=-1e6)
        self._table = table - self._each(
            np.add.reduceat(table, self._firsts) / self._sizes[:, None]
        )
        self._spread = np.abs(self._table).mean(axis=0)
        self._changes = np.vstack([piece.changes for piece in pieces])

    def choices(self, settings: Settings) -> list[int]:
        """The best candidate of each piece."""
        totals = self._table @ coefficients(settings, self._names)
        return [int(part.argmax()) for part in np.split(totals, self._firsts[1:])]

    def matters(self, weight: str) -> bool:
        """Whether the score that this setting weighs ever tells two candidates apart."""
        name = "words" if weight == "word_bonus" else weight.removesuffix("_weight")
        spread = dict(zip(self._names, self._spread, strict=True))
        return name == "parser" or spread.get(name, 0) > 1e-9

    def fit(self, start: Settings, free: Sequence[str]) -> Settings:
        """The settings with the best values of the `free` weights."""
        from scipy.optimize import minimize

        if not free or not self._size(start):
            return start
        origin = np.array([getattr(start, name) for name in free])
        strides = np.array([_stride(name, start) for name in free])
        sharpness = _SHARPNESS * self._size(start)
        points_an_error = 100 / max(vars(self._total)["words"], 1)

        def moved(steps: Floats) -> dict[str, Any]:
            values = dict(zip(free, (origin + strides * steps).tolist(), strict=True))
            return _with_same_sum(values, start)

        def loss(steps: Floats) -> float:
            risk = self._risk(replace(start, **moved(steps)), sharpness)
            return float(risk / points_an_error + steps @ steps)

        bounds = [
            (None if name == "word_bonus" else (1e-9 - value) / stride, None)
            for name, value, stride in zip(free, origin, strides, strict=True)
        ]
        best = minimize(loss, np.zeros(len(free)), method="L-BFGS-B", bounds=bounds, tol=1e-7).x
        rounded: dict[str, Any] = {n: round(v, _DECIMALS) + 0.0 for n, v in moved(best).items()}
        return replace(start, **rounded)

    def _risk(self, settings: Settings, sharpness: float) -> float:
        weights = coefficients(settings, self._names)
        totals = self._table @ weights * sharpness / max(self._size(settings), 1e-9)
        chances = np.exp(totals - self._each(np.maximum.reduceat(totals, self._firsts)))
        chances /= self._each(np.add.reduceat(chances, self._firsts))
        expected = type(self._total)(*(self._total.row() + chances @ self._changes))
        return float(SIGN[self._figure] * getattr(expected, self._figure))

    def _size(self, settings: Settings) -> float:
        return float(np.abs(coefficients(settings, self._names)) @ self._spread)

    def _each(self, of_pieces: Floats) -> Floats:
        return np.repeat(of_pieces, self._sizes, axis=0)


def _stride(name: str, start: Settings) -> float:
    """A fitted term's size depends on the kind of input, so it moves in proportion."""
    return getattr(start, name) / 2 if name in FITTED else _STRIDE.get(name, _USUAL_STRIDE)


def _with_same_sum(values: dict[str, float], start: Settings) -> dict[str, float]:
    """Leave the mixture's size to parser_weight, which is what steers the decoder's search."""
    mixed = [name for name in MIXTURE if name in values]
    if mixed in ([], ["ngram_weight"]) or "parser_weight" not in values:
        return values
    scale = sum(getattr(start, name) for name in mixed) / sum(values[name] for name in mixed)
    return values | {name: values[name] * scale for name in mixed}
