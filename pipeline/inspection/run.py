"""The run that `parse` makes, with every value kept in its Trace."""

from collections.abc import Sequence
from typing import NamedTuple

from latparse._files import FilePath
from latparse.fst.bridge import openfst
from latparse.fst.lattice import Graph, Lattice
from latparse.pipeline.decoders.base import tokens_on
from latparse.pipeline.parser import Parser
from latparse.pipeline.result import Result
from latparse.pipeline.trace import PieceTrace, Search, Trace
from latparse.pipeline.values import Text
from latparse.stage1_pcfg.grammar import Grammar
from latparse.treebank.tree import Tree


class Run(NamedTuple):
    parser: Parser
    lattice: Lattice | None  # None for text
    result: Result
    pieces: list[PieceTrace]

    @property
    def grammar(self) -> Grammar:
        return self.parser.engine.model.grammar(self.parser.settings.grammar)


def run_lattice(parser: Parser, lattice: Lattice, file: FilePath | None = None) -> Run:
    if lattice.num_arcs >= lattice.num_states and parser.settings.parser_weight:
        openfst()  # loading it is no part of any stage's time
    trace = Trace(keep=True)
    return Run(parser, lattice, parser.engine.run(lattice, trace, file), trace.pieces)


def run_text(parser: Parser, text: str, tokenized: bool = False, in_dialogue: bool = False) -> Run:
    trace, typed = Trace(keep=True), Text(text, tokenized, in_dialogue=in_dialogue)
    return Run(parser, None, parser.engine.run(typed, trace), trace.pieces)


def chosen_arcs(piece: PieceTrace, search: Search) -> list[int]:
    """The chosen words' path in a search's graph."""
    graph, sentence = search.graph, piece.winner.sentence
    if search is not piece.over_lattice:
        return list(range(len(graph.token)))
    for analysis in search.analyses:
        if tokens_on(graph, analysis.arcs) == sentence:
            return list(analysis.arcs)
    # The search lost the first pass's words, and yet they won.
    return spelling(graph, tokens_on(graph, range(len(graph.token))), sentence)


def token_tree(piece: PieceTrace, length: int) -> Tree | None:
    """The best tree over the model's tokens: with its edits or without, as `length` says."""
    found = [*piece.winner.analyses[:1], *(s.analyses[0] for s in piece.searches[-1:])]
    trees = (analysis.tree() for analysis in found if analysis.tree)
    return next((tree for tree in trees if len(tree.leaves()) == length), None)


def spelling(graph: Graph, labels: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The arcs of a path with these labels, or none if there is no such path."""
    leaving: dict[tuple[int, str], list[int]] = {}
    for arc, key in enumerate(zip(graph.source.tolist(), labels, strict=True)):
        leaving.setdefault(key, []).append(arc)
    paths: dict[int, list[int]] = {0: []}
    for label in wanted:
        paths = {
            int(graph.target[arc]): [*path, arc]
            for state, path in paths.items()
            for arc in leaving.get((state, label), ())
        }
    return paths.get(graph.num_states - 1, [])
