"""The formats of `latparse lattice convert`: a function and a row of `TARGETS` each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from latparse.fst import paths, writers
from latparse.fst.consensus import confusion_network
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.symbols import given_symbols


class Conversion:
    """What the lattices of one run share: the length of a frame, and the words' numbers."""

    def __init__(self, reading: ReadOptions, grows: bool) -> None:
        given = given_symbols(reading) or {}
        self.frame_shift: float = reading.seconds(1)
        self._labels = {"<eps>": 0} | {word: label for label, word in given.items()}
        self._grows = grows

    def labels(self, lattice: Lattice) -> dict[str, int]:
        """Each word's number. If the table grows, the lattice's new words join it."""
        if self._grows:
            new = [word for word in lattice.vocabulary[1:] if word not in self._labels]
            first = max(self._labels.values()) + 1
            self._labels.update((word, label) for label, word in enumerate(new, first))
        return self._labels

    def table(self) -> str:
        return "".join(f"{word} {label}\n" for word, label in self._labels.items())


class Target(NamedTuple):
    write: Callable[[Lattice, Conversion], str]
    extension: str
    one_a_file: bool = False
    has_table: bool = False  # the tools that read it need a symbol table
    numbered: bool = False  # and so do we, for its words are numbers


def _kaldi(lattice: Lattice, run: Conversion) -> str:
    return writers.to_kaldi(lattice, run.labels(lattice), run.frame_shift)


def _openfst(lattice: Lattice, run: Conversion) -> str:
    run.labels(lattice)
    return writers.to_openfst(lattice)


def _ctm(lattice: Lattice, _: Conversion) -> str:
    best = paths.best_path(lattice)
    return ctm_of(lattice, best.words, best.times, paths.confidences(lattice, best))


def ctm_of(
    lattice: Lattice,
    words: Sequence[str],
    times: Sequence[tuple[float, float]] | None,
    posteriors: Sequence[float],
) -> str:
    """Some words of the lattice, with all that its transcript says of them."""
    told = lattice.transcript and lattice.transcript.along(words)
    if not told:
        return writers.to_ctm(lattice.name, words, times, posteriors)
    pairs = zip(told.words(), posteriors, strict=True)
    confidences = [ours if word.confidence is None else word.confidence for word, ours in pairs]
    voices = [word.voice for word in told.words()]
    return writers.to_ctm(told.recording or lattice.name, words, times, confidences, voices)


TARGETS = {
    "slf": Target(lambda one, _: writers.to_slf(one), "slf"),
    "kaldi": Target(_kaldi, "ark.txt", has_table=True, numbered=True),
    "openfst": Target(_openfst, "fst.txt", one_a_file=True, has_table=True),
    "plf": Target(lambda one, _: writers.to_plf(one), "plf"),
    "mesh": Target(lambda one, _: writers.to_mesh(confusion_network(one)), "mesh"),
    "ctm": Target(_ctm, "ctm"),
    "words": Target(lambda one, _: writers.to_words(one.name, paths.best_path(one).words), "txt"),
}
