"""A recognizer's errors, made up: a word gives way to one that sounds like it.

Words sound alike if their first consonants fall in the same classes of Soundex and their lengths
are near, as with "in", "an" and "on". Among those, a commoner word is heard more often.
"""

import re
from collections.abc import Sequence

import numpy as np

from latparse.fst.lattice import Ints

_CLASSES = str.maketrans("fpvgjkqszxtn", "bbbcccccccdm", "aeiouyhw'")
_CONSONANTS = 3


class Mishearing:
    def __init__(self, words: Sequence[str], counts: np.ndarray) -> None:
        self._sound = np.unique([*map(_sound, words)], return_inverse=True)[1]
        self._by_sound = np.argsort(self._sound, kind="stable").astype(np.int32)
        weights = np.sqrt(counts + 1e-3)
        self._bounds = np.cumsum(weights[self._by_sound])
        self._of_sound = np.bincount(self._sound, weights)
        self._before_sound = np.cumsum(self._of_sound) - self._of_sound

    def of(self, words: Ints, random: np.random.Generator) -> Ints:
        """For each word's id, that of one like it, which may be itself."""
        sounds = self._sound[words]
        places = self._before_sound[sounds] + random.random(len(words)) * self._of_sound[sounds]
        return self._by_sound[np.searchsorted(self._bounds[:-1], places)]


def _sound(word: str) -> str:
    consonants = re.sub(r"(.)\1+", r"\1", word.lower().translate(_CLASSES))
    return f"{consonants[:_CONSONANTS]} {len(word) // 4}"
