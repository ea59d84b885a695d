"""The guide: a small network that sharpens the figure of merit.

It gives the log odds that a symbol covers a span, from an LSTM run each way over the words (Stern
et al. 2017; Gaddy et al. 2018), and so does the work of the boundary statistics with the whole
sentence in view:

    odds(A, i, j) = output[A] . relu(as_start[i] + as_end[j]) + bias[A]

Departure: on a lattice, a state hears the words of the best path through it. The cost is one step
of each LSTM a state, and one inner product an edge.
"""

from latparse._store import Part
from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.input import Input, Singles

_BLOCK = 64  # as in guide.cpp


class Guide:
    def __init__(self, part: Part) -> None:
        arrays = dict(part.arrays)
        arrays["output"] = arrays["output"].T.copy()
        for name in ("input", "recurrent", "sides"):  # by direction, block of columns, then row
            width = arrays[name].shape[-1]
            blocks = arrays[name].reshape(2, -1, width // _BLOCK, _BLOCK)
            arrays[name] = blocks.transpose(0, 2, 1, 3).copy()
        self.native = _native.Guide(arrays)

    def sides(self, lattice: Input) -> Singles:
        """For each state, as_start and then as_end."""
        return _native.guide_sides(self.native, lattice)

    def log_odds(self, sides: Singles, nodes: Ints) -> Floats:
        """For rows of (plain symbol, start, end); 0 for a tag."""
        return _native.guide_odds(self.native, sides, nodes)
