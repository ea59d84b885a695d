"""The word strings that each stage of a run still holds."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from latparse.evaluation.normalization import Normalization, Words, normalize
from latparse.evaluation.oracle import OracleCounts, score_oracle
from latparse.fst.lattice import Graph, Lattice, WordGraph
from latparse.fst.paths import arc_scores
from latparse.pipeline.inspection.closest import closest
from latparse.pipeline.inspection.hypergraphs import PACKED_STAGES, packed
from latparse.pipeline.inspection.run import Run
from latparse.pipeline.trace import PieceTrace
from latparse.stage1_pcfg.hypergraph import Hypergraph

WORD_STAGES = ("lattice", "cut", "determinized", "minimized", *PACKED_STAGES, "rescored", "result")


class Held(NamedTuple):
    """The paths of a graph or, with `rules`, only those that have a derivation."""

    graph: WordGraph
    rules: Hypergraph | None = None

    @staticmethod
    def of_graph(graph: Graph, rules: Hypergraph | None = None) -> "Held":
        score = arc_scores(graph) if isinstance(graph, Lattice) else graph.score
        arcs = graph.source, graph.target, graph.word, score
        return Held(WordGraph(graph.num_states, *arcs, graph.vocabulary), rules)

    @staticmethod
    def of_strings(strings: Iterable[Sequence[str]]) -> "Held":
        """An arc for each whole string, and one node over them all."""
        vocabulary = ("", *map(" ".join, strings))
        arcs = np.arange(len(vocabulary) - 1, dtype=np.int32)
        zeros, scores = np.zeros_like(arcs), np.zeros(len(arcs))
        node, steps = np.array([[0, 0, 1]], np.int32), np.column_stack([zeros, ~arcs, zeros])
        graph = WordGraph(2, zeros, zeros + 1, arcs + 1, scores, vocabulary)
        return Held(graph, Hypergraph(node, steps, scores))

    @property
    def size(self) -> int:
        """The words on the arcs in use."""
        word = self.graph.word
        if self.rules is not None:
            word = word[np.unique(~self.rules.steps[self.rules.steps[:, 1] < 0, 1])]
        return sum(len(self.graph.vocabulary[at].split()) for at in word.tolist())

    def closest(self, reference: Words, normalization: Normalization) -> list[str]:
        """The string with the fewest errors."""
        arcs = closest(normalize(reference, normalization), self.graph, self.rules, normalization)
        return " ".join(self.graph.vocabulary[word] for word in self.graph.word[arcs]).split()

    def oracle(self, reference: Words, normalization: Normalization) -> OracleCounts:
        best = self.graph if self.rules is None else [self.closest(reference, normalization)]
        return replace(score_oracle(reference, best, normalization), arcs=self.size)


def held_by_stage(run: Run) -> dict[str, Held]:
    """The stages that ran, in order. A piece that skipped one has its candidates there."""
    pieces = [_of_piece(piece) for piece in run.pieces]
    found = {} if run.lattice is None else {"lattice": Held.of_graph(run.lattice)}
    for stage in WORD_STAGES:
        if any(stage in piece for piece in pieces) and (stage != "cut" or len(pieces) > 1):
            found[stage] = _in_a_row([piece.get(stage, piece["rescored"]) for piece in pieces])
    return found | {"result": Held.of_strings([run.result.words])}


def _of_piece(piece: PieceTrace) -> dict[str, Held]:
    values = piece.values
    found = {"rescored": Held.of_strings(candidate.words for candidate in values["candidates"])}
    if "lattice" in values:
        found["cut"] = Held.of_graph(values["lattice"])
    if optimized := values.get("minimized"):
        found["determinized"] = Held.of_graph(optimized.determinized or optimized.graph)
        found["minimized"] = Held.of_graph(optimized.graph)
    if search := piece.over_lattice:
        for stage in PACKED_STAGES:
            if rules := packed(search, stage):
                found[stage] = Held.of_graph(search.graph, rules)
    return found


def _in_a_row(parts: Sequence[Held]) -> Held:
    """A string of each part, one after another."""
    whole = parts[0]
    for part in parts[1:]:
        first, second = whole.graph, part.graph
        states = first.num_states - 1
        graph = WordGraph(
            states + second.num_states,
            np.append(first.source, second.source + states),
            np.append(first.target, second.target + states),
            np.append(first.word, second.word + len(first.vocabulary)),
            np.append(first.score, second.score),
            first.vocabulary + second.vocabulary,
        )
        rules = whole.rules and part.rules and _joined(whole.rules, part.rules, first)
        whole = Held(graph, rules)
    return whole


def _joined(first: Hypergraph, second: Hypergraph, before: WordGraph) -> Hypergraph:
    count, states = len(first.nodes), before.num_states - 1
    nodes = second.nodes + np.array([0, states, states])
    steps = second.steps + np.where(second.steps >= 0, count, 0)
    steps[steps[:, 1] < 0, 1] -= len(before.word)
    root = count + len(nodes)
    return Hypergraph(
        np.vstack([first.nodes, nodes, [0, 0, nodes[-1, 2]]]).astype(np.int32),
        np.vstack([first.steps, steps, [root, count - 1, root - 1]]).astype(np.int32),
        np.concatenate([first.scores, second.scores, [0]]),
    )
