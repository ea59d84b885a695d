"""How far a figure can be trusted: the percentile bootstrap, and Yeh's (2000) stratified shuffle.

Both resample whole utterances, from their counts. A figure is the name of a property, such as "wer"
or "f1", or a function of summed counts that uses only arithmetic.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latparse.errors import SettingsError
from latparse.evaluation.counts import Counts

Figure = str | Callable[[Any], Any]
Table = NDArray[np.float64]  # a row an utterance or a sample, a column a count

SAMPLES = 10_000
_PERCENTILES = (2.5, 97.5)
_CELLS_AT_ONCE = 1 << 20
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Comparison:
    a: float
    b: float
    difference: float  # b less a
    interval: tuple[float, float]  # of the difference, at 95%
    p_value: float  # two-sided


def interval(
    utterances: Sequence[Counts], figure: Figure, samples: int = SAMPLES, seed: int = 0
) -> tuple[float, float]:
    """The 95% bootstrap interval of a figure over these utterances."""
    table, measure = _prepare(utterances, figure, samples)
    return _middle(measure(_bootstrap(table, samples, np.random.default_rng(seed))))


def compare(
    a: Sequence[Counts], b: Sequence[Counts], figure: Figure, samples: int = SAMPLES, seed: int = 0
) -> Comparison:
    """How system b differs from system a, given the counts of both on the same utterances."""
    if len(a) != len(b):
        raise SettingsError(f"cannot compare {len(a)} utterances with {len(b)}: they must pair up")
    (first, measure), (second, _) = _prepare(a, figure, samples), _prepare(b, figure, samples)
    random = np.random.default_rng(seed)
    drawn_a, drawn_b = np.hsplit(_bootstrap(np.hstack([first, second]), samples, random), 2)
    figure_a, figure_b = float(measure(first.sum(0))), float(measure(second.sum(0)))
    return Comparison(
        figure_a,
        figure_b,
        figure_b - figure_a,
        _middle(measure(drawn_b) - measure(drawn_a)),
        _shuffle(first, second, measure, samples, random),
    )


def _prepare(
    utterances: Sequence[Counts], figure: Figure, samples: int
) -> tuple[Table, Callable[[Table], Any]]:
    if not utterances or samples < 1:
        raise SettingsError("resampling needs at least one utterance and one sample")
    kind = type(utterances[0])
    if isinstance(figure, str) and figure not in (known := kind().as_dict()):
        raise SettingsError(f"no figure is named {figure!r}: choose from {', '.join(known)}")

    def measure(totals: Table) -> Any:
        counts = kind(*totals.T)
        return getattr(counts, figure) if isinstance(figure, str) else figure(counts)

    return np.array([counts.row() for counts in utterances], dtype=np.float64), measure


def _bootstrap(table: Table, samples: int, random: np.random.Generator) -> Table:
    """The totals of sets drawn with replacement."""
    size = len(table)
    totals = []
    for sets in _batches(samples, size):
        drawn = random.integers(size, size=(sets, size)) + size * np.arange(sets)[:, None]
        times_drawn = np.bincount(drawn.ravel(), minlength=sets * size).reshape(sets, size)
        totals.append(times_drawn.astype(np.float64) @ table)
    return np.vstack(totals)


def _shuffle(
    a: Table, b: Table, measure: Callable[[Table], Any], samples: int, random: np.random.Generator
) -> float:
    """How often swapping the systems' outputs at random parts them at least as far as they are."""
    changes = (b - a)[(a != b).any(axis=1)]
    size = len(changes)
    exhaustive = 2**size <= samples
    if exhaustive:
        moved = (np.arange(2**size)[:, None] >> np.arange(size) & 1) @ changes
    else:
        swaps = (random.integers(2, size=(sets, size)) for sets in _batches(samples, size))
        # The observed outcome counts as one sample, so that the estimate is never zero.
        moved = np.vstack([np.zeros_like(a[0]), *(s.astype(np.float64) @ changes for s in swaps)])
    apart = np.abs(measure(b.sum(0) - moved) - measure(a.sum(0) + moved))
    return float(np.mean(apart >= apart[0] - _ROUNDING))


def _batches(samples: int, size: int) -> Iterator[int]:
    step = max(1, _CELLS_AT_ONCE // size)
    return (min(step, samples - done) for done in range(0, samples, step))


def _middle(values: Table) -> tuple[float, float]:
    low, high = np.percentile(values, _PERCENTILES)
    return float(low), float(high)
