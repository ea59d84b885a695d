"""The recognizers. Each is a module whose `load(options)` gives a `Recognizer`, and a row."""

from importlib import import_module
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions

Samples = NDArray[np.float32]


class Recognizer(Protocol):
    rate: int  # the samples a second that it takes

    def recognize(self, samples: Samples, name: str) -> Lattice | None:
        """One stretch of one channel, as a timed lattice scored by --lm; None for no speech."""


RECOGNIZERS = {"pocketsphinx": "pocketsphinx"}  # each name's module, imported when it is used


def load(options: ReadOptions, name: str = "pocketsphinx") -> Recognizer:
    return import_module(f"{__name__}.{RECOGNIZERS[name]}").load(options)
