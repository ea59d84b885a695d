"""A search's charts and forests in one form, and the order in which to sweep them with arrays."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from latparse.pipeline.trace import Search
from latparse.stage1_pcfg.chart import Chart
from latparse.stage1_pcfg.forest import Forest
from latparse.stage1_pcfg.hypergraph import Hypergraph, inside_outside
from latparse.stage1_pcfg.prune import connect

PACKED_STAGES = ("chart", "pruned", "refined", "forest")


def has_chart(search: Search) -> bool:
    """Whether stage 1 made this search. The other decoders' charts are plain rows."""
    return isinstance(search.values.get("chart"), Chart)


def packed(search: Search, stage: str) -> Hypergraph | None:
    """All the full parses that a stage holds, or None if the search had no such stage."""
    value = search.values.get(stage)
    if isinstance(value, Chart):
        return connect(value)[0]
    if isinstance(value, Forest):
        return _binarized(value)
    return value if isinstance(value, Hypergraph) else None


def by_level(graph: Hypergraph) -> Iterator[NDArray[np.intp]]:
    """The steps in groups, each of which needs only the nodes that earlier groups have built."""
    largest_tree, _ = inside_outside(graph._replace(scores=np.ones(len(graph.steps))))
    level = largest_tree[graph.steps[:, 0]]
    order = np.argsort(level, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(level[order])) + 1)


def log_total(graph: Hypergraph) -> float:
    """The inside algorithm: the log of the summed probability of all derivations."""
    inside = np.full(len(graph.nodes) + 1, -np.inf)
    inside[-1] = 0  # of a child that is not there
    parent, left, right = graph.steps.T
    left, right = np.maximum(left, -1), np.where(left < 0, -1, right)
    for steps in by_level(graph):
        scores = graph.scores[steps] + inside[left[steps]] + inside[right[steps]]
        np.logaddexp.at(inside, parent[steps], scores)
    return float(inside[-2])


def _binarized(forest: Forest) -> Hypergraph:
    """Each local tree with over two children gets inner nodes of its own, which have no label."""
    nodes: list[list[int]] = []
    steps: list[tuple[int, int, int]] = []
    scores: list[float] = []
    place: list[int] = []  # of each of the forest's nodes
    spans, children = forest.nodes.tolist(), forest.children.tolist()
    runs = np.searchsorted(forest.local_trees[:, 0], np.arange(1, len(spans)))
    trees_of = zip(np.split(forest.local_trees, runs), np.split(forest.scores, runs), strict=True)
    for span, (trees, own_scores) in zip(spans, trees_of, strict=True):
        tops = []
        for _, first, last, arc, entry in trees.tolist():
            below = [place[child] for child in children[first:last]]
            while len(below) > 2:
                steps.append((len(nodes), below[0], below[1]))
                scores.append(0.0)
                nodes.append([-1, span[1], nodes[below[1]][2]])
                below[:2] = [len(nodes) - 1]
            tops.append([*below, -1][:2] if below else [~arc, entry])
        steps += [(len(nodes), left, right) for left, right in tops]
        scores += own_scores.tolist()
        place.append(len(nodes))
        nodes.append(span)
    return Hypergraph(np.array(nodes, np.int32), np.array(steps, np.int32), np.array(scores))
