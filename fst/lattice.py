"""The plain values of this package: a recognizer's lattice, and the graphs made from it.

All are acyclic, with states in topological order: 0 is the start, the last is the one end, every
state lies on a path between them, and arcs are sorted by source. Scores are natural logs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]

NO_WORD = 0  # the vocabulary's first entry, "": an epsilon, a filler or a sentence mark


@dataclass(frozen=True)
class Scales:
    """first_pass = (acscale*a + prscale*r + wdpenalty*words) / lmscale + lm_weight*l"""

    acscale: float = 1.0
    lmscale: float = 1.0
    prscale: float = 1.0
    wdpenalty: float = 0.0
    lm_weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Lattice:
    """A recognizer's hypotheses, with its own spelling, scores and times."""

    name: str
    num_states: int
    source: Ints
    target: Ints
    word: Ints
    vocabulary: tuple[str, ...]
    acoustic: Floats
    language: Floats
    pronunciation: Floats
    times: Floats | None = None  # seconds, for each state
    scales: Scales = Scales()
    warnings: tuple[str, ...] = ()  # what the reader had to assume


@dataclass(frozen=True, eq=False)
class WordGraph:
    """An acceptor with one first-pass score an arc, no epsilons and no times."""

    num_states: int
    source: Ints
    target: Ints
    word: Ints
    score: Floats
    vocabulary: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class TokenGraph:
    """What the parsers read: a word graph whose words are split into treebank tokens."""

    num_states: int
    source: Ints
    target: Ints
    token: Ints
    score: Floats
    tokens: tuple[str, ...]
    word: Ints  # the recognizer's word on the arc of its first token; NO_WORD on its others
    vocabulary: tuple[str, ...]
