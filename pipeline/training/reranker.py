"""Train a reranker on a user's data: the function behind `latparse tune --rerank`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from latparse._files import FilePath, open_output
from latparse._guard import guarded, writes
from latparse.conversation.reranking.perceptron import Cohort, train_perceptron
from latparse.errors import SettingsError
from latparse.evaluation.counts import Counts
from latparse.evaluation.significance import Comparison, compare
from latparse.fst.inputs import input_files, input_name
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions
from latparse.pipeline.batch.many import Spread
from latparse.pipeline.engine import Engine
from latparse.pipeline.experiments.corpus import (
    Inputs,
    Rivals,
    Utterance,
    figure_for,
    loaded_model,
    read_corpus,
)
from latparse.pipeline.experiments.spreading import each
from latparse.pipeline.experiments.tuning import FOLDS
from latparse.pipeline.model import Model
from latparse.pipeline.scorers.reranker import SUFFIX, Features, Member, Reranker, Scorer
from latparse.pipeline.settings import SETTINGS_VERSION, given_settings, toml_value
from latparse.pipeline.trace import Trace

COHORT = (10, 5)  # where the thesis' gains level off
_ORACLE_SIZES = (1, 2, 5, 10, 20, 50)


@dataclass(frozen=True)
class RerankerTraining:
    """Each comparison's `a` is the parser's figure without a reranker."""

    figure: str  # "wer", or "f1" for SParseval
    reranker: Reranker
    file: Path
    fitted: Comparison  # on the very utterances that it learned from
    cross_validated: Comparison | None
    oracle: dict[tuple[int, int], float]  # the best figure within N strings by M parses
    messages: tuple[str, ...]
    failed: int


class Example(NamedTuple):
    """An utterance: a cohort for each of its pieces, and the counts for a member from each."""

    cohorts: list[Cohort]
    ranks: list[np.ndarray]  # each member's string and parse
    counts: Callable[[Sequence[int]], Counts]

    def under(self, weights: Features) -> Counts:
        return self.counts([cohort.choice(weights) for cohort in self.cohorts])

    def oracle(self, strings: int, parses: int) -> Counts:
        allowed = ((ranks < (strings, parses)).all(1) for ranks in self.ranks)
        pairs = zip(allowed, self.cohorts, strict=True)
        return self.counts([int(np.where(ok, one.losses, np.inf).argmin()) for ok, one in pairs])


@guarded()
def train_reranker(
    inputs: Inputs,
    reference: FilePath | None,
    gold: FilePath | None,
    output: FilePath,
    *,
    cohort: tuple[int, int] = COHORT,
    text: bool = False,
    tokenized: bool = False,
    jobs: int | None = None,
    model: FilePath | Model | None = None,
    config: FilePath | None = None,
    reading: ReadOptions = DEFAULT_OPTIONS,
    **settings: Any,
) -> RerankerTraining:
    """Learn toward the least WER or, with `gold` trees, the best SParseval.

    `output` is the weights' file, or else a TOML file of settings that names one beside it.
    """
    file = _weights_file(Path(output))
    if text and gold is None:
        raise SettingsError("text has no rival words, so it needs trees to learn from: give --gold")
    given = given_settings(config, settings)
    figure, spread = figure_for(reference, gold), Spread(jobs)
    engine = cohort_engine(model, cohort, **given)
    writes(output, may_rewrite=[config])
    writes(file)
    listed = [inputs] if isinstance(inputs, str | PathLike) else list(inputs)
    corpus = read_corpus(listed, reference, gold, reading, text, tokenized)
    paths = input_files(item for item in listed if not isinstance(item, Lattice))
    files = {input_name(path): path for path in paths}
    examples = collect(corpus.utterances, engine, files, spread)
    reranker = Reranker(*cohort, learn(examples))
    before, unseen = [one.under({}) for one in examples], cross_validated(examples)
    reranker.save(file)
    if file != Path(output):
        _write_settings(output, given | {"reranker": str(file.resolve())})
    return RerankerTraining(
        figure,
        reranker,
        file,
        compare(before, [one.under(reranker.weights) for one in examples], figure),
        compare(before, unseen, figure) if unseen else None,
        oracle_table(examples, figure, 1 if text else cohort[0], cohort[1] if gold else 1),
        corpus.messages,
        corpus.failed,
    )


def cohort_engine(model: FilePath | Model | None, cohort: tuple[int, int], **given: Any) -> Engine:
    """An Engine that builds cohorts of N strings by M parses, and leaves their order alone."""
    if min(cohort) < 1 or max(cohort) > 1000:
        raise SettingsError("a cohort has from 1 to 1,000 strings, and as many parses of each")
    engine = _CohortEngine(loaded_model(model), given | {"reranker": ""}, cohort)
    if not engine.settings.parser_weight:
        raise SettingsError("at parser weight 0 a reranker has no say; give a weight above 0")
    return engine


class _CohortEngine(Engine):
    def __init__(self, model: Model, given: dict[str, Any], cohort: tuple[int, int]) -> None:
        super().__init__(model, given)
        self._cohort = cohort
        self.scorers.append(Scorer(model, self.settings, self.sentences, Reranker(*cohort)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _CohortEngine, (self.model, self.given, self._cohort)


def collect(
    utterances: Sequence[Utterance],
    engine: Engine,
    files: dict[str, FilePath] | None = None,
    spread: Spread | None = None,
) -> list[Example]:
    """`files` tells where each lattice came from, in case that is a recording."""
    example = partial(_example, files or {})
    return list(each(example, engine, utterances, spread or Spread(), "Collecting cohorts"))


def learn(examples: Sequence[Example]) -> Features:
    return train_perceptron([cohort for one in examples for cohort in one.cohorts])


def cross_validated(examples: Sequence[Example]) -> list[Counts] | None:
    """Each utterance's counts under weights from the other folds, which are runs of neighbours."""
    if len(examples) < FOLDS:
        return None
    counts = []
    for fold in np.array_split(range(len(examples)), FOLDS):
        weights = learn([*examples[: fold[0]], *examples[fold[-1] + 1 :]])
        counts += [examples[at].under(weights) for at in fold]
    return counts


