"""Viterbi bitag forward and backward values over a lattice: Hall and Johnson (2003), eqs. 5 and 6.

    forward[j, T]  = the best path from the start whose last arc ends at j with tag T
    backward[l, T] = the best path to the end whose first arc leaves l with tag T

Both include the lattice's scores, which is what steers the agenda among its paths. Departure: a
value belongs to a state and a tag, not to a tagged arc, since the figure of merit takes the best
arc there anyway. The cost is linear in the arcs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from latparse.fst.lattice import NO_WORD, Floats, Ints, TokenGraph
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.grammar import Grammar
from latparse.stage1_pcfg.lexicon import Lexicon

Singles = NDArray[np.float32]


class Input(NamedTuple):
    """A token graph in the lexicon's ids, with its scores on the parser's scale."""

    num_states: int
    source: Ints
    target: Ints
    word: Ints
    score: Floats  # includes log_share
    log_share: Floats  # log P(token | its unknown-word class); 0 for a known word
    sides: Singles | None = None  # what the guide makes of each state, if it is used


class Bitag(NamedTuple):
    forward: Floats  # by state, then tag; the last tag is the edge of the sentence
    backward: Floats


def encode(graph: TokenGraph, lexicon: Lexicon, scale: float = 1, word_bonus: float = 0) -> Input:
    """The parsers maximize scale * arc scores + word_bonus * words + log P(words, tree)."""
    word = np.array([lexicon.word_id(token) for token in graph.tokens], np.int32)[graph.token]
    log_share = lexicon.log_share[word]
    score = scale * graph.score + log_share
    if word_bonus:
        score += word_bonus * (graph.word != NO_WORD)
    return Input(graph.num_states, graph.source, graph.target, word, score, log_share)


def bitag(grammar: Grammar, lattice: Input) -> Bitag:
    forward, backward = _native.bitag(grammar.native, lattice)
    return Bitag(forward.reshape(lattice.num_states, -1), backward.reshape(lattice.num_states, -1))
