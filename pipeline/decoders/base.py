"""What the Engine asks of a decoder."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from importlib import import_module

from latparse.fst.lattice import TokenGraph
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Analysis
from latparse.stage1_pcfg.input import Input, encode

LEAST_WEIGHT = 1e-3  # keeps scaled scores in range; the final ranking uses the true weight


class BaseDecoder(ABC):
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.scale = 1 / max(settings.parser_weight, LEAST_WEIGHT)  # of arcs, against the parser

    def strings(self, graph: TokenGraph, n: int, trace: Trace) -> list[Analysis]:
        """Between 1 and n analyses with distinct words, of a graph that has several paths."""
        return self._decode(graph, n, True, trace)

    def trees(self, tokens: Sequence[str], k: int, trace: Trace) -> list[Analysis]:
        """Between 1 and k analyses of one sentence, best first, each with its tree."""
        return self._decode(TokenGraph.from_tokens(tokens), k, False, trace)

    @staticmethod
    def starts_threads(settings: Settings) -> bool:
        return False

    @abstractmethod
    def _decode(
        self, graph: TokenGraph, k: int, distinct_words: bool, trace: Trace
    ) -> list[Analysis]:
        """The k best analyses: of distinct word strings, or else of a sentence's trees."""

    def _encode(self, graph: TokenGraph, distinct_words: bool, trace: Trace) -> Input:
        """For the decoders that use the lexicon. The bonus matters only between word strings."""
        bonus = self.settings.word_bonus if distinct_words else 0
        lattice = encode(graph, self.model.lexicon, self.scale, bonus)
        trace.done("tokens", (graph, lattice), states=graph.num_states, arcs=len(graph.source))
        return lattice


def decoder_class(settings: Settings) -> type[BaseDecoder]:
    module = import_module(f"{__package__}.{settings.decoder.replace('-', '_')}")
    decoder: type[BaseDecoder] = module.Decoder
    return decoder


def tokens_on(graph: TokenGraph, arcs: Sequence[int]) -> list[str]:
    return [graph.tokens[token] for token in graph.token[list(arcs)].tolist()]
