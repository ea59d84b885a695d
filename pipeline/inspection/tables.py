"""Each stage's value as a table of plain values, the most telling rows first."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from latparse.fst.lattice import Graph, Lattice, TokenGraph
from latparse.fst.paths import arc_scores, posteriors, regrets, slacks
from latparse.pipeline.decoders.base import tokens_on
from latparse.pipeline.inspection.edges import Edges
from latparse.pipeline.inspection.hypergraphs import PACKED_STAGES, has_chart
from latparse.pipeline.inspection.run import Run
from latparse.pipeline.inspection.votes import vote_rows
from latparse.pipeline.trace import PieceTrace, Search
from latparse.stage1_pcfg.bitag import Bitag
from latparse.stage1_pcfg.forest import Forest

Table = dict[str, list[Any]]  # columns by name

_DECIMALS = 4
_SENTENCE_EDGE = "#"


def stage_table(run: Run, piece: PieceTrace, stage: str, search: Search | None = None) -> Table:
    """Empty if the stage did not run. The decoder's stages are from the first search with them."""
    search = search or next((it for it in piece.searches if stage in it.values), None)
    if stage in piece.values:
        return _outside_decoder(piece, stage)
    if search is None or stage not in search.values:
        return {}
    value = search.values[stage]
    if stage == "tokens":
        return _arcs(search.graph)
    if stage == "votes":
        return from_rows(vote_rows(run, search))
    if stage == "rescored":
        return _analyses(search)
    if isinstance(value, Bitag):
        return _bitag(value, run.grammar.names)
    if stage in PACKED_STAGES and has_chart(search):
        return _packed(stage, value, Edges(run, piece, search), search.graph)
    is_rows = isinstance(value, list) and all(isinstance(row, dict) for row in value)
    return from_rows(value) if is_rows else {}


def from_rows(rows: Iterable[Mapping[str, Any]]) -> Table:
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: plain([row.get(name) for row in rows]) for name in names}


def to_rows(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def num_rows(table: Table) -> int:
    return max(map(len, table.values()), default=0)


def plain(column: Sequence[Any] | np.ndarray, decimals: int = _DECIMALS) -> list[Any]:
    """Values that JSON can hold: None stands for a probability of zero, and for no value."""
    values = column.tolist() if isinstance(column, np.ndarray) else column
    return [
        (round(v, decimals) + 0.0 if math.isfinite(v) else None) if isinstance(v, float) else v
        for v in values
    ]


def _table(columns: Mapping[str, Any], order: Any = slice(None)) -> Table:
    return {name: plain(np.asarray(column, object)[order]) for name, column in columns.items()}


def _outside_decoder(piece: PieceTrace, stage: str) -> Table:
    value = piece.values[stage]
    if stage in ("lattice", "composed"):
        return _arcs(value)
    if stage in ("determinized", "minimized"):
        return _arcs((stage == "determinized" and value.determinized) or value.graph)
    if stage == "candidates":
        scored = [_scored(one.words, one.scores()) for one in value]
        return from_rows(sorted(scored, key=lambda row: -row["total"]))
    if stage == "trees":
        return from_rows(_scored(one.words, one.scores) | {"tree": str(one.tree)} for one in value)
    return {}


def _scored(words: Sequence[str], scores: Mapping[str, float]) -> dict[str, Any]:
    return {"words": " ".join(words), "total": scores["total"], **scores}


def _arcs(graph: Graph) -> Table:
    """`behind` is how far the best path through an arc trails the best of all."""
    columns: dict[str, Any] = {"from": graph.source, "to": graph.target}
    if isinstance(graph, TokenGraph):
        columns["token"] = [graph.tokens[token] for token in graph.token.tolist()]
    else:
        columns["word"] = [graph.vocabulary[word] for word in graph.word.tolist()]
    score = arc_scores(graph) if isinstance(graph, Lattice) else graph.score
    if isinstance(graph, Lattice):
        if graph.times is not None:
            columns |= {"start": graph.times[graph.source], "end": graph.times[graph.target]}
        columns |= {"acoustic": graph.acoustic, "lm": graph.language}
        columns["posterior"] = posteriors(graph)
    behind = slacks(graph, regrets(graph, score)[0])
    order = np.argsort(behind.round(_DECIMALS), kind="stable")
    return _table(columns | {"score": score, "behind": behind}, order)


def _bitag(values: Bitag, names: Sequence[str]) -> Table:
    """For each state, the best tag on either side with its value."""
    tags = np.array([*names[: values.forward.shape[1] - 1], _SENTENCE_EDGE], object)
    return _table(
        {
            "state": np.arange(len(values.forward)),
            "tag_before": tags[values.forward.argmax(axis=1)],
            "forward": values.forward.max(axis=1),
            "tag_after": tags[values.backward.argmax(axis=1)],
            "backward": values.backward.max(axis=1),
        }
    )


def _packed(stage: str, value: Any, edges: Edges, graph: TokenGraph) -> Table:
    if isinstance(value, Forest):
        return _local_trees(value, edges.plain_names, graph)
    if stage == "refined":
        label, start, end = value.nodes[::-1].T
        steps = np.bincount(value.steps[:, 0])[::-1]
        names = np.array(edges.plain_names, object)
        return _table({"label": names[label], "from": start, "to": end, "steps": steps})
    columns = {
        "pop": np.arange(1, len(edges.symbol) + 1),
        "label": np.array(edges.grammar.names, object)[edges.symbol],
        "from": edges.start,
        "to": edges.end,
        "merit": edges.merit,
        "inside": edges.inside,
        "outside": edges.outside,
        "behind": edges.behind,
        "reaches": np.array(edges.stages, object)[edges.reaches],
        "words": edges.words(),
    }
    if stage == "chart":
        return _table(columns)
    order = np.lexsort((edges.start - edges.end, edges.behind.round(_DECIMALS)))
    return _table(columns, order[edges.reaches[order] > 0])


def _local_trees(forest: Forest, labels: Sequence[str], graph: TokenGraph) -> Table:
    """From the root down. A child is shown with the state at which it ends."""
    nodes = forest.nodes.tolist()
    children = [f"{labels[nodes[at][0]]}:{nodes[at][2]}" for at in forest.children.tolist()]
    trees = forest.local_trees.tolist()
    label, start, end = forest.nodes[forest.local_trees[:, 0]].T
    columns = {
        "label": [labels[at] for at in label],
        "from": start,
        "to": end,
        "score": forest.scores,
        "children": [
            " ".join(children[first:last] or tokens_on(graph, [arc]))
            for _, first, last, arc, _ in trees
        ],
    }
    return _table(columns, np.lexsort((-forest.scores, -forest.local_trees[:, 0])))


def _analyses(search: Search) -> Table:
    """The log probabilities are unweighted."""
    return from_rows(
        {"words": " ".join(tokens_on(search.graph, analysis.arcs))}
        | {name: float(value) for name, value in analysis.log_probs.items()}
        | ({"tree": str(analysis.tree())} if analysis.tree else {})
        for analysis in search.analyses
    )
