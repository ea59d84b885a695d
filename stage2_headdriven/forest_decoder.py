"""Model II by dynamic programming over a packed forest: stage 2 of Hall and Johnson (2003).

Each node of the forest splits into items [symbol, head word and tag, contains a verb]. The head
word comes up from an arc, so one node can have many. For each local tree, each item of its head
child and each choice of its complements:

    [P, head, frame]            from an item of the head child    pays the frame
    [P, head, less of frame]    from that and the next modifier   pays its label, tag and word
    an item of the parent       once both sides are done          pays STOP twice and the head child

The result is a hypergraph like the chart's, and kbest.py reads the best trees from it. The cost is
the local trees times the square of the heads that a node keeps.
"""

import math

from latparse.fst.lattice import Floats
from latparse.stage1_pcfg.forest import Forest
from latparse.stage1_pcfg.hypergraph import Hypergraph
from latparse.stage1_pcfg.input import Input
from latparse.stage2_headdriven import _native
from latparse.stage2_headdriven.model import HeadDrivenModel


def lexicalize(
    model: HeadDrivenModel,
    forest: Forest,
    lattice: Input,
    forest_weight: float = 0,
    max_heads: int = 1_000_000,
    head_beam: float = math.inf,
) -> tuple[Hypergraph, Floats]:
    """Derivations score their arcs + log P(words, tree) + forest_weight * the forest's scores.

    Also returns that last part for each step.
    """
    limits = (forest_weight, max_heads, head_beam)
    graph, bonuses = _native.lexicalize(model.native, forest, lattice.score, *limits)
    return Hypergraph(*graph), bonuses
