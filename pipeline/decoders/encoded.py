"""The two-stage parser for words that are chosen, with a pretrained encoder as one more voter.

The encoder also takes the guide's place on the agenda, so the chart holds the spans that it likes.
"""

from collections.abc import Sequence

from latparse.fst.lattice import TokenGraph
from latparse.pipeline.decoders import two_stage
from latparse.pipeline.decoders.base import tokens_on
from latparse.pipeline.decoders.voting import Ballot
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.pipeline.weights import Weights
from latparse.stage1_pcfg.guide.network import SpanOdds
from latparse.stage1_pcfg.hypergraph import Hypergraph
from latparse.stage1_pcfg.input import Input, Singles


class Decoder(two_stage.Decoder):
    def __init__(self, model: Model, settings: Settings, teaches: bool = False) -> None:
        super().__init__(model, settings, teaches)
        self.voter = model.voter(settings.encoder, settings.device)
        if not settings.guide_vote_weight:
            self.guide = None  # with no vote and no agenda to steer, it need not run

    def foresee(self, sentences: Sequence[Sequence[str]]) -> None:
        self.voter.foresee(sentences)

    def _encode(self, graph: TokenGraph, weights: Weights | None, trace: Trace) -> Input:
        lattice = super()._encode(graph, weights, trace)
        reading = self.voter.reading(tokens_on(graph, range(len(graph.token))))
        trace.done("encoder")
        return lattice._replace(reading=reading)

    def _steering(self, lattice: Input) -> tuple[SpanOdds, Singles] | None:
        assert lattice.reading is not None
        return self.voter.spans, lattice.reading.sides

    def _ballot(self, graph: Hypergraph, lattice: Input) -> Ballot:
        reading = lattice.reading
        assert reading is not None
        odds = super()._ballot(graph, lattice).odds
        odds["encoder"] = self.voter.spans.log_odds(reading.sides, graph.nodes)
        return Ballot(graph, odds, reading.tag_log_probs(graph.nodes))
