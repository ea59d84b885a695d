"""Viterbi bitag forward and backward values over a lattice: Hall and Johnson (2003), eqs. 5 and 6.

    forward[j, T]  = the best path from the start whose last arc ends at j with tag T
    backward[l, T] = the best path to the end whose first arc leaves l with tag T

Both include the lattice's scores, which is what steers the agenda among its paths. Departure: a
value belongs to a state and a tag, not to a tagged arc, since the figure of merit takes the best
arc there anyway. The cost is linear in the arcs.
"""

from typing import NamedTuple

from latparse.fst.lattice import Floats
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.grammar import Grammar
from latparse.stage1_pcfg.input import Input


class Bitag(NamedTuple):
    forward: Floats  # by state, then tag; the last tag is the edge of the sentence
    backward: Floats


def bitag(grammar: Grammar, lattice: Input) -> Bitag:
    forward, backward = _native.bitag(grammar.native, lattice)
    return Bitag(forward.reshape(lattice.num_states, -1), backward.reshape(lattice.num_states, -1))
