"""Read whatever a recognizer left on disk, one lattice at a time."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from latparse._files import FilePath, open_bytes
from latparse.errors import InputError, Malformed
from latparse.fst.formats import FORMATS, check_name, detect, reader
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions
from latparse.fst.reading.source import Member, Source
from latparse.fst.reading.symbols import given_symbols, load_once

if TYPE_CHECKING:
    from latparse.fst.lm.language_models import LanguageModel

__all__ = [
    "FailedInput",
    "ReadOptions",
    "input_files",
    "input_name",
    "iter_lattices",
    "read_lattice",
]

_KNOWN = "|".join(extension for row in FORMATS.values() for extension in row.extensions)
_EXTENSIONS = re.compile(rf"(?<=.)(\.({_KNOWN}))?(\.txt)?(\.(gz|bz2|xz))?$", re.IGNORECASE)


@dataclass(frozen=True)
class FailedInput:
    """A file, or one member of an archive, that could not be read."""

    name: str
    error: InputError


def input_name(path: FilePath) -> str:
    """A file's ID: its name less the format's extensions."""
    if str(path) == "-":
        return "stdin"
    name = Path(path).name
    if not name.isprintable():  # bytes that are not UTF-8, or a line break
        name = re.sub(r"[\0-\x1f\x7f]", "_", os.fsencode(name).decode(errors="replace"))
    return _EXTENSIONS.sub("", name)


def input_files(paths: Iterable[FilePath]) -> Iterator[FilePath]:
    """The paths, each folder giving way to all its files, by name, less the hidden ones."""
    for path in paths:
        if str(path) == "-" or not Path(path).is_dir():
            yield path
            continue
        found = [
            Path(folder, name)
            for folder, folders, names in os.walk(path)
            for name in _drop_hidden(folders, names)
        ]
        yield from sorted(found) or [Path(path)]


def _drop_hidden(folders: list[str], names: list[str]) -> list[str]:
    folders[:] = [name for name in folders if not name.startswith(".")]
    return [name for name in names if not name.startswith(".")]


def iter_lattices(
    path: FilePath, options: ReadOptions = DEFAULT_OPTIONS
) -> Iterator[Lattice | FailedInput]:
    """Each lattice of a file, or of standard input for "-", in a format told from its content.

    What cannot be read is a FailedInput. A bad `words` or `lm` raises SettingsError.
    """
    check_name(options.input_format)
    given_symbols(options)
    model = given_language_model(options)
    name, source = input_name(path), None
    try:
        if str(path) != "-" and Path(path).is_dir():
            raise Malformed("is a folder, with no file to read")
        with open_bytes(path) as stream:
            source = Source(stream, path, name, options)
            kind = options.input_format or detect(source)
            for item in _built(reader(kind).members(source), source):
                if model and not FORMATS[kind].applies_lm and isinstance(item, Lattice):
                    item = import_module("latparse.fst.lm.ngram").rescore(item, model)
                yield item
    except Malformed as error:
        yield _failure(source.member if source else name, path, error)
    except InputError as error:
        yield FailedInput(source.member if source else name, error)


def read_lattice(path: FilePath, options: ReadOptions = DEFAULT_OPTIONS) -> Lattice:
    """The one lattice of a file; InputError if it cannot be read or holds several."""
    first, *more = islice(iter_lattices(path, options), 2)
    for item in (first, *more):
        if isinstance(item, FailedInput):
            raise item.error
    if more or not isinstance(first, Lattice):
        raise InputError(path, "holds several lattices: read them with iter_lattices")
    return first


def given_language_model(options: ReadOptions) -> "LanguageModel | None":
    if options.lm is None:
        return None
    from latparse.fst.lm.language_models import load

    return load_once(load, options.lm, "--lm", options.limits)


def _built(members: Iterator[Member], source: Source) -> Iterator[Lattice | FailedInput]:
    member = None
    while True:
        with np.errstate(all="ignore"):  # absurd numbers are refused where they end up
            previous, member = member, next(members, None)
            if member is None:
                break
            item: Lattice | FailedInput
            try:
                item = member.build()
            except Malformed as error:
                item = _failure(member.name, source.path, error)
        yield item
    if previous is None:
        raise Malformed("holds no lattice")


def _failure(name: str, path: FilePath, error: Malformed) -> FailedInput:
    cause = error.cause if name == input_name(path) else f"{name}: {error.cause}"
    return FailedInput(name, InputError(path, cause, error.line))
