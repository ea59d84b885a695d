"""The n-gram models that --lm takes: our own, ARPA files, KenLM's binaries and Sphinx's."""

import io
import math
import re
from abc import ABC, abstractmethod
from importlib.util import find_spec
from pathlib import Path

from latparse._files import FilePath, Limits, open_bytes, read_text
from latparse.errors import InputError, require
from latparse.fst.lm.backoff import BackoffModel, bundled
from latparse.fst.reading.source import fields_of

BUNDLED = "pocketsphinx"
LATPARSE = "latparse"

LARGE_ARPA = 200_000_000  # bytes: past this KenLM, if it is there, saves much time and memory
_LN_10 = math.log(10)
_UNKNOWN = "<unk>"
_INNER_SPACES = "\u00a0\u202f\u2009\u3000"  # a lattice's words have _ for them
_FLOOR = -8 * _LN_10  # for a word to which the model gives nothing
_NOTHING = -90 * _LN_10  # ARPA files write -99 for it


class LanguageModel(ABC):
    order: int

    @abstractmethod
    def knows(self, word: str) -> bool: ...

    @abstractmethod
    def _lookup(self, ngram: tuple[str, ...]) -> float: ...

    def __contains__(self, word: str) -> bool:
        return self.knows(self.spelling(word))

    def spelling(self, word: str) -> str:
        """The word in the case that the model knows it in, and with its inner spaces."""
        forms = [word, *(word.replace("_", space) for space in _INNER_SPACES if "_" in word)]
        cases = (case for form in forms for case in (form, form.lower(), form.upper()))
        return next(filter(self.knows, cases), word)

    def log_probability(self, ngram: tuple[str, ...]) -> float:
        """Of the last word, given the others."""
        value = self._lookup(ngram)
        return value if value > _NOTHING else _FLOOR


def load(path: FilePath, limits: Limits) -> LanguageModel | BackoffModel:
    if str(path) == BUNDLED:
        return _Sphinx(None)
    if str(path) == LATPARSE:
        return bundled()
    if Path(path).is_dir() or Path(path).suffix == ".safetensors":
        return BackoffModel.open(path)
    with open_bytes(path) as stream:
        head = stream.read(64)
    is_large = head.lstrip().startswith(b"\\data\\") and Path(path).stat().st_size > LARGE_ARPA
    if head.startswith(b"mmap lm ") or (is_large and find_spec("kenlm")):
        return _KenLM(path)
    if head.startswith(b"Trie Language Model") or b"Darpa Trigram LM" in head:
        return _Sphinx(path)
    return _Arpa(path, limits)


class _Arpa(LanguageModel):
    def __init__(self, path: FilePath, limits: Limits) -> None:
        self._probability: dict[str, float] = {}
        self._back_off: dict[str, float] = {}
        promised: dict[int, int] = {}
        order, line, text = 0, 0, ""
        lines = enumerate((raw.strip(" \t\n") for raw in io.StringIO(read_text(path, limits))), 1)
        for line, text in (numbered for numbered in lines if numbered[1].strip()):
            if text == "\\end\\":
                break
            if text[0] == "\\" and (section := re.fullmatch(r"\\(\d\d?)-grams:", text)):
                order = int(section[1])
            elif order:
                self._add(fields_of(text), order, path, line)
                promised[order] = promised.get(order, 0) - 1
            elif count := re.fullmatch(r"ngram\s+(\d\d?)\s*=\s*(\d{1,15})", text):
                promised[int(count[1])] = int(count[2])
        if not order:
            raise InputError(path, "is not a language model in ARPA's, KenLM's or Sphinx's format")
        if text != "\\end\\" or any(promised.values()):
            raise InputError(path, "the n-grams are not as many as promised: truncated?", line)
        self.order = max(promised, default=order)
        self._unknown = self.spelling(_UNKNOWN)

    def _add(self, fields: list[str], order: int, path: FilePath, line: int) -> None:
        try:
            probability, *back_off = map(float, (fields[0], *fields[order + 1 :]))
        except ValueError:
            probability, back_off = math.nan, []
        if not order < len(fields) < order + 3 or not probability + sum(back_off) < math.inf:
            raise InputError(path, f"expected a log probability, {order} words, a back-off", line)
        ngram = " ".join(fields[1 : order + 1])
        self._probability[ngram] = probability
        if back_off and back_off[0]:
            self._back_off[ngram] = back_off[0]

    def knows(self, word: str) -> bool:
        return word in self._probability

    def _lookup(self, ngram: tuple[str, ...]) -> float:
        words, total = [word if word in self._probability else self._unknown for word in ngram], 0.0
        for first in range(len(words)):
            if (found := self._probability.get(" ".join(words[first:]))) is not None:
                return _LN_10 * (total + found)
            total += self._back_off.get(" ".join(words[first:-1]), 0.0)
        return -math.inf


class _KenLM(LanguageModel):
    def __init__(self, path: FilePath) -> None:
        kenlm = require("kenlm", "lm", "a KenLM binary")
        try:
            self._model = kenlm.Model(str(path))
        except OSError as error:
            raise InputError(
                path, "KenLM cannot load it: damaged, or of another version"
            ) from error
        self.order = self._model.order
        self._states = kenlm.State(), kenlm.State()

    def knows(self, word: str) -> bool:
        return word in self._model

    def _lookup(self, ngram: tuple[str, ...]) -> float:
        (state, after), value = self._states, 0.0
        self._model.NullContextWrite(state)
        for word in ngram:
            value = self._model.BaseScore(state, word, after)
            state, after = after, state
        return _LN_10 * value


class _Sphinx(LanguageModel):
    _UNIT = math.log(1.0001)

    def __init__(self, path: FilePath | None) -> None:
        pocketsphinx = require("pocketsphinx", "audio", "a Sphinx language model")
        pocketsphinx.set_loglevel("FATAL")
        path = Path(path or pocketsphinx.get_model_path("en-us/en-us.lm.bin"))
        try:
            self._model = pocketsphinx.NGramModel.readfile(str(path))
        except ValueError as error:
            raise InputError(path, "PocketSphinx cannot load it: the file is damaged") from error
        self.order = self._model.size()

    def knows(self, word: str) -> bool:
        return self._model.prob([word]) * self._UNIT > -1000

    def _lookup(self, ngram: tuple[str, ...]) -> float:
        return self._UNIT * self._model.prob(ngram[::-1])
