"""The language model that guides the CTC search when --lm names another toolkit's."""

import mmap
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from latparse._files import Limits, open_bytes, wide_or_marked_encoding
from latparse.fst.lattice import Lattice
from latparse.fst.lm.arpa import read_arpa
from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.language_models import BUNDLED, LARGE_ARPA, LanguageModel, load
from latparse.fst.lm.ngram import rescore
from latparse.fst.lm.packed import MOST_ORDER
from latparse.fst.lm.table import Ngrams, Table
from latparse.fst.lm.text import MARKS
from latparse.fst.lm.training.spelling import with_spelling
from latparse.fst.reading.symbols import load_once

_KENLM_WORDS = b"<unk>\0"  # a KenLM binary ends with its words, and this is the first


class Guide(NamedTuple):
    model: BackoffModel | None  # None where we can read none of its words
    rescorer: LanguageModel | None  # the whole model, if `model` is not


def guide(path: str, limits: Limits) -> Guide:
    """Of a KenLM binary or a large ARPA file, the unigrams guide and the whole model rescores."""
    whole = load_once(load, path, "--lm", limits)
    if isinstance(whole, BackoffModel):
        return Guide(whole, None)
    if path == BUNDLED:
        return Guide(None, whole)
    with open_bytes(path) as stream:
        head = stream.read(4096)
    if head.startswith(b"mmap lm "):
        words = _kenlm_words(path)
    elif b"\0" in head and not wide_or_marked_encoding(head):  # Sphinx's
        words = []
    elif Path(path).stat().st_size > LARGE_ARPA or whole.order > MOST_ORDER:
        words = _arpa_words(path)
    else:
        return Guide(with_spelling(read_arpa(path, limits)), None)
    return Guide(_unigrams(words, whole) if words else None, whole)


def rescored(lattice: Lattice, model: LanguageModel, speller: BackoffModel) -> Lattice:
    """An unknown word pays for its spelling too, or any run of letters would cost just "<unk>"."""
    spelled = speller.native.log_spelling
    words = lattice.vocabulary
    costs = np.array([spelled(word.lower()) if word and word not in model else 0 for word in words])
    # Rescoring prunes, so meanwhile the sound carries that cost.
    scales = lattice.scales
    as_sound = costs * scales.lmscale / (scales.acscale or 1)
    made = rescore(replace(lattice, acoustic=lattice.acoustic + as_sound[lattice.word]), model)
    acoustic, language = made.acoustic - as_sound[made.word], made.language + costs[made.word]
    return replace(made, acoustic=acoustic, language=language, warnings=lattice.warnings)


def _kenlm_words(path: str) -> list[str]:
    with (
        Path(path).open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        first = data.rfind(_KENLM_WORDS)
        return [] if first < 0 else data[first:-1].decode(errors="ignore").split("\0")


def _arpa_words(path: str) -> list[str]:
    with open_bytes(path) as stream:
        lines = takewhile(lambda line: not line.startswith(b"\\2-grams"), stream)
        rows = (line.split() for line in lines if line.startswith(b"-"))
        return [row[1].decode(errors="ignore") for row in rows]


def _unigrams(listed: list[str], model: LanguageModel) -> BackoffModel:
    spelling = {word.lower(): word for word in listed if word}
    words = [*MARKS, *sorted(spelling.keys() - set(MARKS))]
    logs = [model.log_probability((spelling.get(word, word),)) for word in words]
    probs = np.exp(logs, dtype=np.float32)
    return with_spelling(
        Table(words, [Ngrams.unigrams(len(words))], [probs], [np.ones_like(probs)])
    )
