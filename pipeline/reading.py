"""Reading lattices from Python, with keywords named after the command line's flags."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from os import PathLike
from typing import Any

from latparse._files import FilePath, Limits
from latparse.errors import InputError, Malformed
from latparse.fst import inputs
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions


def read_options(**keywords: Any) -> ReadOptions:
    """A limit such as max_arcs= stands beside the other keywords, as its flag does."""
    if (seconds := keywords.pop("frame_seconds", None)) is not None:
        keywords["frame_shift"] = seconds
    limits = {f.name: keywords.pop(f.name) for f in fields(Limits) if f.name in keywords}
    known = [field.name for field in (*fields(ReadOptions), *fields(Limits))]
    for name in keywords.keys() - known:
        raise TypeError(f"there is no keyword {name!r} for reading; there are {', '.join(known)}")
    options = ReadOptions(**{name: value for name, value in keywords.items() if value is not None})
    return replace(options, limits=replace(options.limits, **limits))


def read_lattice(path: FilePath, **options: Any) -> Lattice:
    """The one lattice of a file. Options are such as lm=, words=, lmscale= and max_arcs=."""
    return inputs.read_lattice(path, read_options(**options))


def read_lattices(path: FilePath, **options: Any) -> Iterator[Lattice]:
    """Each lattice of an archive or a folder, in turn. The first bad one raises InputError."""
    for file in inputs.input_files([path]):
        for item in inputs.iter_lattices(file, read_options(**options)):
            if isinstance(item, inputs.FailedInput):
                raise item.error
            yield item


def as_lattice(given: FilePath | Any, name: str = "", **keywords: Any) -> Lattice:
    """From a file, a Lattice or a pynini.Fst. The scales and lm= apply to all three."""
    if isinstance(given, str | PathLike):
        return read_lattice(given, **keywords)
    lattice = given if isinstance(given, Lattice) else Lattice.from_fst(given, name)
    if not keywords:
        return lattice
    options = read_options(**{"lm_weight": lattice.scales.lm_weight} | keywords)
    lattice = replace(lattice, scales=options.scales(lattice.scales))
    try:
        return inputs.as_asked(lattice, options)
    except Malformed as error:
        raise InputError(lattice.name or "the lattice", error.cause) from error


def ctc_lattice(
    array: Any,
    vocab: FilePath | Mapping[Any, Any] | Sequence[str],
    *,
    name: str = "",
    frame_seconds: float | None = None,
    **options: Any,
) -> Lattice:
    """The word lattice of a CTC model's output: an array or a tensor, of frames by symbols.

    `vocab` is a file, a list of tokens, or a mapping between tokens and columns. Options are those
    of `read_lattice`, such as blank=, lm=, model=, phrases= and transcript=.
    """
    from latparse.fst.ctc.reading import searched

    try:
        return searched(array, vocab, name, read_options(frame_seconds=frame_seconds, **options))
    except Malformed as error:
        raise InputError(name or "the matrix", error.cause) from error
