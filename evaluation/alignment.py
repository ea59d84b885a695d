"""Word alignment (Wagner and Fischer, 1974), of strings and of sclite's alternations.

The table is in alignment.cpp. Departures: Myers' (1999) bit vectors first find the band that holds
every alignment with the fewest errors, and only that is filled; and only every so many rows are
kept, the others being computed again on the way back. So hours of words take well under a second.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from latparse.evaluation import _native
from latparse.evaluation.notation import Choice, Item, Optional

Link = tuple[int | None, int | None]  # positions in the reference and hypothesis; None at a gap
WordPair = tuple[str | None, str | None]  # the reference's word and the hypothesis'; None at a gap
Rows = NDArray[np.int64]

_NO_WORD = -1
_EMPTY = Optional("")  # an alternative with no words
_WHOLE_TABLE = 25_000_000  # cells
_MARGIN = 200  # columns


class Alignment(StrEnum):
    FEWEST = "fewest"  # the fewest errors, and among those the most right words
    SCLITE = "sclite"  # sclite's costs, which now and then take an error more for more right words


class _Costs(NamedTuple):
    substitution: int
    gap: int
    optional_gap: int = 0
    is_sclite: bool = False


_SCLITE = _Costs(4000, 3000, 2000, is_sclite=True)  # and, as there, 1 for taking an @


def advance(rows: Rows, same: NDArray[np.bool_], gap: int = 1, substitution: int = 1) -> Rows:
    """The rows after one more word. `same` says which of the other string's words it equals.

    A row holds one prefix's costs against each prefix of the other string, less one gap a column,
    which turns the left-to-right step into a running minimum.
    """
    after = rows + gap
    diagonal = rows[..., :-1] + np.where(same, -gap, substitution - gap)
    np.minimum(after[..., 1:], diagonal, out=after[..., 1:])
    return np.minimum.accumulate(after, axis=-1)


def align(
    reference: Sequence[str], hypothesis: Sequence[str], most_matches: bool = True
) -> list[Link]:
    """An alignment with the fewest errors, in order.

    With `most_matches` it has the most right words among those, as sclite prefers. Other ties go,
    from the end, to pairing two words, then to deleting, then to inserting.
    """
    if list(reference) == list(hypothesis):
        return [(at, at) for at in range(len(reference))]
    gap = min(len(reference), len(hypothesis)) + 1 if most_matches else 1
    numbers: dict[str, int] = {}
    said, heard = (_chain(words, numbers, gap) for words in (reference, hypothesis))
    links = _cheapest(said, heard, _Costs(gap + most_matches, gap), are_chains=True)
    return [(None if i < 0 else i, None if j < 0 else j) for i, j in links]


def align_items(
    reference: Sequence[Item], hypothesis: Sequence[Item], alignment: Alignment = Alignment.FEWEST
) -> list[WordPair]:
    """As `align`, taking the best of each choice. An optional word left alone counts as right."""
    said, heard = _Network(reference), _Network(hypothesis)
    error = 4 * (len(said.arcs) + len(heard.arcs)) + 1  # outweighs all that breaks ties
    costs = _SCLITE if alignment == Alignment.SCLITE else _Costs(error + 2, error, 4)
    numbers: dict[str, int] = {}
    rows = said.rows(numbers, costs), heard.rows(numbers, costs)
    pairs: list[WordPair] = []
    for i, j in _cheapest(*rows, costs, said.is_chain and heard.is_chain):
        one, other = None if i < 0 else said.arcs[i][2], None if j < 0 else heard.arcs[j][2]
        if None in (one, other) and isinstance(one or other, Optional):
            one = other = one or other
        if (one or other) not in (None, _EMPTY):
            pairs.append((_text(one), _text(other)))
    return pairs


def _text(word: str | Optional | None) -> str | None:
    return word.word if isinstance(word, Optional) else word


class _Network:
    """Items as arcs, sorted by their targets."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.arcs: list[tuple[int, int, str | Optional | None]] = []
        self.is_chain = all(isinstance(item, str) for item in items)
        self._last = 0
        self._add(items, 0)

    def _add(self, items: Sequence[Item], state: int) -> int:
        for item in items:
            if isinstance(item, Choice):
                ends = [self._add(option or [_EMPTY], state) for option in item.options]
                self.arcs += ((end, self._last + 1, None) for end in ends)
            else:
                self.arcs.append((state, self._last + 1, item))
            state = self._last = self._last + 1
        return state

    def rows(self, numbers: dict[str, int], costs: _Costs) -> Rows:
        def row(word: str | Optional | None) -> tuple[int, int]:
            if (text := _text(word)) is None:
                return _NO_WORD, 0
            if word is _EMPTY:
                return _NO_WORD, 1
            gap = costs.optional_gap if isinstance(word, Optional) else costs.gap
            return numbers.setdefault(text, len(numbers)), gap

        return np.array([(*arc[:2], *row(arc[2])) for arc in self.arcs], np.int64).reshape(-1, 4)


def _chain(words: Sequence[str], numbers: dict[str, int], gap: int) -> Rows:
    rows = np.arange(len(words), dtype=np.int64)[:, None] + np.array([0, 1, 0, 0])
    rows[:, 2], rows[:, 3] = [numbers.setdefault(word, len(numbers)) for word in words], gap
    return rows


def _cheapest(said: Rows, heard: Rows, costs: _Costs, are_chains: bool) -> list[list[int]]:
    """The arcs that are paired, in order, with -1 at a gap."""
    rows, last = int(said[:, 1].max(initial=0)) + 1, int(heard[:, 1].max(initial=0))
    if are_chains and (not costs.is_sclite or rows * last > _WHOLE_TABLE):
        bounds = _native.band(said[:, 2].astype(np.int32), heard[:, 2].astype(np.int32))
        if costs.is_sclite:  # its alignment strays from those with the fewest errors, but not far
            bounds = np.clip(bounds.reshape(-1, 2) + np.array([-_MARGIN, _MARGIN]), 0, last)
    else:
        bounds = np.tile([0, last], rows)
    links = _native.cheapest(
        said, heard, bounds.astype(np.int32), costs.substitution, costs.is_sclite
    )
    return links.reshape(-1, 2)[::-1].tolist()


def same_words(
    reference: Sequence[str], hypothesis: Sequence[str], links: Sequence[Link]
) -> dict[int, int]:
    """For each right word of the hypothesis, its position in the reference."""
    return {
        j: i for i, j in links if i is not None and j is not None and reference[i] == hypothesis[j]
    }
