"""One input under one choice of settings: the work that it took, and what it found."""

from collections.abc import Sequence
from time import process_time
from typing import NamedTuple

import numpy as np

from latparse.evaluation.counts import Counts
from latparse.evaluation.oracle import score_oracle
from latparse.fst.lattice import Ints, TokenGraph, WordGraph
from latparse.pipeline.engine import Engine
from latparse.pipeline.experiments.corpus import Utterance
from latparse.pipeline.result import FRAGMENTS
from latparse.pipeline.trace import PieceTrace, Search, Trace
from latparse.stage1_pcfg.chart import Chart
from latparse.stage1_pcfg.forest import Forest
from latparse.stage1_pcfg.hypergraph import Hypergraph
from latparse.stage1_pcfg.prune import connect

STOPS = ("emptied", "budget_spent")  # the chart's counts of searches that ended early
_WATCHED = ("chart", "pruned", "forest", "candidates")
_ORACLES = {"oracle_wer": ("pruned", "forest"), "chart_oracle_wer": ("chart",)}
_SIZES = {
    "pops": "chart",
    "shift_pops": "chart",
    "edges": "pruned",
    "local_trees": "forest",
}  # and the stage of each


class Measure(NamedTuple):
    """What one input gave under one choice of settings."""

    work: dict[str, float]  # seconds, the sizes of whichever stages ran, and why they stopped
    counts: dict[str, Counts]  # by the column that they are for


def measure(engine: Engine, utterance: Utterance) -> Measure:
    trace, began = Trace(_WATCHED), process_time()
    result = utterance.parse(engine, trace)
    work = {"seconds": process_time() - began}
    for name, stage in _SIZES.items():
        if name in trace.stages.get(stage, ()):
            work[name] = int(trace.stages[stage][name])
    work["fragments"] = int(result.status == FRAGMENTS)
    work |= {stop: 1 for stop in STOPS if trace.stages.get("chart", {}).get(stop)}
    counts: dict[str, Counts] = {}
    if utterance.words is not None:
        counts["wer"] = utterance.score("wer", result.words, result.tree)
        for column, stages in _ORACLES.items():
            counts[column] = score_oracle(utterance.words, _survivors(trace.pieces, stages))
    if utterance.gold is not None:
        counts["f1"] = utterance.score("f1", result.words, result.tree)
    return Measure(work, counts)


def _survivors(pieces: Sequence[PieceTrace], stages: Sequence[str]) -> WordGraph:
    """The pieces end to end, each with its candidates and its arcs in the last of these stages.

    A path need not have a parse, so this oracle is a bound; it is far cheaper than the exact one.
    """
    vocabulary = [""]
    arcs: list[tuple[int, int, int]] = []
    start = 0
    for piece in pieces:
        graph, kept = _kept_arcs(piece.over_lattice, stages)
        strings = [" ".join(candidate.words) for candidate in piece.values["candidates"]]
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


def _kept_arcs(search: Search | None, stages: Sequence[str]) -> tuple[TokenGraph | None, Ints]:
    chart = search and search.values.get("chart")
    if search is None or not isinstance(chart, Chart) or not chart.first_parse:
        return None, np.zeros(0, np.int32)  # fragments choose no words
    last = [search.values[stage] for stage in stages if stage in search.values][-1]
    return search.graph, _arcs_in_parses(last)


def _arcs_in_parses(value: Chart | Hypergraph | Forest) -> Ints:
    if isinstance(value, Forest):
        _, first, last, arc, _ = value.local_trees.T
        return np.unique(arc[first == last])
    left = (connect(value)[0] if isinstance(value, Chart) else value).steps[:, 1]
    return np.unique(~left[left < 0])
