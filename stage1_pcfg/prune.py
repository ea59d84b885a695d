"""Viterbi inside-outside pruning of a chart: Hall and Johnson (2003), 4.4.

A step stays if the best parse that takes it is within a threshold of the best parse of all, so
whatever stays lies in some full parse. The cost is linear in the steps.

Departure: the best parse through each *spared* arc stays too, so that a word which this weak
grammar dislikes still meets the stronger models.
"""

from latparse.fst.lattice import Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.chart import Chart
from latparse.stage1_pcfg.hypergraph import Hypergraph
from latparse.stage1_pcfg.input import NO_ARCS


def connect(chart: Chart) -> tuple[Hypergraph, Ints]:
    """The edges that lie in some full parse, and the place of each in the chart."""
    graph, origin = _native.sort_chart(chart, chart.root)
    return Hypergraph(*graph), origin


def prune(graph: Hypergraph, threshold: float, spared: Ints = NO_ARCS) -> Hypergraph:
    return Hypergraph(*_native.prune(graph, threshold, spared))
