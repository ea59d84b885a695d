"""A table from and to ARPA's text format, whose numbers are logs to base 10."""

import io
import re
from collections.abc import Iterator
from itertools import count, islice
from typing import TextIO

import numpy as np

from latparse._files import FilePath, Limits, read_text
from latparse.errors import InputError
from latparse.fst.lattice import Ints
from latparse.fst.lm.table import Ngrams, Table, key
from latparse.fst.lm.text import MARKS, START, UNKNOWN

_NEVER = -99.0
_UNLISTED_UNKNOWN = -7.0  # for a model with no "<unk>": about that of its rarest words
_CHUNK = 100_000

_Section = tuple[Ints, np.ndarray]  # a row for each n-gram: its words; its two numbers


def write_arpa(table: Table, stream: TextIO) -> None:
    stream.write("\\data\\\n")
    stream.writelines(f"ngram {n}={len(ngrams)}\n" for n, ngrams in enumerate(table.ngrams, 1))
    words = np.array(table.words, object)
    for n, ngrams in enumerate(table.ngrams):
        stream.write(f"\n\\{n + 1}-grams:\n")
        probs, backoffs = np.log10(table.probs[n]), np.log10(table.backoffs[n])
        if n == 0:
            probs[START] = _NEVER
        for low in range(0, len(ngrams), _CHUNK):
            rows = slice(low, low + _CHUNK)
            at: slice | Ints = rows
            columns: list[list[str]] = []
            for shorter in table.ngrams[n::-1]:
                columns.insert(0, words[shorter.word[at]].tolist())
                at = shorter.history[at]
            texts = map(" ".join, zip(*columns, strict=True))
            stream.writelines(
                f"{prob:.5f}\t{text}\t{backoff:.5f}\n" if backoff else f"{prob:.5f}\t{text}\n"
                for prob, text, backoff in zip(
                    probs[rows].tolist(), texts, backoffs[rows].tolist(), strict=True
                )
            )
    stream.write("\n\\end\\\n")


def read_arpa(path: FilePath, limits: Limits) -> Table:
    """Words are put in lower case, unless two would then be one."""
    # Only spaces and tabs part the fields: a word may be a no-break space.
    whole = io.StringIO(read_text(path, limits).replace("<UNK>", MARKS[UNKNOWN]))
    trimmed = (line.strip(" \t\n") for line in whole)
    lines = ((line, text) for line, text in enumerate(trimmed, 1) if text)
    sizes, text = [], ""
    for _, text in lines:
        if text.startswith("\\1-grams"):
            break
        if promised := re.fullmatch(r"ngram\s+\d\d?\s*=\s*(\d{1,15})", text):
            sizes.append(int(promised[1]))
    if not sizes or not text.startswith("\\1-grams"):
        raise InputError(path, "is not a language model in ARPA's, KenLM's or Sphinx's format")
    number = dict(zip(MARKS, count()))
    sections = []
    for n, size in enumerate(sizes, 1):
        sections.append(_section(islice(lines, size), n, number, path))
        line, text = next(lines, (None, ""))
        if text != ("\\end\\" if n == len(sizes) else f"\\{n + 1}-grams:"):
            raise InputError(path, "the n-grams are not as many as promised: truncated?", line)
    names = list(number)
    if len(lower := [name.lower() for name in names]) == len(set(lower)):
        names = lower
    words = [*MARKS, *sorted(names[len(MARKS) :])]
    place = dict(zip(words, count()))
    renumbered = np.array([place[name] for name in names], np.int32)
    return _closed(words, [(renumbered[ids], numbers) for ids, numbers in sections])


def _section(
    lines: Iterator[tuple[int, str]], n: int, number: dict[str, int], path: FilePath
) -> _Section:
    ids: list[int] = []
    numbers: list[float] = []
    for line, text in lines:
        fields = text.split() if text.isascii() else re.split("[ \t]+", text)
        if text[0] == "\\":
            raise InputError(path, "the n-grams are not as many as promised: truncated?", line)
        if n == 1 and len(fields) > 1:
            number.setdefault(fields[1], len(number))
        try:
            prob, backoff = float(fields[0]), float(fields[n + 1]) if fields[n + 1 :] else 0.0
            if not n < len(fields) < n + 3 or not (prob < 30 and backoff < 30):
                raise ValueError
            ids += [number[word] for word in fields[1 : n + 1]]
        except ValueError:
            cause = f"expected a log probability, {n} words, a back-off"
            raise InputError(path, cause, line) from None
        except KeyError as error:
            raise InputError(path, f"the word {error} is not among the 1-grams", line) from None
        numbers += (prob, backoff)
    return np.array(ids, np.int32).reshape(-1, n), np.array(numbers, np.float32).reshape(-1, 2)


def _closed(words: list[str], sections: list[_Section]) -> Table:
    """A pruned file may lack an n-gram's history or suffix: list those too, at their back-off."""
    table = Table(words, [], [], [])
    # For each section, the position of the n-gram that starts at each of its columns.
    places = [ids for ids, _ in sections]
    for n, (_, numbers) in enumerate(sections):
        if n == 0:
            ngrams = Ngrams.unigrams(len(words))
            probs = np.full(len(words), 10**_UNLISTED_UNKNOWN, np.float32)
        else:
            keys = [key(places[m][:, :-1], sections[m][0][:, n:]) for m in range(n, len(sections))]
            every, found = np.unique(np.concatenate(keys, None), return_inverse=True)
            parts = np.split(found.astype(np.int32), np.cumsum([part.size for part in keys])[:-1])
            places[n:] = [part.reshape(k.shape) for part, k in zip(parts, keys, strict=True)]
            ngrams = Ngrams.from_keys(every, table.ngrams[-1])
            probs = table.backoffs[-1][ngrams.history] * table.probs[-1][ngrams.suffix]
        backoffs = np.ones(len(ngrams), np.float32)
        probs[places[n][:, 0]], backoffs[places[n][:, 0]] = 10 ** np.maximum(numbers.T, -30)
        table.ngrams.append(ngrams)
        table.probs.append(probs)
        table.backoffs.append(backoffs)
    table.probs[0][UNKNOWN] = max(table.probs[0][UNKNOWN], 10**_UNLISTED_UNKNOWN)
    return table
