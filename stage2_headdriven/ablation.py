"""Model II with one part left out, as if it had been trained that way.

    bilexical     a modifier's word no longer depends on the head word (Gildea, 2001)
    head-words    nothing depends on the head word; its tag stays
    distance      modifiers do not see the last modifier's class, or whether a verb was passed
    frames        no frames are drawn, so complements come as freely as adjuncts, as in Model I

The stored counts are turned back into events, which lose that part of their context and are
counted anew. So the smoothing is re-estimated too, and every distribution still sums to one.
"""

import numpy as np

from latparse._store import Part
from latparse.errors import SettingsError
from latparse.stage2_headdriven.events import Kind
from latparse.stage2_headdriven.model import HeadDrivenModel, Hidden, trie

_HEAD_WORD_LEVEL = {Kind.HEAD: 2, Kind.FRAME: 2, Kind.MODIFIER: 3, Kind.WORD: 1}
# For each part: the bits to hide, and the level of back-off that each kind of event loses.
_PARTS: dict[str, tuple[Hidden, dict[Kind, int]]] = {
    "bilexical": (Hidden(), {Kind.WORD: _HEAD_WORD_LEVEL[Kind.WORD]}),
    "head-words": (Hidden(), _HEAD_WORD_LEVEL),
    "distance": (Hidden(history=0b111 << 8), {}),
    "frames": (Hidden(frame=(1 << 10) - 1), {Kind.FRAME: 0}),
}


def without(model: HeadDrivenModel, part: str) -> HeadDrivenModel:
    if part not in _PARTS:
        raise SettingsError(f"without must be one of {', '.join(_PARTS)}, not {part!r}")
    hidden, lost_levels = _PARTS[part]
    hidden = Hidden(hidden.frame | model.hidden.frame, hidden.history | model.hidden.history)
    rows, counts = _events(model)
    kinds = rows[:, 0] & 7
    rows[:, 0] &= ~hidden.key
    rows[(kinds == Kind.MODIFIER) & (rows[:, 1] >= 0), 1] &= ~hidden.history
    for kind, level in lost_levels.items():
        rows[kinds == kind, level:-1] = -1
    return HeadDrivenModel(Part(trie(rows, counts)), model.lexicon, hidden)


def _events(model: HeadDrivenModel) -> tuple[np.ndarray, np.ndarray]:
    """Rows as `trie` takes them, with their counts: those of the contexts with none finer."""
    num_finer, num_coarsest = np.diff(model.first_finer), len(model.coarsest_keys)
    coarser = np.repeat(np.arange(len(num_finer)), num_finer)
    paths = np.full((len(num_finer), model.smoothing.shape[1]), -1, np.int64)
    paths[:num_coarsest, 0] = model.coarsest_keys
    first, last = 0, num_coarsest
    for level in range(1, paths.shape[1]):
        first, last = model.first_finer[[first, last]]
        finer = slice(first - num_coarsest, last - num_coarsest)
        paths[first:last] = paths[coarser[finer]]
        paths[first:last, level] = model.keys[finer]
    context = np.repeat(np.arange(len(num_finer)), np.diff(model.first_outcome))
    finest = num_finer[context] == 0
    return np.column_stack([paths[context[finest]], model.outcomes[finest]]), model.counts[finest]
