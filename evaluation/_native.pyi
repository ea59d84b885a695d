import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]
_Arcs = NDArray[np.int64]

def band(said: _Ints, heard: _Ints, /) -> _Ints: ...
def cheapest(
    said: _Arcs, heard: _Arcs, bounds: _Ints, substitution: int, inserts_first: bool, /
) -> _Ints: ...
