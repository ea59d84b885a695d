"""The guide: a small network that sharpens the figure of merit.

It gives the log odds that a symbol covers a span, from LSTMs run each way over the words (Stern
et al. 2017; Gaddy et al. 2018), and so does the work of the boundary statistics with the whole
sentence in view:

    odds(A, i, j) = output[A] . relu(as_start[i] + as_end[j]) + bias[A]

A guide that was taught on much text has a second layer, whose output is added to the first's.

Departures: on a lattice, a state hears the words of the best path through it; and the second layer
hears an arc's word between the first's states on either side, which fit any arc there. The cost is
one step of each LSTM a state, and one inner product an edge.
"""

from collections.abc import Mapping

import numpy as np

from latparse._store import Part
from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.input import Input, Singles

LAYERS = ("", "upper_")  # what the names of each one's arrays begin with
_BLOCK, _NARROW_BLOCK = 64, 32  # as in network.cpp
_CACHE_LINE = 64  # bytes


class SpanOdds:
    """The last layer, from each state's sides to a span's odds."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self.native = _native.Guide({**arrays, "output": arrays["output"].T.copy()})

    def log_odds(self, sides: Singles, nodes: Ints) -> Floats:
        """For rows of (plain symbol, start, end); 0 for a tag."""
        return _native.guide_odds(self.native, sides, nodes)


class Guide(SpanOdds):
    def __init__(self, part: Part) -> None:
        super().__init__(arrays := part.arrays)
        layers = [
            (_blocks(arrays[f"{it}input"]), _blocks(arrays[f"{it}recurrent"], _BLOCK), bias)
            for it in LAYERS
            if (bias := arrays.get(f"{it}gate_bias")) is not None
        ]
        self._reader = _native.GuideReader({**arrays, "sides": _blocks(arrays["sides"])}, layers)

    def sides(self, lattice: Input) -> Singles:
        """For each state, as_start and then as_end."""
        return _native.guide_sides(self._reader, lattice)


def _blocks(matrices: Singles, width: int = _NARROW_BLOCK) -> Singles:
    """By direction, block of columns, then row; from the start of a cache line."""
    blocks = matrices.reshape(2, -1, matrices.shape[-1] // width, width).transpose(0, 2, 1, 3)
    room = np.empty(blocks.size + _CACHE_LINE, np.float32)
    aligned = room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][: blocks.size]
    aligned.reshape(blocks.shape)[...] = blocks
    return aligned
