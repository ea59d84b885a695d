"""The decoders behind one interface. Each module here defines a subclass named Decoder."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

from latparse.fst.lattice import TokenGraph
from latparse.pipeline.model import Model
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.treebank.tree import Tree

_LEAST_WEIGHT = 1e-3  # keeps scaled scores in range; the final ranking uses the true weight


class Analysis(NamedTuple):
    """A path of a token graph, with what the decoder's models think of it."""

    arcs: Sequence[int]
    log_probs: dict[str, float]  # unweighted, under the names of Settings.weights
    tree: Callable[[], Tree] | None  # None if the words, once chosen, deserve a parse of their own
    is_full: bool = True  # False for fragments


class BaseDecoder(ABC):
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.scale = 1 / max(settings.parser_weight, _LEAST_WEIGHT)  # of arcs, against the parser

    @abstractmethod
    def strings(self, graph: TokenGraph, n: int, trace: Trace) -> list[Analysis]:
        """Between 1 and n analyses with distinct words, of a graph that has several paths."""

    @abstractmethod
    def trees(self, tokens: Sequence[str], k: int, trace: Trace) -> list[Analysis]:
        """Between 1 and k analyses of one sentence, best first, each with its tree."""


def make_decoder(model: Model, settings: Settings) -> BaseDecoder:
    module = import_module(f"{__name__}.{settings.decoder.replace('-', '_')}")
    decoder: BaseDecoder = module.Decoder(model, settings)
    return decoder


def tokens_on(graph: TokenGraph, arcs: Sequence[int]) -> list[str]:
    return [graph.tokens[token] for token in graph.token[list(arcs)].tolist()]
