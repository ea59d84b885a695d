"""Scorers add terms to a piece's candidates. Each is a module here with a class named Scorer."""

from collections.abc import Callable

from latparse.pipeline.settings import Settings


def _always(settings: Settings) -> bool:
    """For a scorer whose weight depends on the kind of input, so that it asks each piece."""
    return True


# Each scorer's module, and when it is used. They run in this order, the cheap before the dear.
SCORERS: dict[str, Callable[[Settings], object]] = {
    "syntax": _always,
    "text_lm": _always,
    "recurrent": _always,
    "lexical": _always,
    "trust": _always,
    "ngram": lambda settings: settings.ngram_weight,
    "neural": lambda settings: settings.neural_lm,
    "reranker": lambda settings: settings.reranker,
}
