"""The fewest word errors that any path of a lattice makes, and the lattice's density.

This is word alignment with a row of costs for each state in place of each prefix: an arc advances
its source's row, and a state takes the least of what arrives. States that are equally many arcs
from the start do not depend on each other, so they are computed together.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from latparse.evaluation.alignment import advance
from latparse.evaluation.counts import Counts, percent, ratio
from latparse.evaluation.normalization import Normalization, Words, normalize
from latparse.fst.lattice import NO_WORD, Ints, Lattice, TokenGraph, WordGraph

_PADDING, _NOT_IN_REFERENCE = -1, -2


@dataclass(frozen=True)
class OracleCounts(Counts):
    errors: int = 0
    words: int = 0  # of the reference
    arcs: int = 0  # that carry a word; for a list of strings, its words

    @property
    def wer(self) -> float:
        return percent(self.errors, self.words)

    @property
    def density(self) -> float:
        return ratio(self.arcs, self.words)


def score_oracle(
    reference: Words,
    hypotheses: Lattice | WordGraph | TokenGraph | Iterable[Words],
    normalization: Normalization = Normalization.STANDARD,
) -> OracleCounts:
    """One utterance's counts, from a graph or a list of strings. No string at all deletes all."""
    said = normalize(reference, normalization)
    if isinstance(hypotheses, Lattice | WordGraph | TokenGraph):
        graph, arcs = hypotheses, int(np.count_nonzero(hypotheses.word != NO_WORD))
    else:
        strings = [h.split() if isinstance(h, str) else list(h) for h in hypotheses]
        graph, arcs = _side_by_side(strings), sum(map(len, strings))
    return OracleCounts(_fewest_errors(said, graph, normalization), len(said), arcs)


def _side_by_side(strings: list[list[str]]) -> WordGraph:
    """Two states, with an arc for each whole string."""
    numbers = np.arange(len(strings), dtype=np.int32)
    start, vocabulary = np.zeros_like(numbers), ("", *map(" ".join, strings))
    return WordGraph(2, start, start + 1, numbers + 1, np.zeros(len(strings)), vocabulary)


def _fewest_errors(
    said: list[str], graph: Lattice | WordGraph | TokenGraph, normalization: Normalization
) -> int:
    if not len(graph.word):
        return len(said)
    numbers = {word: number for number, word in enumerate(said)}
    columns = np.array([numbers[word] for word in said], dtype=np.int32)
    used, entry = np.unique(graph.word, return_inverse=True)
    spellings = _spellings([normalize(graph.vocabulary[w], normalization) for w in used], numbers)
    best = np.zeros((graph.num_states, len(said) + 1), dtype=np.int32)
    for arcs in _arcs_by_depth(graph.num_states, graph.source, graph.target):
        rows = best[graph.source[arcs]].astype(np.int64)
        for words in spellings[entry[arcs]].T:
            going_on = np.flatnonzero(words != _PADDING)
            if not len(going_on):
                break
            rows[going_on] = advance(rows[going_on], words[going_on, None] == columns)
        states, firsts = np.unique(graph.target[arcs], return_index=True)
        best[states] = np.minimum.reduceat(rows, firsts)
    return int(best[-1, -1]) + len(said)


def _spellings(entries: list[list[str]], numbers: dict[str, int]) -> Ints:
    """A row for each entry of the vocabulary: the numbers of the words that it is scored as."""
    table = np.full((len(entries), max(map(len, entries))), _PADDING, dtype=np.int32)
    for row, words in zip(table, entries, strict=True):
        row[: len(words)] = [numbers.get(word, _NOT_IN_REFERENCE) for word in words]
    return table


def _arcs_by_depth(num_states: int, source: Ints, target: Ints) -> Iterator[NDArray[np.intp]]:
    """The arcs in groups by their target's depth, each group sorted by target."""
    longest = [0] * num_states
    for start, end in zip(source.tolist(), target.tolist(), strict=True):
        longest[end] = max(longest[end], longest[start] + 1)
    depth = np.array(longest)[target]
    order = np.lexsort((target, depth))
    yield from np.split(order, np.flatnonzero(np.diff(depth[order])) + 1)
