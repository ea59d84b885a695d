"""Sufficient statistics: each metric gives counts for one utterance, and counts add up."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class Counts:
    """A subclass's fields are counts that default to 0, and its properties are its figures.

    Figures use only arithmetic and `ratio`, so that resampling can put an array in each field.
    """

    def __add__(self, other: Self) -> Self:
        return self.total((self, other))

    @classmethod
    def total(cls, utterances: Iterable[Self]) -> Self:
        return cls(*map(sum, zip(*(counts.row() for counts in utterances), strict=True)))

    def row(self) -> tuple[int, ...]:
        return tuple(vars(self).values())

    def as_dict(self) -> dict[str, Any]:
        """Every figure, then every count."""
        members = {name: m for kind in type(self).__mro__[::-1] for name, m in vars(kind).items()}
        figures = [name for name, member in members.items() if isinstance(member, property)]
        return {name: getattr(self, name) for name in figures} | vars(self)


@dataclass(frozen=True)
class Matches(Counts):
    """How many items were wanted, how many proposed, and how many were both."""

    matched: int = 0
    gold: int = 0
    proposed: int = 0

    @property
    def f1(self) -> float:
        return percent(2 * self.matched, self.gold + self.proposed)

    @property
    def precision(self) -> float:
        return percent(self.matched, self.proposed)

    @property
    def recall(self) -> float:
        return percent(self.matched, self.gold)


def ratio(part: Any, whole: Any) -> Any:
    """An empty whole counts as one, so that no figure is ever undefined."""
    if isinstance(whole, np.ndarray):
        return part / np.where(whole == 0, 1, whole)
    return part / (whole or 1)


def percent(part: Any, whole: Any) -> Any:
    return ratio(100 * part, whole)
