"""The decoders behind one interface. Each module here defines a subclass named Decoder."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

from latparse.fst.lattice import TokenGraph
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.stage1_pcfg.bitag import Input, encode
from latparse.treebank.tree import Tree

LEAST_WEIGHT = 1e-3  # keeps scaled scores in range; the final ranking uses the true weight


class Analysis(NamedTuple):
    """A path of a token graph, with what the decoder's models think of it."""

    arcs: Sequence[int]
    log_probs: dict[str, float]  # unweighted, under the names of Settings.weights
    tree: Callable[[], Tree] | None  # None if the words, once chosen, deserve a parse of their own
    is_full: bool = True  # False for fragments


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


def make_decoder(model: Model, settings: Settings) -> BaseDecoder:
    module = import_module(f"{__name__}.{settings.decoder.replace('-', '_')}")
    decoder: BaseDecoder = module.Decoder(model, settings)
    return decoder


def tokens_on(graph: TokenGraph, arcs: Sequence[int]) -> list[str]:
    return [graph.tokens[token] for token in graph.token[list(arcs)].tolist()]
