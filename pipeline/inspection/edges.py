"""Every edge of a chart with its scores, its best derivation, and how far it got."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latparse.fst.lattice import Floats, Ints
from latparse.pipeline.inspection.hypergraphs import PACKED_STAGES
from latparse.pipeline.inspection.run import Run, chosen_arcs, token_tree
from latparse.pipeline.trace import PieceTrace, Search
from latparse.stage1_pcfg.chart import Chart
from latparse.stage1_pcfg.grammar import base_names
from latparse.stage1_pcfg.hypergraph import inside_outside
from latparse.stage1_pcfg.prune import connect
from latparse.treebank.tree import Tree


class Edges:
    """Arrays in the order of the pops. Scores are Viterbi scores within the finished chart."""

    def __init__(self, run: Run, piece: PieceTrace, search: Search) -> None:
        self._piece, self._search = piece, search
        self.grammar = run.grammar
        self.plain_names = base_names(self.grammar.lexicon)
        self.chart: Chart = search.values["chart"]
        self.symbol, self.start, self.end = self.chart.nodes.T
        self.merit = np.full(len(self.symbol), np.nan)  # glue for fragments is never popped
        self.merit[: len(self.chart.merits)] = self.chart.merits
        self.inside, self._bottom_up = _insides(self.chart)
        connected, origin = connect(self.chart)
        self.outside = np.full(len(self.symbol), -np.inf)
        self.outside[origin] = inside_outside(connected)[1]
        self.behind = np.maximum(self.inside[self.chart.root] - self.inside - self.outside, 0)
        self.left, self.right = _best_children(self.chart, self.inside)
        self.stages = [stage for stage in PACKED_STAGES if stage in search.values]

    @cached_property
    def reaches(self) -> NDArray[np.intp]:
        """The last of `stages` that has the edge, or its label over its span."""
        reaches = np.zeros(len(self.symbol), np.intp)
        for number, stage in enumerate(self.stages[1:], 1):
            there = self._among(self._search.values[stage].nodes, plain=stage != "pruned")
            reaches[there & (reaches == number - 1)] = number
        return reaches

    @cached_property
    def in_tree(self) -> NDArray[np.bool_]:
        """Whether the result has the edge's label over its span."""
        arcs = chosen_arcs(self._piece, self._search)
        if (tree := token_tree(self._piece, len(arcs))) is None:
            return np.zeros(len(self.symbol), bool)
        states = [0, *self._search.graph.target[arcs].tolist()]
        labels = self.grammar.lexicon.labels
        rows = [
            ((labels.tags if node.is_leaf else labels.phrases).get(node.label, -1), *span)
            for node, span in _spans(tree, states)
        ]
        return self._among(np.array(rows), plain=True)

    def words(self) -> list[str]:
        """The tokens under each edge's best derivation."""
        graph, left, right = self._search.graph, self.left.tolist(), self.right.tolist()
        found = [""] * len(left)
        for edge in self._bottom_up.tolist():
            if left[edge] < 0:
                found[edge] = graph.tokens[graph.token[~left[edge]]]
            else:
                rest = f" {found[right[edge]]}" if right[edge] >= 0 else ""
                found[edge] = found[left[edge]] + rest
        return found

    def _among(self, nodes: NDArray[Any], plain: bool) -> NDArray[np.bool_]:
        symbol = self.grammar.base[self.symbol] if plain else self.symbol
        states = self._search.graph.num_states
        weights = np.array([states * states, states, 1])
        return np.isin(np.column_stack([symbol, self.start, self.end]) @ weights, nodes @ weights)


def _spans(tree: Tree, states: list[int], first: int = 0) -> Iterator[tuple[Tree, tuple[int, int]]]:
    yield tree, (states[first], states[first + len(tree.leaves())])
    for child in tree.children:
        yield from _spans(child, states, first)
        first += len(child.leaves())


def _insides(chart: Chart) -> tuple[Floats, Ints]:
    """Each edge's inside score, and the edges with children first. A root over all reaches all."""
    count = len(chart.nodes)
    to_all = np.column_stack([np.full(count, count), np.arange(count), np.full(count, -1)])
    everything = chart._replace(
        nodes=np.vstack([chart.nodes, chart.nodes[chart.root]]),
        steps=np.vstack([chart.steps, to_all.astype(np.int32)]),
        scores=np.append(chart.scores, np.zeros(count)),
        first_parse=0,
    )
    graph, origin = connect(everything)
    inside = np.empty(count + 1)
    inside[origin] = inside_outside(graph)[0]
    return inside[:-1], origin[:-1]


def _best_children(chart: Chart, inside: Floats) -> tuple[Ints, Ints]:
    """As in a step: `left` is ~arc for a word, and `right` is -1 unless there are two children."""
    parent, left, right = chart.steps.T
    right, padded = np.where(left < 0, -1, right), np.append(inside, 0)
    order = np.argsort(chart.scores + padded[np.maximum(left, -1)] + padded[right], kind="stable")
    rank = np.zeros(len(inside), np.intp)
    np.maximum.at(rank, parent[order], np.arange(len(order)))
    return left[order[rank]], right[order[rank]]
