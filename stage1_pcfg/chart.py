"""The best-first, bottom-up chart parser of Hall and Johnson (2003), section 4.

An edge [A, i, j] says that symbol A covers some path from state i to state j. A *step* builds one:

    [T, i, j]  from an arc i -w-> j             and T -> w
    [A, i, j]  from [B, i, j]                   and A -> B
    [A, i, k]  from [B, i, j] and [C, j, k]     and A -> B C

Edges leave the agenda in the order of their figure of merit (eqs. 4 and 7):

    max_T forward[i, T] P(A | T)  *  inside  *  max_T P(T | A) backward[j, T]  *  eta^words

The parser goes on to `overparse` times the pops that the first full parse took. Departures: an edge
is popped once, since pruning computes exact inside scores afterwards; and with a `merit_beam`,
steps far below everything popped before the first parse are not recorded.

Then attention may shift to those of the lattice's rivals that no full parse covers: attention.cpp.
"""

import math
from typing import NamedTuple

from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.bitag import Bitag
from latparse.stage1_pcfg.grammar import Grammar
from latparse.stage1_pcfg.input import Input, Singles

_STEPS_A_POP = 20  # bounds memory where a few pops make very many steps


class Chart(NamedTuple):
    """Edges in the order of their pops. With no full parse, glue for fragments follows them."""

    nodes: Ints  # rows of (symbol, start, end)
    steps: Ints  # rows of (parent, left, right or -1); for a word, (parent, ~arc, lexicon entry)
    scores: Floats  # of each step alone
    merits: Floats  # of each pop, less the best bitag path's score
    first_parse: int  # the pops up to the first full parse; 0 if there was none
    budget_spent: bool
    emptied: bool  # whether the agenda ran out before the multiple was reached
    shifts: int  # of attention, after that
    shift_pops: int  # the last so many of the pops are theirs

    @property
    def root(self) -> int:
        return (self.first_parse or len(self.nodes)) - 1


class Guidance(NamedTuple):
    """Adds `weight` times an edge's log odds, when negative, to its merit; refuses the worst."""

    guide: _native.Guide
    sides: Singles
    weight: float
    threshold: float


def parse_chart(
    grammar: Grammar,
    lattice: Input,
    values: Bitag,
    overparse: float = math.inf,
    length_bonus: float = 0,
    merit_beam: float = math.inf,
    use_outside: bool = True,
    max_pops: int = 200_000,
    guidance: Guidance | None = None,
    most_shifts: int = 0,
) -> Chart:
    """`length_bonus` is log eta. Without `use_outside` the merit is the inside score alone."""
    search = (overparse, length_bonus, merit_beam, use_outside, max_pops, _STEPS_A_POP * max_pops)
    return Chart(
        *_native.chart(
            grammar.native,
            lattice,
            values.forward,
            values.backward,
            *search,
            guidance or (),
            most_shifts,
        )
    )
