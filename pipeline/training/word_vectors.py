"""A vector for each word of a raw text, from the words beside it (Schütze 1995).

The guide starts from them, so a word that the trees show once behaves like its commoner kin.
"""

from collections.abc import Sequence

import numpy as np

from latparse.pipeline.training.raw_text import RawText
from latparse.stage1_pcfg.input import Singles

_NEIGHBOURS = 500  # the commonest words, on each side
_SIZE = 64


def word_vectors(text: RawText, words: Sequence[str]) -> Singles:
    """A row for each of `words`: of length one, or zero for a word that the text lacks."""
    ids = np.concatenate(text.files)
    rows = {word: at for at, word in enumerate(words)}
    row = np.array([rows.get(word, len(words)) for word in text.words], np.int32)[ids]
    column = np.argsort(np.argsort(-np.bincount(ids), kind="stable")).astype(np.int32)[ids]
    sides = []
    for own, beside in ((row[1:], column[:-1]), (row[:-1], column[1:])):
        kept = beside < _NEIGHBOURS
        cells = own[kept].astype(np.int64) * _NEIGHBOURS + beside[kept]
        counts = np.bincount(cells, minlength=(len(words) + 1) * _NEIGHBOURS).astype(np.float32)
        counts = counts.reshape(-1, _NEIGHBOURS)[:-1]
        sides.append(np.sqrt(counts / np.sqrt(counts.sum(axis=0) + 1)))
    profiles = _unit(np.hstack(sides))
    is_seen = profiles.any(axis=1)
    profiles[is_seen] -= profiles.sum(axis=0) / max(1, is_seen.sum())
    _, directions = np.linalg.eigh(profiles.T @ profiles)
    return _unit(profiles @ directions[:, -_SIZE:])


def _unit(vectors: Singles) -> Singles:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + np.float32(1e-9))
