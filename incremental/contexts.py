"""What each probability is conditioned on (Roark 2004, figures 6, 7 and 12).

The paper orders a distribution's functions in one chain, and drops them from the end when data run
out; so a head word, which comes last, counts only where all before it were seen together. We depart
by giving a distribution several chains. contexts.hpp computes the values.
"""

from dataclasses import dataclass
from enum import IntEnum, auto


class Function(IntEnum):
    """Each describes the place where a new child is about to be added to a constituent."""

    LABEL = 0  # PAR-SIB(1, 0): the constituent
    CHILD_1 = auto()  # PAR-SIB(0, 1): its last child
    CHILD_2 = auto()  # PAR-SIB(0, 2)
    CHILD_3 = auto()  # PAR-SIB(0, 3)
    PARENT = auto()  # PAR-SIB(2, 0)
    PARENT_CHILD = auto()  # PAR-SIB(1, 1): the constituent's left sibling
    GRANDPARENT = auto()  # PAR-SIB(3, 0)
    GRANDPARENT_CHILD = auto()  # PAR-SIB(2, 1)
    CONJ_PARALLEL = auto()
    EDIT_CHILD = auto()
    HEAD_WORD = auto()  # CURR-HEAD(0)
    HEAD_LABEL = auto()  # ours: the head child, once it has been found
    FIRST_CHILD = auto()  # ours
    COMMAND_WORD = auto()  # CC-HEAD(1, 0): the nearest c-commanding head
    COMMAND_TAG = auto()  # CC-HEAD(1, 1)
    NEXT_COMMAND_WORD = auto()  # CC-HEAD(2, 0)
    NEXT_COMMAND_TAG = auto()  # CC-HEAD(2, 1)
    LEFTMOST_PARENT = auto()  # LEFTMOST-PS(3, 0), counted from a word
    LEFTMOST_COMMAND_TAG = auto()  # LEFTMOST-CCH(1, 1)
    EDIT_WORD = auto()  # EDIT-LEX(0)
    LAST_WORD = auto()  # ours: the word before
    LAST_TAG = auto()  # ours
    NEW_CHILD = auto()  # PAR-SIB(0, 0): for a word, its tag


@dataclass(frozen=True)
class Chain:
    functions: tuple[Function, ...]
    given: int = 0  # this many functions at the start have no estimate of their own
    min_count: int = 1  # rarer contexts are not kept


def _chain(names: str, min_count: int = 1) -> Chain:
    """Estimates begin with the first name after the bar."""
    given, _, rest = names.rpartition("|")
    functions = tuple(Function[name] for name in f"{given} {rest}".split())
    return Chain(functions, len(given.split()), min_count)


# The next child. Each chain is smoothed alone; their estimates are raised to CHILD_EXPONENTS,
# multiplied and normalized. The first is the paper's. The last is what all the others share, and
# its negative exponent keeps that from counting four times. The exponents maximize the likelihood
# of the spoken development trees.
CHILD = (
    _chain(
        "LABEL CHILD_1 CHILD_2 CHILD_3 PARENT EDIT_CHILD PARENT_CHILD GRANDPARENT "
        "GRANDPARENT_CHILD CONJ_PARALLEL HEAD_WORD",
        min_count=5,
    ),
    _chain("LABEL CHILD_1 COMMAND_TAG COMMAND_WORD CHILD_2 PARENT NEXT_COMMAND_WORD", min_count=3),
    _chain("LABEL CHILD_1 LAST_TAG LAST_WORD PARENT", min_count=3),
    _chain(
        "LABEL HEAD_LABEL CHILD_1 PARENT COMMAND_TAG FIRST_CHILD NEXT_COMMAND_TAG "
        "NEXT_COMMAND_WORD",
        min_count=3,
    ),
    _chain("LABEL CHILD_1"),
)
CHILD_EXPONENTS = (0.32, 0.41, 0.34, 0.33, -0.45)

# A word given its tag. The second chain, the paper's, backs off to the first, and that to the
# lexicon. EDIT_WORD stands for both of the paper's EDIT-LEX values: its tag added nothing.
WORD = (
    _chain("NEW_CHILD | LAST_WORD"),
    _chain(
        "NEW_CHILD | LABEL CHILD_1 EDIT_WORD LEFTMOST_PARENT LEFTMOST_COMMAND_TAG COMMAND_WORD "
        "NEXT_COMMAND_WORD"
    ),
)

# Whether the last child is the head.
HEAD = (_chain("CHILD_1 LABEL NEW_CHILD CHILD_2 CHILD_3", min_count=2),)

# The look-ahead: the first tag, and the first word, of what is left of a constituent.
CORNER_TAG = (_chain("LABEL CHILD_1 CHILD_2 CHILD_3", min_count=20),)
CORNER_WORD = (_chain("LABEL | CHILD_1", min_count=20),)
