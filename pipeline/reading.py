"""Reading lattices from Python, with keywords named after the command line's flags."""

from collections.abc import Iterator
from typing import Any

from latparse._files import FilePath
from latparse.fst import inputs
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions


def read_lattice(path: FilePath, **options: Any) -> Lattice:
    """The one lattice of a file. Options are such as lm=, words=, lmscale= and input_format=."""
    return inputs.read_lattice(path, ReadOptions(**options))


def read_lattices(path: FilePath, **options: Any) -> Iterator[Lattice]:
    """Each lattice of an archive or a folder, in turn. The first bad one raises InputError."""
    for file in inputs.input_files([path]):
        for item in inputs.iter_lattices(file, ReadOptions(**options)):
            if isinstance(item, inputs.FailedInput):
                raise item.error
            yield item
