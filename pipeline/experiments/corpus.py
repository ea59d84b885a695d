"""Inputs paired with their right answers: what `tune` and `ablate` measure a parser on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from latparse._files import FilePath
from latparse._guard import reads
from latparse.errors import InputError, SettingsError
from latparse.evaluation.brackets import score_brackets
from latparse.evaluation.counts import Counts
from latparse.evaluation.dependencies import score_dependencies
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import score_words
from latparse.fst.inputs import FailedInput, input_files
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions
from latparse.pipeline.batch.inputs import Sentence, lattices, sentences
from latparse.pipeline.engine import Engine
from latparse.pipeline.experiments.evaluate import unmatched_ids
from latparse.pipeline.model import Model
from latparse.pipeline.result import FAILED, Result
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Text
from latparse.treebank.reader import read_trees
from latparse.treebank.tree import ROOT, Tree, phrase

Inputs = FilePath | Iterable[FilePath | Lattice]

_NAMED_AT_MOST = 10


@dataclass(frozen=True)
class Utterance:
    source: Lattice | Text | FailedInput
    words: list[str] | None = None
    gold: Tree | None = None

    def parse(self, engine: Engine, trace: Trace) -> Result:
        """What `latparse parse` gives: an input that cannot be read has no words."""
        if isinstance(self.source, FailedInput):
            return Result(self.source.name, FAILED)
        return engine.run(self.source, trace)

    def score(self, figure: str, words: Sequence[str], tree: Tree) -> Counts:
        """The counts behind "wer", "f1" or "sparseval"."""
        if figure == "wer":
            return score_words(self.words or (), words)
        assert self.gold is not None
        return (score_brackets if figure == "f1" else score_dependencies)(self.gold, tree)


class Rivals:
    """The candidates for each piece of an utterance. Called with one's place in each, it scores."""

    def __init__(
        self, utterance: Utterance, pieces: list[list[Candidate]], engine: Engine, figure: str
    ) -> None:
        def sentences(one: Candidate) -> Sequence[Tree]:
            return () if figure == "wer" else engine.sentences.tree(one, 0, Trace())[0].children

        self._answers = [[(one.words, sentences(one)) for one in piece] for piece in pieces]
        # A worker sends this back, and need not send the lattice with it.
        self._right, self._figure = replace(utterance, source=Text("", False)), figure

    def __call__(self, choice: Sequence[int]) -> Counts:
        taken = [piece[at] for piece, at in zip(self._answers, choice, strict=True)]
        tree = phrase(ROOT, [sentence for _, part in taken for sentence in part])
        return self._right.score(self._figure, [word for words, _ in taken for word in words], tree)


@dataclass(frozen=True)
class Corpus:
    utterances: list[Utterance]
    messages: tuple[str, ...]  # what could not be read or paired
    failed: int  # inputs that could not be read


def loaded_model(model: FilePath | Model | None) -> Model:
    loaded = model if isinstance(model, Model) else Model(model)
    reads(*loaded.files)  # one that the caller loaded is an input too
    return loaded


def figure_for(reference: FilePath | None, gold: FilePath | None) -> str:
    """What tuning aims at."""
    if reference is None and gold is None:
        raise SettingsError("there is nothing to measure against: give --ref, --gold or both")
    return "wer" if gold is None else "f1"


def read_corpus(
    inputs: Inputs,
    reference: FilePath | None,
    gold: FilePath | None,
    reading: ReadOptions,
    text: bool = False,
    tokenized: bool = False,
) -> Corpus:
    """References pair by ID. Gold trees follow the inputs' order, or else the references'."""
    said = None if reference is None else read_transcripts(reference, reading.limits)
    trees = None if gold is None else list(read_trees(gold, reading.limits))
    listed = [inputs] if isinstance(inputs, str | PathLike) else inputs
    sources = _by_name(_sentences(listed, reading, tokenized) if text else _read(listed, reading))
    failures = [one.error for one in sources.values() if isinstance(one, FailedInput)]
    if len(failures) == len(sources):
        raise failures[0] if failures else SettingsError("there is no input to parse")
    utterances = {name: Utterance(source) for name, source in sources.items()}
    messages = [f"{error} (scored as empty)" for error in failures]
    if reference is not None and said is not None:
        unparsed, unknown = unmatched_ids(said, sources, reference, "the input")
        messages += _listed(unparsed, f"in {reference} but not among the inputs, not scored")
        messages += _listed(unknown, f"among the inputs but not in {reference}, not scored")
        utterances = {n: replace(u, words=said[n]) for n, u in utterances.items() if n in said}
        if not any(utterance.words for utterance in utterances.values()):
            raise InputError(reference, "has no words to score; a line is an ID, then its words")
    if gold is not None and trees is not None:
        order = list(sources if len(trees) == len(sources) else said or sources)
        if len(trees) != len(order):
            cause = f"holds {len(trees):,} trees for {len(sources):,} inputs"
            raise InputError(gold, f"{cause}; give one for each input, or for each reference")
        wanted = dict(zip(order, trees, strict=True))
        utterances = {name: replace(u, gold=wanted[name]) for name, u in utterances.items()}
    return Corpus(list(utterances.values()), tuple(messages), len(failures))


def _read(
    inputs: Iterable[FilePath | Lattice], reading: ReadOptions
) -> Iterator[Lattice | FailedInput]:
    for item in inputs:
        if isinstance(item, Lattice):
            yield item
        else:
            for path in input_files([item]):
                yield from lattices(path, reading)


def _sentences(
    inputs: Iterable[Any], reading: ReadOptions, tokenized: bool
) -> Iterator[Text | Lattice | FailedInput]:
    for path in input_files(inputs):
        for one in sentences(path, reading, keep_blank=False):
            yield one.typed(tokenized) if isinstance(one, Sentence) else one


def _by_name(sources: Iterable[Any]) -> dict[str, Lattice | Text | FailedInput]:
    named = {}
    for source in sources:
        if source.name in named:
            raise SettingsError(f"two inputs have the ID {source.name[:60]!r}; give each once")
        named[source.name] = source
    return named


def _listed(names: Sequence[str], fate: str) -> list[str]:
    rest = " ..." if len(names) > _NAMED_AT_MOST else ""
    return [f"{len(names):,} {fate}: {' '.join(names[:_NAMED_AT_MOST])}{rest}"] if names else []
