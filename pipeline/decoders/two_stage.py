"""The two-stage parser: Model II over the packed forest that the PCFG leaves.

Outside the `paper` preset, latent grammars first refine the pruned chart. They then add their sum
over trees to the choice of words, and their votes on each local tree to the choice of a tree.
"""

from collections.abc import Sequence
from functools import partial
from math import exp

import numpy as np

from latparse.fst.lattice import TokenGraph
from latparse.pipeline.decoders import Analysis, pcfg, tokens_on
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.stage1_pcfg.bitag import Input
from latparse.stage1_pcfg.forest import assemble
from latparse.stage1_pcfg.kbest import Derivation, k_best
from latparse.stage1_pcfg.latent import path_log_probs, refine
from latparse.stage1_pcfg.prune import Hypergraph, project
from latparse.stage2_headdriven.forest_decoder import lexicalize
from latparse.stage2_headdriven.marks import unmark
from latparse.treebank.tree import Tree


class Decoder(pcfg.Decoder):
    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self.head_driven = model.head_driven
        count = min(settings.latent_grammars, model.num_latent)
        if settings.grammar == "paper":
            count = 0  # its unfinished phrases have no label, which the latent grammars need
        self._fine = [model.latent(number + 1) for number in range(count)]
        self._coarse = model.latent("coarse") if count else None
        base, num_labels = self.grammar.base, self.grammar.num_labels
        kept_apart = np.arange(num_labels, num_labels + len(base), dtype=np.int32)
        self._plain_symbols = base if count else np.where(base < num_labels, base, kept_apart)

    def _read(
        self,
        graph: TokenGraph,
        lattice: Input,
        pruned: Hypergraph,
        k: int,
        distinct_words: bool,
        trace: Trace,
    ) -> list[Analysis]:
        settings = self.settings
        plain = self._refined(pruned, lattice, trace)
        budget = settings.max_local_trees
        forest = assemble(plain, self.grammar.num_labels, settings.forest_threshold, budget)
        trace.done(
            "forest",
            forest,
            nodes=len(forest.nodes),
            local_trees=len(forest.local_trees),
            threshold=forest.threshold,
        )
        votes = settings.vote_weight if self._fine and not distinct_words else 0
        items, bonuses = lexicalize(
            self.head_driven, forest, lattice, votes, settings.max_heads, settings.head_beam
        )
        found = k_best(items, self.head_driven.tables.printed, k, distinct_words)
        paths = [derivation.arcs for derivation in found]
        sums = sum(path_log_probs(grammar, plain, lattice, paths) for grammar in self._fine)
        analyses = []
        for rank, (derivation, arcs) in enumerate(zip(found, paths, strict=True)):
            log_probs = {"head_driven": pcfg.log_prob(derivation, arcs, lattice)}
            if self._fine:
                log_probs["latent"] = sums[rank] / len(self._fine)
            if votes:
                log_probs["head_driven"] = found[0].score - bonuses[found[0].steps].sum()
                log_probs["tree"] = derivation.score - found[0].score
            tree = partial(self._tree, derivation, tokens_on(graph, arcs))
            analyses.append(
                Analysis(arcs, log_probs, None if self._fine and distinct_words else tree)
            )
        trace.done("rescored", (items, found), items=len(items.nodes), analyses=len(found))
        return analyses

    def _refined(self, pruned: Hypergraph, lattice: Input, trace: Trace) -> Hypergraph:
        """The pruned chart over plain labels, pruned further and rescored by the latent grammars."""
        plain = project(pruned, self._plain_symbols)
        if self._coarse is None:
            return plain
        plain = refine(self._coarse, plain, lattice, exp(-self.settings.coarse_threshold))
        plain = refine(self._fine[0], plain, lattice, exp(-self.settings.fine_threshold))
        trace.done("refined", plain, edges=len(plain.nodes), steps=len(plain.steps))
        return plain

    def _tree(self, derivation: Derivation, tokens: Sequence[str]) -> Tree:
        return unmark(derivation.tree(self.head_driven.symbols.names, tokens))
