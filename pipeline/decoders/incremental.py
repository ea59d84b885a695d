"""Roark's top-down parser as a decoder. `decoder_beam` is minus the log of his beam factor."""

import math
import sys
from functools import partial

from latparse.fst.lattice import TokenGraph
from latparse.incremental import parser
from latparse.pipeline.decoders.base import BaseDecoder, arc_scale
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Analysis
from latparse.pipeline.weights import Weights

_EXPANSIONS_A_POP = 30  # an expansion costs far less than a pop of the first stage's agenda


class Decoder(BaseDecoder):
    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self._parser = parser.IncrementalParser(model.part("incremental"))
        factor = max(math.exp(-settings.decoder_beam), sys.float_info.min)
        self._beam = factor if settings.decoder_beam else parser.DEFAULT_BEAM

    def _decode(
        self, graph: TokenGraph, k: int, weights: Weights | None, trace: Trace
    ) -> list[Analysis]:
        distinct_words = weights is not None
        settings = self.settings
        scale, bonus = (
            (arc_scale(weights), weights.word_bonus) if weights else (1, settings.word_bonus)
        )
        budget = _EXPANSIONS_A_POP * settings.max_pops
        parses = self._parser.parse(graph, k, self._beam, scale, bonus, distinct_words, budget)
        by_state = zip(parses.expansions_by_state, parses.advanced_by_state, strict=True)
        rows = [
            {"state": state, "expansions": expansions, "advanced": advanced}
            for state, (expansions, advanced) in enumerate(by_state)
        ]
        trace.done("chart", rows, pops=parses.counts["expansions"], edges=parses.counts["advanced"])
        return [
            Analysis(
                found.arcs,
                {"incremental": found.log_prob},
                partial(getattr, found, "tree"),
                parses.status == "ok",
            )
            for found in parses.analyses
        ]
