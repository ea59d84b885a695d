"""Which of a recognizer's symbols are words."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from latparse.fst.lattice import Ints

EPSILONS = frozenset({"", "!NULL", "<eps>", "<epsilon>", "*DELETE*", "*EPS*", "@"})

_NOT_A_WORD = re.compile(
    r"""<[^<>]*> | \[[^\[\]]*\] | \{[A-Za-z_]+\} | \+\+.+\+\+   # <s> [NOISE] {BREATH} ++UM++
    | ![A-Za-z_]+ | \#\d+ | -pau- | @reject@ | SIL | sil | %HESITATION""",
    re.VERBOSE,
)
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")


@lru_cache(maxsize=1 << 16)
def spoken_word(symbol: str) -> str:
    """The word less its pronunciation's number, or "" for a filler or a sentence mark."""
    word = _VARIANT.sub("", "_".join(symbol.split()))
    return "" if word in EPSILONS or _NOT_A_WORD.fullmatch(word) else word


def vocabulary_of(symbols: Iterable[str]) -> tuple[Ints, tuple[str, ...]]:
    """Each symbol's word id, and the words."""
    ids = {"": 0}
    word = [ids.setdefault(spoken_word(symbol), len(ids)) for symbol in symbols]
    return np.array(word, np.int32), tuple(ids)
