"""A trained model, and how it is stored.

Tries of counts are mostly small numbers, so they are stored deflated, a byte plane at a time.
"""

import zlib

import numpy as np

from latparse._store import Part
from latparse.errors import ModelError
from latparse.incremental import _native
from latparse.incremental.derivation import Label, label_kinds
from latparse.incremental.lexicon import Lexicon

_PACKED = ".packed"


class Grammar:
    def __init__(self, part: Part) -> None:
        try:
            arrays = dict(_unpack(name, array) for name, array in part.arrays.items())
            self.labels: list[Label] = [tuple(label) for label in part.facts["labels"]]
            self.lexicon = Lexicon(Part(arrays, part.facts))
            printed = [(name, is_tag) for name, _, is_tag in self.labels]
            self.native = _native.Grammar(
                label_kinds(self.labels),
                np.array([printed.index(label) for label in printed], np.int32),
                len(self.lexicon.sizes),
                _chains(arrays),
                arrays["exponents"],
            )
        except (KeyError, ValueError, TypeError, RuntimeError, zlib.error) as error:
            raise ModelError(
                f"not a model for the incremental parser ({error}); `latparse train` makes one"
            ) from error


def pack(name: str, array: np.ndarray) -> tuple[str, np.ndarray]:
    if array.dtype != np.uint32:
        return name, array
    width = max(1, (int(array.max(initial=0)).bit_length() + 7) // 8)
    planes = array.astype("<u4").view(np.uint8).reshape(-1, 4).T[:width]
    return name + _PACKED, np.frombuffer(bytes([width]) + zlib.compress(planes.tobytes()), np.uint8)


def _unpack(name: str, array: np.ndarray) -> tuple[str, np.ndarray]:
    if not name.endswith(_PACKED):
        return name, array
    planes = np.frombuffer(zlib.decompress(array[1:].data), np.uint8).reshape(int(array[0]), -1)
    numbers = planes[-1].astype(np.uint32)
    for plane in planes[-2::-1]:
        numbers <<= 8
        numbers |= plane
    return name.removesuffix(_PACKED), numbers


def _chains(arrays: dict[str, np.ndarray]) -> dict[str, list[dict[str, np.ndarray]]]:
    """Arrays named "distribution/number/column", by distribution and then by chain."""
    chains: dict[str, list[dict[str, np.ndarray]]] = {}
    for name in sorted(name for name in arrays if "/" in name):
        distribution, number, column = name.split("/")
        own = chains.setdefault(distribution, [])
        if int(number) == len(own):
            own.append({})
        own[-1][column] = arrays[name]
    return chains
