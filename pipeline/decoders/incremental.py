"""Roark's top-down parser as a decoder. `decoder_beam` is minus the log of his beam factor."""

import math
import sys
from functools import partial

from latparse.fst.lattice import TokenGraph
from latparse.incremental import parser
from latparse.pipeline.decoders.base import BaseDecoder
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Analysis

_EXPANSIONS_A_POP = 30  # an expansion costs far less than a pop of the first stage's agenda


class Decoder(BaseDecoder):
    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self._parser = parser.IncrementalParser(model.part("incremental"))
        factor = max(math.exp(-settings.decoder_beam), sys.float_info.min)
        self._beam = factor if settings.decoder_beam else parser.DEFAULT_BEAM

    def _decode(
        self, graph: TokenGraph, k: int, distinct_words: bool, trace: Trace
    ) -> list[Analysis]:
        settings = self.settings
        budget = _EXPANSIONS_A_POP * settings.max_pops
        parses = self._parser.parse(
            graph, k, self._beam, self.scale, settings.word_bonus, distinct_words, budget
        )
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