def oracle_table(
    examples: Sequence[Example], figure: str, strings: int, parses: int
) -> dict[tuple[int, int], float]:
    def best(*size: int) -> float:
        counts = [one.oracle(*size) for one in examples]
        return float(getattr(counts[0].total(counts), figure))

    ns, ms = ([*(n for n in _ORACLE_SIZES if n < most), most] for most in (strings, parses))
    return {(n, m): best(n, m) for n in ns for m in ms}


def _example(files: dict[str, FilePath], engine: Engine, utterance: Utterance) -> Example:
    """A member is scored in its whole utterance, with the other pieces as the parser chose them."""
    trace, source = Trace(keep=["cohort"]), utterance.source
    if isinstance(source, Lattice):
        engine.run(source, trace, files.get(source.name))
    else:
        utterance.parse(engine, trace)
    pieces: list[list[Member]] = [piece.values["cohort"] for piece in trace.pieces]
    candidates = [[member.candidate for member in members] for members in pieces]
    counts = Rivals(utterance, candidates, engine, "wer" if utterance.gold is None else "sparseval")
    cohorts = []
    for at, members in enumerate(pieces):
        choices = ([0] * at + [rank] + [0] * (len(pieces) - at - 1) for rank in range(len(members)))
        losses = [_loss(counts(choice)) for choice in choices]
        cohorts.append(Cohort.of([m.features for m in members], [m.score for m in members], losses))
    ranks = [np.array([(member.string, member.parse) for member in members]) for members in pieces]
    return Example(cohorts, ranks, counts)


def _loss(counts: Any) -> float:
    """In words. A triple raises an F near 0.7 if it is right more than 35% of the time."""
    return float(
        counts.errors if hasattr(counts, "wer") else 0.35 * counts.proposed - counts.matched
    )


def _weights_file(output: Path) -> Path:
    """Fail now, not after the training."""
    if str(output) == "-" or output.is_dir() or not output.parent.is_dir():
        raise SettingsError(f"--rerank writes files, so -o must name one in a folder, not {output}")
    return output if output.suffix == SUFFIX else output.with_suffix(f".reranker{SUFFIX}")


def _write_settings(output: FilePath, settings: dict[str, Any]) -> None:
    lines = ["# From latparse tune --rerank", f"version = {SETTINGS_VERSION}"]
    lines += [f"{name} = {toml_value(value)}" for name, value in settings.items()]
    with open_output(output) as stream:
        stream.write("\n".join(lines) + "\n")
