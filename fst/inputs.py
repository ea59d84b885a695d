"""Read whatever a recognizer left on disk, one lattice at a time."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from latparse._files import FilePath, open_bytes
from latparse.errors import InputError
from latparse.fst.assemble import union
from latparse.fst.formats.detect import detect
from latparse.fst.formats.options import DEFAULT_OPTIONS, ReadOptions
from latparse.fst.formats.source import Malformed, Member, Source
from latparse.fst.formats.symbols import given_symbols, load_once
from latparse.fst.lattice import Lattice, has_one_path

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

# Each format's module, loaded only when it is met, and the function there that yields Members.
_READERS = {
    "slf": ("formats.slf", "members"),
    "kaldi": ("formats.kaldi", "members"),
    "openfst": ("formats.openfst_text", "members"),
    "openfst-acceptor": ("formats.openfst_text", "members"),
    "sphinx": ("formats.sphinx", "members"),
    "mesh": ("formats.sausages", "mesh_members"),
    "cued": ("formats.sausages", "cued_members"),
    "plf": ("formats.sausages", "plf_members"),
    "nbest": ("formats.nbest", "members"),
    "json": ("formats.transcripts", "json_members"),
    "ctm": ("formats.transcripts", "ctm_members"),
    "audio": ("recognizers.audio", "members"),
}
_EXTENSIONS = re.compile(
    r"(?<=.)(\.(slf|lat|lattice|htk|ark|fst|fsa|far|att|mesh|sausage|cn|scf|plf|nbest|score|jsonl?"
    r"|ctm|wav|flac|ogg|mp3|sph|aiff?))?(\.txt)?(\.(gz|bz2|xz))?$",
    re.IGNORECASE,
)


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
    given_symbols(options)
    model = _language_model(options)
    name, source = input_name(path), None
    try:
        if str(path) != "-" and Path(path).is_dir():
            raise Malformed("is a folder, with no file to read")
        with open_bytes(path) as stream:
            source = Source(stream, path, name, options)
            kind = options.input_format or detect(source)
            module, function = _READERS[kind]
            members = getattr(import_module(f"latparse.fst.{module}"), function)(source)
            found = _built(members, source)
            for item in _joined_ranks(found) if kind == "kaldi" else found:
                if model and kind != "audio" and isinstance(item, Lattice):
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


def _language_model(options: ReadOptions) -> "LanguageModel | None":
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


def _joined_ranks(items: Iterator[Lattice | FailedInput]) -> Iterator[Lattice | FailedInput]:
    """lattice-to-nbest writes a string a member, ID-1, ID-2 and so on, all of one duration."""
    run: list[Lattice] = []
    try:
        for item in items:
            if run and not _is_next_rank(item, run):
                yield _joined(run)
                run = []
            if isinstance(item, Lattice) and (run or _is_next_rank(item, run)):
                run.append(item)
            else:
                yield item
    except Exception:
        yield from [_joined(run)] if run else []
        raise
    yield from [_joined(run)] if run else []


def _is_next_rank(item: Lattice | FailedInput, run: list[Lattice]) -> bool:
    if not isinstance(item, Lattice) or not has_one_path(item):
        return False
    if not run:
        return item.name.endswith("-1")
    durations = {None if one.times is None else one.times[-1] for one in (item, run[0])}
    return item.name == f"{run[0].name[:-1]}{len(run) + 1}" and len(durations) == 1


def _joined(run: list[Lattice]) -> Lattice:
    return replace(union(run), name=run[0].name[:-2]) if len(run) > 1 else run[0]
