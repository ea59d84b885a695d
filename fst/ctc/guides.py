"""The language model that guides the CTC search when --lm names another toolkit's."""

import math
import mmap
from pathlib import Path
from typing import NamedTuple

import numpy as np

from latparse._files import Limits, open_bytes
from latparse.fst.lm.arpa import read_arpa
from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.language_models import BUNDLED, LanguageModel, load
from latparse.fst.lm.table import Ngrams, Table
from latparse.fst.lm.text import MARKS
from latparse.fst.lm.training.spelling import with_spelling
from latparse.fst.reading.symbols import load_once

_KENLM_WORDS = b"<unk>\0"  # a KenLM binary ends with its words, and this is the first


class Guide(NamedTuple):
    model: BackoffModel | None  # None where we can read none of its words
    rescorer: LanguageModel | None  # the whole model, if `model` is not


def guide(path: str, limits: Limits) -> Guide:
    """An ARPA file is read whole. Of a KenLM binary, the unigrams guide and the rest rescores."""
    whole = load_once(load, path, "--lm", limits)
    if isinstance(whole, BackoffModel):
        return Guide(whole, None)
    if path == BUNDLED:
        return Guide(None, whole)
    with open_bytes(path) as stream:
        head = stream.read(4096)
    if head.startswith(b"mmap lm "):
        return Guide(_unigrams(Path(path), whole), whole)
    if b"\\data\\" in head or b"\0" not in head:
        return Guide(with_spelling(read_arpa(path, limits)), None)
    return Guide(None, whole)


def _unigrams(path: Path, model: LanguageModel) -> BackoffModel | None:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if (first := data.rfind(_KENLM_WORDS)) < 0:
            return None
        listed = data[first:].decode(errors="ignore").split("\0")
    spelling = {word.lower(): word for word in listed if word}
    words = [*MARKS, *sorted(spelling.keys() - set(MARKS))]
    probs = np.array([math.exp(model.log_probability((spelling.get(w, w),))) for w in words], "f4")
    return with_spelling(
        Table(words, [Ngrams.unigrams(len(words))], [probs], [np.ones_like(probs)])
    )
