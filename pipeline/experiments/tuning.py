"""Find the weights that suit a user's data: the function behind `latparse tune`.

One run stores every lattice's candidates with their unweighted scores, and tuning_search.py finds
weights over those. As weights also steer the decoder's search, each proposal is then judged by a
run of its own.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from statistics import mode
from typing import Any, NamedTuple

import numpy as np

from latparse._files import FilePath, open_output
from latparse._guard import guarded, writes
from latparse.errors import SettingsError
from latparse.evaluation.counts import Counts
from latparse.evaluation.significance import Comparison, compare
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
from latparse.pipeline.experiments.tuning_search import SIGN, WEIGHTS, Candidates, Piece, features
from latparse.pipeline.model import Model
from latparse.pipeline.settings import (
    SETTINGS_VERSION,
    Settings,
    given_settings,
    resolve,
    toml_value,
)
from latparse.pipeline.trace import Trace
from latparse.pipeline.weights import TEXT, kind_of

FOLDS = 5
_REMINDER = "# Use it with the same --model, and the same flags for reading lattices."


@dataclass(frozen=True)
class Tuning:
    """`settings` can be given to Parser as keywords. Each comparison's `a` is the figure before."""

    figure: str  # "wer" or "f1"
    settings: dict[str, Any]  # the weights, with the other settings that were given
    started_from: dict[str, float]  # the weights before
    change: Comparison  # to a real run with `settings`
    without_parser: Comparison  # to a real run with parser weight 0
    cross_validated: Comparison | None  # to weights found without the utterance that they score
    messages: tuple[str, ...] = ()  # what could not be read or paired
    failed: int = 0  # inputs that could not be read

    def to_toml(self) -> str:
        figures = f"{self.figure.upper()} {self.change.a:.2f} before, {self.change.b:.2f} after"
        lines = [f"# From latparse tune: {figures}", _REMINDER, f"version = {SETTINGS_VERSION}"]
        lines += [f"{name} = {toml_value(value)}" for name, value in self.settings.items()]
        return "\n".join(lines) + "\n"


@guarded()
def tune(
    inputs: Inputs,
    reference: FilePath | None = None,
    gold: FilePath | None = None,
    output: FilePath | None = None,
    *,
    hold: Iterable[str] = (),
    jobs: int | None = None,
    model: FilePath | Model | None = None,
    config: FilePath | None = None,
    reading: ReadOptions = DEFAULT_OPTIONS,
    **settings: Any,
) -> Tuning:
    """The weights with the least WER or, with `gold` trees, the best F1, written to `output`.

    The search starts from `config` and `settings`. It leaves alone the weights named in `hold`, and
    any language model whose weight is 0.
    """
    given = given_settings(config, settings)
    held = _held(hold)
    figure, spread = figure_for(reference, gold), Spread(jobs)
    engine = Engine(loaded_model(model), given)
    writes(output, may_rewrite=[config])
    # Opened first, so that a path that cannot be written costs no run.
    with nullcontext() if output is None else open_output(output) as stream:
        corpus = read_corpus(inputs, reference, gold, reading)
        kind = _commonest_kind(corpus.utterances)
        start, is_fitted = engine.fitted_to(kind)
        # What is tuned replaces all the model's weights, so that it holds for any kind of input.
        whole = {name: getattr(start, name) for name in (*WEIGHTS, "lm_discount") if is_fitted}
        runs = _Runs(corpus.utterances, engine.with_settings(**whole), figure, spread)
        found = _search(runs, start, held)
        chosen = given | whole | found.settings
        found = replace(found, settings=chosen, messages=corpus.messages, failed=corpus.failed)
        if stream is not None:
            stream.write(found.to_toml())
    return found


def _commonest_kind(utterances: Sequence[Utterance]) -> str:
    kinds = [kind_of(one.source) for one in utterances if isinstance(one.source, Lattice)]
    return mode([kind for kind in kinds if kind != TEXT] or [TEXT])


def _search(runs: "_Runs", start: Settings, held: set[str]) -> Tuning:
    """Of equally good weights, parser weight 0 comes first, then the starting ones."""
    # At weight 0 the decoder does not search, and so would leave nothing to choose from.
    usual = resolve(preset=start.preset).parser_weight
    searching = replace(start, parser_weight=start.parser_weight or usual)
    stored = runs.store(searching)
    pooled = _pooled(stored, runs.figure)
    free = [n for n in WEIGHTS if n not in held and pooled.matters(n) and _is_on(n, searching)]
    origin = start if "parser_weight" in held else searching
    first_pass = replace(start, parser_weight=0.0)
    reweighed = pooled.fit(first_pass, [name for name in free if name == "lm_weight"])
    alone = min(first_pass, reweighed, key=runs.loss)
    rivals = [start, pooled.fit(origin, free)]
    best = min(rivals if "parser_weight" in held else [alone, *rivals], key=runs.loss)
    before, shown = runs.counts(start), dict.fromkeys(["parser_weight", *free])
    unseen = _cross_validated(stored, runs.figure, origin, free)
    return Tuning(
        runs.figure,
        {name: getattr(best, name) for name in shown},
        {name: getattr(start, name) for name in shown},
        compare(before, runs.counts(best), runs.figure),
        compare(before, runs.counts(alone), runs.figure),
        compare(before, unseen, runs.figure) if unseen else None,
    )


