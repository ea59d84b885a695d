"""Symbol tables: the words.txt that gives meaning to Kaldi's and OpenFST's numbers."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from latparse._files import FilePath, Limits, read_text
from latparse._guard import reads
from latparse.errors import InputError, Malformed, SettingsError
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import fields_of

Symbols = Mapping[int, str]
_Loaded = TypeVar("_Loaded")


def load_once(
    loader: Callable[[str, Limits], _Loaded], path: FilePath, flag: str, limits: Limits
) -> _Loaded:
    """Load a file that all inputs share. A fault in it is the call's, and not each input's."""
    reads(path)
    file = Path(path)
    version = (
        (file.resolve(), file.stat().st_mtime_ns, file.stat().st_size) if file.is_file() else None
    )
    try:
        return _loaded(loader, str(path), version, limits)
    except InputError as error:
        raise SettingsError(f"{flag}: {error}") from error


@lru_cache(maxsize=4)
def _loaded(
    loader: Callable[[str, Limits], _Loaded], path: str, _version: object, limits: Limits
) -> _Loaded:
    return loader(path, limits)


def given_symbols(options: ReadOptions) -> Symbols | None:
    if options.words is None:
        return None
    return load_once(_read_table, options.words, "--words", options.limits)


def _read_table(path: str, limits: Limits) -> dict[int, str]:
    table: dict[int, str] = {}
    for line, text in enumerate(read_text(path, limits).split("\n"), 1):
        if not text.strip():
            continue
        fields = fields_of(text)
        if len(fields) != 2 or not is_label(fields[1]):
            raise InputError(path, "a symbol table has 'word number' on each line", line)
        if table.setdefault(int(fields[1]), fields[0]) != fields[0]:
            raise InputError(path, f"two words have the number {fields[1]}", line)
    if not table:
        raise InputError(path, "the symbol table is empty")
    return table


def is_label(text: str) -> bool:
    return len(text) < 19 and text.removeprefix("-").isdecimal()


def spell(labels: Iterable[int], table: Symbols | None) -> tuple[str, ...]:
    """Each label's symbol. 0 is an epsilon, as is k2's -1."""
    spelled = []
    for label in labels:
        if label in (0, -1):
            spelled.append("")
        elif table is None:
            raise Malformed("its words are numbers: give their table with --words words.txt")
        elif label not in table:
            raise Malformed(f"word {label} is not in the symbol table: is --words the right one?")
        else:
            spelled.append(table[label])
    return tuple(spelled)
