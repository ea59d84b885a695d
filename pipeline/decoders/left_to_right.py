"""Model II in one stage, straight on the lattice. `max_pops` is its budget of edges."""

from collections.abc import Sequence
from functools import partial

from latparse.fst.lattice import TokenGraph
from latparse.pipeline.decoders.base import BaseDecoder, tokens_on
from latparse.pipeline.decoders.pcfg import log_prob
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Analysis
from latparse.pipeline.weights import Weights
from latparse.stage1_pcfg.kbest import Derivation
from latparse.stage2_headdriven.left_to_right import DEFAULT_BEAM, SearchTables, search
from latparse.treebank.tree import Tree


class Decoder(BaseDecoder):
    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self.tables = SearchTables(
            model.head_driven_without(settings.without), model.part("left-to-right")
        )
        self.beam = settings.decoder_beam or DEFAULT_BEAM

    def tree(self, derivation: Derivation, tokens: Sequence[str]) -> Tree:
        return derivation.tree(self.tables.model.symbols.plain_names, tokens)

    def _decode(
        self, graph: TokenGraph, k: int, weights: Weights | None, trace: Trace
    ) -> list[Analysis]:
        distinct_words = weights is not None
        lattice = self._encode(graph, weights, trace)
        limits = self.beam, self.settings.overparse, self.settings.max_pops
        found = search(self.tables, lattice, k, distinct_words, *limits)
        trace.done(
            "chart",
            found.chart.rows(graph.tokens) if trace.keeps("chart") else None,
            pops=found.proposed,
            edges=found.edges,
            passes=found.passes,
            budget_spent=int(found.chart.native.is_spent),
        )
        return [
            Analysis(
                derivation.arcs,
                {"head_driven": log_prob(derivation, derivation.arcs, lattice)},
                partial(self.tree, derivation, tokens_on(graph, derivation.arcs)),
                found.is_full,
            )
            for derivation in found.derivations
        ]
