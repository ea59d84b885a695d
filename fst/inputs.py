"""Read whatever a recognizer left on disk."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from latparse._files import FilePath, read_bytes
from latparse.errors import InputError
from latparse.fst import slf
from latparse.fst.assemble import Malformed
from latparse.fst.lattice import Lattice
from latparse.fst.options import DEFAULT_OPTIONS, ReadOptions


@dataclass(frozen=True)
class FailedInput:
    name: str
    error: InputError


def iter_lattices(
    path: FilePath, options: ReadOptions = DEFAULT_OPTIONS
) -> Iterator[Lattice | FailedInput]:
    name = re.sub(r"(\.(slf|lat|htk))?(\.gz)?$", "", Path(path).name)
    try:
        yield slf.read(read_bytes(path, options.limits), name, options)
    except Malformed as error:
        yield FailedInput(name, InputError(path, error.cause, error.line))
    except InputError as error:
        yield FailedInput(name, error)


def read_lattice(path: FilePath, options: ReadOptions = DEFAULT_OPTIONS) -> Lattice:
    found = next(iter_lattices(path, options))
    if isinstance(found, FailedInput):
        raise found.error
    return found
