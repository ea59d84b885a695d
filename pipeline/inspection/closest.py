"""The word string with the fewest errors in a graph, or among the yields of a hypergraph over it.

A chart holds only some of its lattice's paths, so the lattice's oracle is just a lower bound for
it. The exact answer comes from parsing with errors (Aho and Peterson, 1972). An item [node, i, j]
has the fewest errors of any string under the node against words i to j of the reference:

    [A, i, j]  from an arc under A
    [A, i, j]  from [B, i, j]                and A -> B
    [A, i, k]  from [B, i, j] and [C, j, k]  and A -> B C

Departure: the lattice's own errors before and after an item bound what it can lead to. Items past
a bound are dropped, and the bound grows from the lattice's oracle until the root is built.
"""

from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from latparse.evaluation.alignment import Rows, advance
from latparse.evaluation.normalization import Normalization, normalize
from latparse.fst.lattice import WordGraph
from latparse.pipeline.inspection.hypergraphs import by_level
from latparse.stage1_pcfg.hypergraph import Hypergraph

_NEVER = 1 << 30
_NODE, _FIRST, _LAST, _ERRORS, _LEFT, _RIGHT = range(6)  # an item's columns


def closest(
    said: Sequence[str], graph: WordGraph, rules: Hypergraph | None, normalization: Normalization
) -> list[int]:
    """The arcs of the best path, or of the best that `rules` derives. `said` is normalized."""
    if rules is None:
        return _Aligner(said, graph, np.arange(len(graph.word)), normalization).best_arcs()
    used = np.unique(~rules.steps[rules.steps[:, 1] < 0, 1])
    parser = _ErrorParser(_Aligner(said, graph, used, normalization), rules)
    attempts = (parser.best_arcs(slack * (slack + 1) // 2) for slack in count())
    return next(arcs for arcs in attempts if arcs is not None)


class _Aligner:
    """Word alignment over some of a graph's arcs. Rows are stored as `advance` takes them."""

    def __init__(
        self,
        said: Sequence[str],
        graph: WordGraph,
        arcs: NDArray[np.integer],
        normalization: Normalization,
    ) -> None:
        self.graph, self.arcs, self.gaps = graph, arcs, np.arange(len(said) + 1)
        self._same = {  # for each word that an arc is scored as, where the reference has it
            word: [
                np.array([scored == other for other in said], bool)
                for scored in normalize(graph.vocabulary[word], normalization)
            ]
            for word in np.unique(graph.word[arcs]).tolist()
        }

    def across(self, rows: Rows, word: int, direction: int = 1) -> Rows:
        for same in self._same[word][::direction]:
            rows = advance(rows, same[::direction])
        return rows

    def sweep(self, direction: int) -> Rows:
        """By state and gap: the fewest errors before that point or, for -1, after it."""
        graph, arcs = self.graph, self.arcs[::direction]
        near, far = (graph.source[arcs], graph.target[arcs])[::direction]
        rows = np.full((graph.num_states, len(self.gaps)), _NEVER)
        rows[min(direction, 0)] = 0
        for start, end, word in zip(near, far, graph.word[arcs].tolist(), strict=True):
            np.minimum(rows[end], self.across(rows[start], word, direction), out=rows[end])
        return (rows + self.gaps)[:, ::direction]

    def from_gaps(self, firsts: NDArray[np.intp], word: int) -> Rows:
        """The word's errors against the reference from each of these gaps to every later one."""
        rows = np.where(self.gaps >= firsts[:, None], -firsts[:, None], _NEVER)
        return self.across(rows, word) + self.gaps

    def best_arcs(self) -> list[int]:
        """Of equally good ways on, takes the arc with the best score."""
        graph, after, path = self.graph, self.sweep(-1), []
        state, row = 0, np.zeros_like(self.gaps)
        while state < graph.num_states - 1:
            leaving = range(*np.searchsorted(graph.source, [state, state + 1]))
            rows = {arc: self.across(row, graph.word[arc]) for arc in leaving}
            errors = {a: (r + self.gaps + after[graph.target[a]]).min() for a, r in rows.items()}
            path.append(min(errors, key=lambda arc: (errors[arc], -graph.score[arc])))
            state, row = graph.target[path[-1]], rows[path[-1]]
        return path


class _ErrorParser:
    def __init__(self, aligner: _Aligner, rules: Hypergraph) -> None:
        self._aligner, self._rules = aligner, rules
        self._before, self._after = aligner.sweep(1), aligner.sweep(-1)
        self._before[0, 1:] = self._after[-1, :-1] = _NEVER  # the root takes the whole reference
        self._levels = list(by_level(rules))

    def best_arcs(self, slack: int) -> list[int] | None:
        """None if every derivation has over `slack` errors more than the best path."""
        bound = self._after[0, 0] + slack
        items = np.zeros((0, 6), np.int64)
        runs = np.zeros((2, len(self._rules.nodes)), np.int64)  # where each node's items lie
        for level in self._levels:
            steps = self._rules.steps[level]
            is_word = steps[:, 1] < 0
            built = [
                *self._scanned(steps[is_word], bound),
                *_combined(steps[~is_word], items, runs),
            ]
            new = self._best_within(np.concatenate(built), bound)
            nodes, firsts, sizes = np.unique(new[:, _NODE], return_index=True, return_counts=True)
            runs[:, nodes] = len(items) + firsts, len(items) + firsts + sizes
            items = np.concatenate([items, new])
        return _arcs_under(items, runs[0, -1]) if runs[1, -1] else None

    def _scanned(self, steps: NDArray[np.int32], bound: int) -> list[Rows]:
        graph, found = self._aligner.graph, []
        promising = self._before + self._after <= bound
        words = graph.word[~steps[:, 1]]
        for word in np.unique(words).tolist():
            node, arc = steps[words == word, 0], ~steps[words == word, 1]
            step, first = np.nonzero(promising[graph.source[arc]])
            node, arc, errors = node[step], arc[step], self._aligner.from_gaps(first, word)
            around = self._before[graph.source[arc], first, None] + self._after[graph.target[arc]]
            at, last = np.nonzero(errors + around <= bound)
            columns = node[at], first[at], last, errors[at, last], ~arc[at], np.full(len(at), -1)
            found.append(np.column_stack(columns))
        return found

    def _best_within(self, items: Rows, bound: int) -> Rows:
        """The best way to each item that is within the bound, sorted by node."""
        _, start, end = self._rules.nodes[items[:, _NODE]].T
        around = self._before[start, items[:, _FIRST]] + self._after[end, items[:, _LAST]]
        items = items[items[:, _ERRORS] + around <= bound]
        items = items[np.lexsort(items[:, _ERRORS::-1].T)]
        return items[np.diff(items[:, :_ERRORS], axis=0, prepend=-1).any(axis=1)]


def _combined(steps: NDArray[np.int32], items: Rows, runs: Rows) -> list[Rows]:
    step, left = _each_item(steps[:, 1], runs)
    parent, sibling = steps[step, 0], steps[step, 2]
    absent = np.full(len(left), -1)
    alone = np.column_stack([parent, items[left, _FIRST:_LEFT], left, absent])
    binary = alone[sibling >= 0]
    at, right = _each_item(sibling[sibling >= 0], runs)
    meeting = binary[at, _LAST] == items[right, _FIRST]
    pairs, right = binary[at[meeting]], right[meeting]
    pairs[:, _LAST], pairs[:, _RIGHT] = items[right, _LAST], right
    pairs[:, _ERRORS] += items[right, _ERRORS]
    return [alone[sibling < 0], pairs]


def _each_item(nodes: NDArray[np.int32], runs: Rows) -> tuple[NDArray[np.intp], Rows]:
    """Every item of each node, with the node's place in the list."""
    first, end = runs[:, nodes]
    place = np.repeat(np.arange(len(nodes)), end - first)
    return place, np.arange(len(place)) + (end - np.cumsum(end - first))[place]


def _arcs_under(items: Rows, root: int) -> list[int]:
    arcs, waiting = [], [root]
    while waiting:
        left, right = items[waiting.pop(), _LEFT:].tolist()
        if left < 0:
            arcs.append(~left)
        else:
            waiting += [right, left] if right >= 0 else [left]
    return arcs
