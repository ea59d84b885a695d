"""One real run of a Parser, with every value that it made, sorted into pieces and searches."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from latparse._files import FilePath
from latparse.fst.bridge import openfst
from latparse.fst.lattice import Graph, Lattice, TokenGraph
from latparse.pipeline.decoders import Analysis, tokens_on
from latparse.pipeline.parser import Parser
from latparse.pipeline.result import Result, Stages
from latparse.pipeline.steps.choosing import Candidate
from latparse.pipeline.trace import Trace
from latparse.stage1_pcfg.grammar import Grammar
from latparse.treebank.tree import Tree


class Search(NamedTuple):
    """One call of the decoder: over the lattice's strings, or for one sentence's trees."""

    graph: TokenGraph
    values: dict[str, Any]  # by stage
    counts: Stages
    analyses: list[Analysis]


@dataclass
class Piece:
    """A stretch of the input that was parsed on its own."""

    values: dict[str, Any] = field(default_factory=dict)  # of the stages outside the decoder
    over_lattice: Search | None = None
    of_sentence: dict[tuple[str, ...], Search] = field(default_factory=dict)  # less its edits

    @property
    def winner(self) -> Candidate:
        found: list[Candidate] = self.values["candidates"]
        words = self.values["trees"][0].words
        return next((candidate for candidate in found if candidate.words == words), found[0])

    @property
    def searches(self) -> list[Search]:
        """The one that chose the words, then the one that chose their tree, if that is another."""
        both = self.over_lattice, self.of_sentence.get(tuple(self.winner.sentence))
        return [search for search in both if search is not None]

    def chosen_arcs(self, search: Search) -> list[int]:
        """The chosen words' path in a search's graph."""
        graph, sentence = search.graph, self.winner.sentence
        if search is not self.over_lattice:
            return list(range(len(graph.token)))
        for analysis in search.analyses:
            if tokens_on(graph, analysis.arcs) == sentence:
                return list(analysis.arcs)
        # The search lost the first pass's words, and yet they won.
        return spelling(graph, tokens_on(graph, range(len(graph.token))), sentence)

    def token_tree(self, length: int) -> Tree | None:
        """The best tree over the model's tokens: with its edits or without, as `length` says."""
        found = [*self.winner.analyses[:1], *(s.analyses[0] for s in self.searches[-1:])]
        trees = (analysis.tree() for analysis in found if analysis.tree)
        return next((tree for tree in trees if len(tree.leaves()) == length), None)


class Run(NamedTuple):
    parser: Parser
    lattice: Lattice | None  # None for text
    result: Result
    pieces: list[Piece]

    @property
    def grammar(self) -> Grammar:
        return self.parser._model.grammar(self.parser.settings.grammar)


def run_lattice(parser: Parser, lattice: Lattice, file: FilePath | None = None) -> Run:
    if lattice.num_arcs >= lattice.num_states and parser.settings.parser_weight:
        openfst()  # loading it is no part of any stage's time
    return _run(parser, lattice, lambda own, trace: own._parse_lattice(lattice, trace, file))


def run_text(parser: Parser, text: str, tokenized: bool = False) -> Run:
    return _run(parser, None, lambda own, trace: own._parse_text(text, tokenized, trace))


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


def _run(parser: Parser, lattice: Lattice | None, parse: Callable[[Parser, Trace], Result]) -> Run:
    trace, watched = _PieceTrace(), copy(parser)
    watched._decoder = _WatchedDecoder(parser._decoder, trace)  # type: ignore[assignment]
    if parser._repairs is not None:
        watched._repairs = _WatchedRepairs(parser._repairs, trace)  # type: ignore[assignment]
    result = parse(watched, trace)
    return Run(parser, lattice, result, trace.pieces[:-1])


class _PieceTrace(Trace):
    """The stage "trees" ends a piece."""

    def __init__(self) -> None:
        super().__init__(keep_values=True)
        self.pieces = [Piece()]

    def done(self, stage: str, value: Any = None, **counts: float) -> None:
        super().done(stage, value, **counts)
        self.pieces[-1].values[stage] = value
        if stage == "trees":
            self.pieces.append(Piece())


class _WatchedDecoder:
    """Keeps each search apart, and those too that the Parser leaves out of its trace."""

    def __init__(self, decoder: Any, trace: _PieceTrace) -> None:
        self._decoder, self._trace = decoder, trace

    def __getattr__(self, name: str) -> Any:
        return getattr(self._decoder, name)

    def strings(self, graph: TokenGraph, n: int, trace: Trace) -> list[Analysis]:
        search = self._search(graph, trace, lambda own: self._decoder.strings(graph, n, own))
        self._trace.pieces[-1].over_lattice = search
        return search.analyses

    def trees(self, tokens: Sequence[str], k: int, trace: Trace) -> list[Analysis]:
        graph = TokenGraph.from_tokens(tokens)
        search = self._search(graph, trace, lambda own: self._decoder.trees(tokens, k, own))
        self._trace.pieces[-1].of_sentence[tuple(tokens)] = self.latest = search
        return search.analyses

    def _search(
        self, graph: TokenGraph, trace: Trace, decode: Callable[[Trace], list[Analysis]]
    ) -> Search:
        own = Trace(keep_values=True)
        analyses = decode(own)
        for stage, counts in own.stages.items():
            Trace.done(trace, stage, **counts)
        return Search(graph, dict(own.values or ()), own.stages, analyses)


class _WatchedRepairs(NamedTuple):
    """Of the searches that try out a sentence's edits, the last one makes its tree."""

    repairs: Any
    trace: _PieceTrace

    def trees(self, decoder: _WatchedDecoder, candidate: Candidate, *rest: Any) -> list[Analysis]:
        piece = self.trace.pieces[-1]
        before = dict(piece.of_sentence)
        analyses: list[Analysis] = self.repairs.trees(decoder, candidate, *rest)
        piece.of_sentence = before | {tuple(candidate.sentence): decoder.latest}
        return analyses
