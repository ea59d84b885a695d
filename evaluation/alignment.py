"""Word alignment with the fewest errors (Wagner and Fischer, 1974).

A row holds the costs of one prefix of a string against each prefix of the other. Departures: rows
are stored less one gap a column, which turns the left-to-right step into a running minimum; and of
a long table only every few hundredth row is kept, the others being computed again on the way back.
So an hour of words takes megabytes, not gigabytes.
"""

from collections.abc import Sequence
from math import isqrt

import numpy as np
from numpy.typing import NDArray

Link = tuple[int | None, int | None]  # positions in the reference and hypothesis; None at a gap
Rows = NDArray[np.int64]

_LEAST_BLOCK = 256


def advance(rows: Rows, same: NDArray[np.bool_], gap: int = 1, substitution: int = 1) -> Rows:
    """The rows after one more word. `same` says which of the other string's words it equals."""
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
    substitution = gap + most_matches
    numbers = {word: number for number, word in enumerate(hypothesis)}
    columns = np.array([numbers[word] for word in hypothesis], dtype=np.int32)
    block = max(_LEAST_BLOCK, isqrt(len(reference)))

    def rows_from(first: Rows, start: int) -> list[Rows]:
        rows = [first]
        for word in reference[start : start + block]:
            rows.append(advance(rows[-1], columns == numbers.get(word, -1), gap, substitution))
        return rows

    starts = range(0, len(reference), block)
    kept = [np.zeros(len(hypothesis) + 1, dtype=np.int64)]
    for start in starts[:-1]:
        kept.append(rows_from(kept[-1], start)[-1])

    links: list[Link] = []
    i, j = len(reference), len(hypothesis)
    for start in reversed(starts):
        rows = rows_from(kept.pop(), start)
        while i > start:
            here, above = rows[i - start][j], rows[i - start - 1]
            paired = 0 if j and reference[i - 1] == hypothesis[j - 1] else substitution
            if j and here == above[j - 1] + paired - gap:
                i, j = i - 1, j - 1
                links.append((i, j))
            elif here == above[j] + gap:
                i -= 1
                links.append((i, None))
            else:
                j -= 1
                links.append((None, j))
    return [*((None, at) for at in range(j)), *reversed(links)]


def same_words(
    reference: Sequence[str], hypothesis: Sequence[str], links: Sequence[Link]
) -> dict[int, int]:
    """For each right word of the hypothesis, its position in the reference."""
    return {
        j: i for i, j in links if i is not None and j is not None and reference[i] == hypothesis[j]
    }
