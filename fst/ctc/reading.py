"""From a CTC matrix to its lattice, as the user's options ask."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from latparse._files import FilePath, Limits, read_text
from latparse._later import later
from latparse.errors import InputError, Malformed
from latparse.fst.ctc.alignment import align
from latparse.fst.ctc.matrix import emissions
from latparse.fst.ctc.search import SCALES, search
from latparse.fst.ctc.vocabulary import Tokens, read_tokens, tokens_of
from latparse.fst.lattice import Lattice
from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.given import given_phrases, lm_file, own_model
from latparse.fst.lm.language_models import LanguageModel
from latparse.fst.paths import best_path
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.symbols import load_once

Vocab = FilePath | Mapping[Any, Any] | Sequence[str]

FRAME_SECONDS = 0.02
_LIKE_AN_ID = re.compile(r"[0-9_]")
_FEW_WORDS = 8  # too few to say that the model does not know them
_UNKNOWN_WORDS = (
    "most words are unknown to the language model: is the vocabulary this matrix's? "
    "For another language, give --lm"
)


def searched(
    matrix: Any,
    vocab: Vocab,
    name: str,
    options: ReadOptions,
    blank: int | str | None = None,
    frame_seconds: float = FRAME_SECONDS,
) -> Lattice:
    """The options' blank and frame length come before these. Malformed if the matrix is bad."""
    heard = emissions(
        matrix, _tokens(vocab, options), blank if options.blank is None else options.blank
    )
    seconds = options.frame_shift or frame_seconds
    if options.transcript is not None:
        return align(heard, _transcript(options.transcript, name, options), name, seconds)
    model, rescorer = _guide(options)
    model = model or own_model(options)
    lattice = search(heard, model, name, seconds, options.scales(SCALES), given_phrases(options))
    if rescorer:
        lattice = later("fst.ctc.guides.rescored")(lattice, rescorer, model)
    words = best_path(lattice).words
    if len(words) > _FEW_WORDS and 2 * sum(word not in model for word in words) > len(words):
        return replace(lattice, warnings=(_UNKNOWN_WORDS,))
    return lattice


def _guide(options: ReadOptions) -> tuple[BackoffModel | None, LanguageModel | None]:
    if options.lm is None:
        return None, None
    from latparse.fst.ctc.guides import guide

    return load_once(guide, lm_file(options.lm), "--lm", options.limits)


def _tokens(vocab: Vocab, options: ReadOptions) -> Tokens:
    if isinstance(vocab, str | PathLike):
        return load_once(read_tokens, vocab, "--vocab", options.limits)
    return tokens_of(vocab)


def _transcript(path: FilePath, name: str, options: ReadOptions) -> list[str]:
    """From a folder's ID.txt; else from the file's line that begins with the ID; else all of it."""
    if Path(path).is_dir():
        try:
            return read_text(Path(path, f"{name}.txt"), options.limits).split()
        except InputError as error:
            raise Malformed(f"its transcript: {error}") from error
    rows = load_once(_read_rows, path, "--transcript", options.limits)
    by_name = {row[0]: row[1:] for row in rows}
    if len(by_name) == len(rows):
        # A file of running text may happen to begin a line with a plain name such as "talk".
        if name in by_name and not (name.isalpha() and len(rows) == 1):
            return by_name[name]
        if len(rows) > 1 and all(map(_LIKE_AN_ID.search, by_name)):
            raise Malformed(f"no line of the transcript {path} begins with its ID")
    return [token for row in rows for token in row]


def _read_rows(path: str, limits: Limits) -> list[list[str]]:
    rows = [row for row in map(str.split, read_text(path, limits).split("\n")) if row]
    if not rows:
        raise InputError(path, "is empty")
    return rows
