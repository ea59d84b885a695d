"""One input at every overparsing multiplier, from one run of the agenda.

The order of the agenda's pops does not depend on the multiplier, so the chart of a smaller one is a
prefix of the chart of the largest. Every other stage is run, and timed, for each multiplier.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from latparse.evaluation.counts import Counts
from latparse.evaluation.oracle import score_oracle
from latparse.fst.lattice import Ints, TokenGraph, WordGraph, has_one_path
from latparse.pipeline.decoders import make_decoder, pcfg
from latparse.pipeline.experiments.corpus import Utterance, Watching
from latparse.pipeline.parser import Parser
from latparse.pipeline.result import FRAGMENTS
from latparse.pipeline.trace import Trace
from latparse.stage1_pcfg.bitag import Input
from latparse.stage1_pcfg.chart import Chart, stopped_at
from latparse.stage1_pcfg.forest import Forest
from latparse.stage1_pcfg.prune import Hypergraph, connect

_WATCHED = ("tokens", "chart", "pruned", "forest", "candidates")
_ORACLES = {"oracle_wer": ("pruned", "forest"), "chart_oracle_wer": ("chart",)}
_WARM_UP = 2  # inputs
_SIZES = {"pops": "chart", "edges": "pruned", "local_trees": "forest"}  # and the stage of each


class Measure(NamedTuple):
    """What one input gave under one choice of settings."""

    work: dict[str, float]  # seconds, and the sizes of whichever stages ran
    counts: dict[str, Counts]  # by the column that they are for


class _Run(NamedTuple):
    chart: Chart
    estimates: float  # the CPU seconds before the first pop
    agenda: float


class _Stopwatch(Trace):
    def __init__(self) -> None:
        super().__init__()
        self.began = self.last_stage = process_time()

    def done(self, stage: str, value: Any = None, **counts: float) -> None:
        self.last_stage = process_time()


class Sweep:
    def __init__(self, parser: Parser, multipliers: Sequence[float]) -> None:
        self._runs: dict[tuple[bytes, ...], _Run] = {}
        self._owed = 0.0  # the seconds that a run of its own would have added
        self._parsers = [_with_multiplier(parser, one) for one in multipliers]
        self._quickest = _with_multiplier(parser, 1)
        longest = _with_multiplier(parser, max(multipliers))._decoder
        if isinstance(longest, pcfg.Decoder):
            for one, multiplier in zip(self._parsers, multipliers, strict=True):
                vars(one._decoder)["chart"] = partial(self._chart, longest.chart, multiplier)

    def warm_up(self, utterances: Sequence[Utterance]) -> None:
        """Load whatever loads on first use, so that no multiplier is charged for it."""
        for utterance in utterances[:_WARM_UP]:
            utterance.parse(self._quickest, Trace())

    def measure(self, utterance: Utterance) -> list[Measure]:
        self._runs.clear()
        return [self._measure(utterance, parser) for parser in self._parsers]

    def _measure(self, utterance: Utterance, parser: Parser) -> Measure:
        trace, began, self._owed = Watching(*_WATCHED), process_time(), 0.0
        result = utterance.parse(parser, trace)
        work = {"seconds": process_time() - began + self._owed}
        for name, stage in _SIZES.items():
            if name in trace.stages.get(stage, ()):
                work[name] = int(trace.stages[stage][name])
        work["fragments"] = int(result.status == FRAGMENTS)
        counts: dict[str, Counts] = {}
        if utterance.words is not None:
            counts["wer"] = utterance.score("wer", result.words, result.tree)
            for column, stages in _ORACLES.items():
                counts[column] = score_oracle(utterance.words, _survivors(trace.seen, stages))
        if utterance.gold is not None:
            counts["f1"] = utterance.score("f1", result.words, result.tree)
        return Measure(work, counts)

    def _chart(
        self, longest: Callable[[Input, Trace], Chart], multiplier: float, lattice: Input, _: Trace
    ) -> Chart:
        watch = _Stopwatch()
        key = tuple(np.asarray(column).tobytes() for column in lattice)
        if key not in self._runs:
            whole = longest(lattice, watch)
            seconds = (watch.last_stage - watch.began, process_time() - watch.last_stage)
            self._runs[key] = _Run(whole, *seconds)
        run = self._runs[key]
        chart = stopped_at(run.chart, multiplier)
        share = len(chart.merits) / max(len(run.chart.merits), 1)
        self._owed += run.estimates + share * run.agenda - (process_time() - watch.began)
        return chart


def _with_multiplier(parser: Parser, multiplier: float) -> Parser:
    """A copy, since a new Parser would load its language models again."""
    other = copy(parser)
    other.settings = replace(parser.settings, overparse=multiplier)
    other._decoder = make_decoder(parser._model, other.settings)
    return other


def _survivors(seen: Sequence[tuple[str, Any]], stages: Sequence[str]) -> WordGraph:
    """The pieces end to end, each with its candidates and its arcs in the last of these stages.

    A path need not have a parse, so this oracle is a bound; it is far cheaper than the exact one.
    """
    vocabulary = [""]
    arcs: list[tuple[int, int, int]] = []
    start = 0
    for graph, kept, strings in _pieces(seen, stages):
        end = start + (1 if graph is None else graph.num_states - 1)
        spans = [(start, end)] * len(strings)
        if graph is not None:
            spans += (start + np.column_stack([graph.source, graph.target])[kept]).tolist()
            strings += [graph.vocabulary[word] for word in graph.word[kept]]
        arcs += [(*span, len(vocabulary) + at) for at, span in enumerate(spans)]
        vocabulary += strings
        start = end
    source, target, word = np.array(sorted(arcs), np.int32).reshape(-1, 3).T
    return WordGraph(start + 1, source, target, word, np.zeros(len(arcs)), tuple(vocabulary))


def _pieces(
    seen: Sequence[tuple[str, Any]], stages: Sequence[str]
) -> Iterator[tuple[TokenGraph | None, Ints, list[str]]]:
    searched, graph, kept = None, None, np.zeros(0, np.int32)
    for stage, value in seen:
        if stage == "tokens":
            # A sentence's words are chosen already.
            graph = None if has_one_path(value[0]) else value[0]
        elif isinstance(value, Chart) and not value.first_parse:
            graph = None  # fragments choose no words
        elif stage == "candidates":
            yield searched, kept, [" ".join(candidate.words) for candidate in value]
            searched = None
        elif graph and stage in stages and isinstance(value, Chart | Hypergraph | Forest):
            searched, kept = graph, _arcs_in_parses(value)


def _arcs_in_parses(value: Chart | Hypergraph | Forest) -> Ints:
    if isinstance(value, Forest):
        _, first, last, arc, _ = value.local_trees.T
        return np.unique(arc[first == last])
    left = (connect(value)[0] if isinstance(value, Chart) else value).steps[:, 1]
    return np.unique(~left[left < 0])
