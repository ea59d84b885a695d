"""The language models and the phrases that a user's options name, each loaded once."""

from functools import lru_cache
from os import PathLike
from pathlib import Path

from latparse._files import FilePath, Limits, read_text
from latparse._store import part_path
from latparse.errors import InputError
from latparse.fst.lattice import Lattice
from latparse.fst.lm.backoff import PART, BackoffModel, bundled
from latparse.fst.lm.language_models import BUNDLED, LATPARSE, LanguageModel, load
from latparse.fst.lm.phrases import Phrases, favour
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.symbols import load_once


def given_language_model(options: ReadOptions) -> LanguageModel | BackoffModel | None:
    if options.lm is None:
        return None
    return load_once(load, lm_file(options.lm), "--lm", options.limits)


def lm_file(name: FilePath) -> FilePath:
    """A model's folder stands for its file, whose date tells when to load it anew."""
    is_folder = str(name) not in (BUNDLED, LATPARSE) and Path(name).is_dir()
    return part_path(Path(name), PART) if is_folder else name


def own_model(options: ReadOptions) -> BackoffModel:
    """The language model of the parser's model folder, or the bundled one if it has none."""
    if options.model is None or not (path := part_path(Path(options.model), PART)).is_file():
        return bundled()
    return load_once(_open, path, "--model", options.limits)


def given_phrases(options: ReadOptions) -> Phrases | None:
    lines = options.phrases
    if isinstance(lines, str | PathLike):
        lines = load_once(_read_phrases, lines, "--phrases", options.limits)
    return _phrases(tuple(lines), own_model(options), options.phrase_weight) if lines else None


def with_given_phrases(lattice: Lattice, options: ReadOptions) -> Lattice:
    phrases = given_phrases(options)
    return favour(lattice, phrases) if phrases else lattice


def _open(path: str, _limits: Limits) -> BackoffModel:
    return BackoffModel.open(path)


def _read_phrases(path: str, limits: Limits) -> tuple[str, ...]:
    text = read_text(path, limits)
    if not any(map(str.isalnum, text)):
        raise InputError(path, "holds no phrases: give one a line")
    return tuple(text.split("\n"))


_phrases = lru_cache(maxsize=4)(Phrases)
