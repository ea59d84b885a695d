"""Scorers add terms to a piece's candidates. Each is a module here with a class named Scorer."""

from collections.abc import Callable

from latparse.pipeline.settings import Settings

# Each scorer's module, and when it is used. They run in this order, the cheap before the dear.
SCORERS: dict[str, Callable[[Settings], object]] = {
    "syntax": lambda settings: True,
    "ngram": lambda settings: settings.ngram_weight,
    "neural": lambda settings: settings.neural_lm,
    "reranker": lambda settings: settings.reranker,
}
