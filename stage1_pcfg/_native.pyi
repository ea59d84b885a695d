from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from latparse.fst.lattice import Floats, Ints

_Singles = NDArray[np.float32]
_Graph = tuple[Ints, Ints, Floats]

class Grammar:
    def __init__(self, grammar: object, /) -> None: ...

class LatentGrammar:
    def __init__(self, grammar: object, /) -> None: ...

def bitag(grammar: Grammar, lattice: object, /) -> tuple[Floats, Floats]: ...