class _Stored(NamedTuple):
    """An utterance's pieces, its counts in the run that stored them, and those for any choice."""

    pieces: list[Piece]
    counts: Counts
    score: Callable[[Sequence[int]], Counts]


class _Runs:
    """Real runs over a corpus, each made once."""

    def __init__(
        self, utterances: list[Utterance], engine: Engine, figure: str, spread: Spread
    ) -> None:
        self._utterances, self._engine, self._spread = utterances, engine, spread
        self.figure = figure
        self._counts: dict[Settings, list[Counts]] = {}

    def store(self, settings: Settings) -> list[_Stored]:
        stored = self._run(_store, settings, "Collecting candidates")
        self._counts[settings] = [one.counts for one in stored]
        return stored

    def counts(self, settings: Settings) -> list[Counts]:
        if settings not in self._counts:
            label = f"Trying parser weight {settings.parser_weight:g}"
            self._counts[settings] = self._run(_counts, settings, label)
        return self._counts[settings]

    def loss(self, settings: Settings) -> float:
        counts = self.counts(settings)
        return float(SIGN[self.figure] * getattr(counts[0].total(counts), self.figure))

    def _run(self, function: Callable[..., Any], settings: Settings, label: str) -> list[Any]:
        engine = self._engine.with_settings(**{name: getattr(settings, name) for name in WEIGHTS})
        scoring = partial(function, self.figure)
        return list(each(scoring, engine, self._utterances, self._spread, label))


def _counts(
    figure: str, engine: Engine, utterance: Utterance, trace: Trace | None = None
) -> Counts:
    result = utterance.parse(engine, trace or Trace())
    return utterance.score(figure, result.words, result.tree)


def _store(figure: str, engine: Engine, utterance: Utterance) -> _Stored:
    """A candidate is scored in its whole utterance, with the other pieces as the run chose them."""
    trace = Trace(keep=["candidates"])
    counts = _counts(figure, engine, utterance, trace)
    found = [piece.values["candidates"] for piece in trace.pieces]
    score = Rivals(utterance, found, engine, figure)
    totals = [[one.total for one in piece] for piece in found]
    chosen = [int(np.argmax(piece)) for piece in totals]
    pieces = []
    for at, piece in enumerate(found):
        others = ([*chosen[:at], rank, *chosen[at + 1 :]] for rank in range(len(piece)))
        rows = np.array([score(choice).row() for choice in others], float)
        pieces.append(Piece([*map(features, piece)], rows - rows[chosen[at]]))
    return _Stored(pieces, counts, score)


def _pooled(stored: Sequence[_Stored], figure: str) -> Candidates:
    total = stored[0].counts.total(one.counts for one in stored)
    return Candidates([piece for one in stored for piece in one.pieces], total, figure)


def _cross_validated(
    stored: list[_Stored], figure: str, start: Settings, free: list[str]
) -> list[Counts] | None:
    """Each utterance's counts under weights from the other folds.

    A fold is a run of neighbours, which tend to share a speaker.
    """
    usable = [at for at, one in enumerate(stored) if one.pieces]
    if len(usable) < FOLDS:
        return None
    counts = [one.counts for one in stored]
    for fold in np.array_split(usable, FOLDS):
        rest = [stored[at] for at in np.setdiff1d(usable, fold)]
        fitted = _pooled(rest, figure).fit(start, free)
        for at in fold:
            counts[at] = stored[at].score(_pooled([stored[at]], figure).choices(fitted))
    return counts


def _held(names: Iterable[str]) -> set[str]:
    held = {name.replace("-", "_") for name in ([names] if isinstance(names, str) else names)}
    for name in sorted(held.difference(WEIGHTS)):
        known = ", ".join(weight.replace("_", "-") for weight in WEIGHTS)
        raise SettingsError(f"--hold takes one of {known}, not {name!r}")
    return held


def _is_on(weight: str, settings: Settings) -> bool:
    return weight == "word_bonus" or getattr(settings, weight) > 0
