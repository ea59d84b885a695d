"""Viterbi inside-outside pruning of a chart: Hall and Johnson (2003), 4.4.

A step stays if the best parse that takes it is within a threshold of the best parse of all, so
whatever stays lies in some full parse. The cost is linear in the steps.
"""

from latparse.fst.lattice import Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.chart import Chart
from latparse.stage1_pcfg.hypergraph import Hypergraph


def connect(chart: Chart) -> tuple[Hypergraph, Ints]:
    """The edges that lie in some full parse, and the place of each in the chart."""
    graph, origin = _native.sort_chart(chart, chart.root)
    return Hypergraph(*graph), origin


def prune(graph: Hypergraph, threshold: float) -> Hypergraph:
    return Hypergraph(*_native.prune(graph, threshold))
