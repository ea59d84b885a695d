"""The packed forest that stage 2 reads: step 3 of Hall and Johnson (2003), 4.4.

A local tree is a parent with all its children, each between two states. We undo the binarization
by peeling children off from the right, and follow a choice only while the best parse that makes it
is within the threshold. Past the budget, the threshold shrinks until the forest fits.
"""

from typing import NamedTuple

from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.hypergraph import Hypergraph
from latparse.stage1_pcfg.input import NO_ARCS


class Forest(NamedTuple):
    """Children precede parents, the root is last, and local trees are sorted by parent."""

    nodes: Ints  # rows of (label, start, end)
    local_trees: Ints  # rows of (parent, first, last, arc, entry); a word has no children
    children: Ints  # children[first:last] are a local tree's
    scores: Floats  # stage 1's, for each local tree
    threshold: float  # the one that was used


def assemble(
    graph: Hypergraph, num_labels: int, threshold: float, budget: int, spared: Ints = NO_ARCS
) -> Forest:
    """Symbols from `num_labels` up are unfinished phrases. A `spared` arc keeps its best tree."""
    return Forest(*_native.assemble(graph, num_labels, threshold, budget, spared))
