"""Measure what each setting buys: the function behind `latparse ablate`."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

from latparse._files import FilePath, open_output
from latparse.errors import SettingsError
from latparse.evaluation.counts import Counts
from latparse.evaluation.significance import compare, interval
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions
from latparse.pipeline.batch.progress import track
from latparse.pipeline.engine import Engine
from latparse.pipeline.experiments.ablation_journal import Journal, settings_key
from latparse.pipeline.experiments.ablation_sweep import Measure, Sweep
from latparse.pipeline.experiments.corpus import Inputs, Utterance, read_corpus
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings, given_settings, named, resolve

MULTIPLIERS = (1, 2, 5, 10, 20, 50, 100)
TABLE, JOURNAL, PLOTS = "ablation.csv", "journal.jsonl", ("ablation.png", "ablation.pdf")
_WORK = ("pops", "edges", "local_trees", "fragments", "seconds")

Row = dict[str, Any]


@dataclass(frozen=True)
class Ablation:
    """`rows` are those of ablation.csv, and `pandas.DataFrame` takes them as they are."""

    varied: tuple[str, ...]  # the settings that differ between rows, "overparse" last
    rows: list[Row]
    messages: tuple[str, ...] = ()  # what could not be read, paired or drawn
    failed: int = 0  # inputs that could not be read


def ablate(
    inputs: Inputs,
    reference: FilePath | None = None,
    gold: FilePath | None = None,
    output: FilePath | None = None,
    *,
    overparse: Iterable[float] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    text: bool = False,
    tokenized: bool = False,
    model: FilePath | Model | None = None,
    config: FilePath | None = None,
    reading: ReadOptions = DEFAULT_OPTIONS,
    **settings: Any,
) -> Ablation:
    """A row for each multiplier, under each combination of the values in `vary`.

    With neither, the multipliers are 1 to 100. The folder `output` gets the table, the plots, and a
    journal from which the same call resumes.
    """
    varied, sweeps = _plan(overparse, vary or {}, given_settings(config, settings))
    loaded = model if isinstance(model, Model) else Model(model)
    corpus = read_corpus(inputs, reference, gold, reading, text or tokenized, tokenized)
    folder = None if output is None else Path(output)
    if folder is not None:
        if folder.is_file():
            raise SettingsError(f"{folder} is a file; -o names a folder for the table and plots")
        folder.mkdir(parents=True, exist_ok=True)
    journal = Journal(folder and folder / JOURNAL, corpus.utterances, loaded)
    measured: list[tuple[Settings, list[Measure]]] = []
    for number, sweep in enumerate(sweeps, 1):
        label = f"Run {number} of {len(sweeps)}"
        measured += zip(sweep, _run(sweep, corpus.utterances, loaded, journal, label), strict=True)
    rows = [
        {name: getattr(chosen, name) for name in varied} | _summary(measures, measured[0][1])
        for chosen, measures in measured
    ]
    unwritten = _write(folder, varied, rows) if folder is not None else ()
    return Ablation(varied, rows, corpus.messages + unwritten, corpus.failed)


def cell(value: Any) -> str:
    """A value as a flag would spell it."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _plan(
    overparse: Iterable[float] | None,
    vary: Mapping[str, Iterable[Any]],
    given: dict[str, Any],
) -> tuple[tuple[str, ...], list[list[Settings]]]:
    """The names that vary, and every row's settings, in groups that differ in multiplier alone."""
    wanted = named(vary)
    if overparse is not None and wanted.setdefault("overparse", overparse) is not overparse:
        raise SettingsError("the multipliers are given twice; give them with --overparse alone")
    values = {name: _distinct(name, some) for name, some in wanted.items()}
    multipliers = values.pop("overparse", None if values else MULTIPLIERS)
    sweeps = []
    for combination in product(*values.values()):
        chosen = resolve(**given | dict(zip(values, combination, strict=True)))
        sweeps.append([replace(chosen, overparse=k) for k in multipliers or [chosen.overparse]])
    return (*values, "overparse"), sweeps


def _distinct(name: str, values: Any) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(dict.fromkeys(values)) if is_list else [values]
    if not listed:
        raise SettingsError(f"{name.replace('_', '-')} needs at least one value")
    return listed


def _run(
    sweep: list[Settings], utterances: list[Utterance], model: Model, journal: Journal, label: str
) -> list[list[Measure]]:
    """For each of the settings, every utterance's measure: from the journal, or else made now."""
    keys, known = [*map(settings_key, sweep)], journal.measures
    left = [one for one in utterances if any((key, one.source.name) not in known for key in keys)]
    if left:
        engine = Engine(model, asdict(sweep[0]))
        runner = Sweep(engine, [chosen.overparse for chosen in sweep])
        runner.warm_up(left)
        for utterance in track(left, label):
            journal.add(utterance.source.name, keys, runner.measure(utterance))
    return [[known[key, one.source.name] for one in utterances] for key in keys]


def _summary(measures: Sequence[Measure], first_row: Sequence[Measure]) -> Row:
    row: Row = {}
    for name in _WORK:
        amounts = [measure.work[name] for measure in measures if name in measure.work]
        row[name] = sum(amounts) if amounts else None
    for column in measures[0].counts:
        ours, first = ([one.counts[column] for one in some] for some in (measures, first_row))
        row |= _figures(column, ours, first)
    return {name: round(it, 4) if isinstance(it, float) else it for name, it in row.items()}


def _figures(column: str, counts: list[Counts], first_row: list[Counts]) -> Row:
    """A figure with its interval; for the parser's own, also the change from the first row."""
    figure = column.rpartition("_")[2]
    low, high = interval(counts, figure)
    value = getattr(counts[0].total(counts), figure)
    row = {column: value, f"{column}_low": low, f"{column}_high": high}
    if column == figure:
        change = compare(first_row, counts, figure)
        names = (f"{column}_change{end}" for end in ("", "_low", "_high"))
        row |= dict(zip(names, (change.difference, *change.interval), strict=True))
    return row


def _write(folder: Path, varied: Sequence[str], rows: list[Row]) -> tuple[str, ...]:
    """Returns what the user should know of the plots."""
    with open_output(folder / TABLE) as stream:
        cells = ([*map(cell, row.values())] for row in rows)
        csv.writer(stream, lineterminator="\n").writerows([list(rows[0]), *cells])
    if find_spec("matplotlib") is None:
        return ("no plots were drawn: they need the 'plot' extra, as in pip install '.[plot]'",)
    from latparse.pipeline.experiments.plots import plot_ablation

    labels = [", ".join(f"{name}={cell(row[name])}" for name in varied[:-1]) for row in rows]
    plot_ablation(rows, labels, [folder / name for name in PLOTS])
    return ()
