"""Viterbi inside-outside pruning of a chart: Hall and Johnson (2003), 4.4.

A step stays if the best parse that takes it is within a threshold of the best parse of all, so
whatever stays lies in some full parse. The cost is linear in the steps.
"""

from typing import NamedTuple

from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.chart import Chart


class Hypergraph(NamedTuple):
    """Arrays as in a Chart, but children precede parents, the root is last and steps are sorted."""

    nodes: Ints
    steps: Ints
    scores: Floats


def connect(chart: Chart) -> tuple[Hypergraph, Ints]:
    """The edges that lie in some full parse, and the place of each in the chart."""
    graph, origin = _native.sort_chart(chart, chart.root)
    return Hypergraph(*graph), origin


def inside_outside(graph: Hypergraph) -> tuple[Floats, Floats]:
    """The best score under each node, and around it."""
    return _native.inside_outside(graph)


def prune(graph: Hypergraph, threshold: float) -> Hypergraph:
    return Hypergraph(*_native.prune(graph, threshold))


def project(graph: Hypergraph, base: Ints) -> Hypergraph:
    """Rename each symbol s to base[s], merging what becomes equal under its best score."""
    return Hypergraph(*_native.project(graph, base))
