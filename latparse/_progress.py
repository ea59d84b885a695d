"""How long work on one input says how far it has come, to a progress bar if one is open."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple


class Report(NamedTuple):
    label: str
    done: float
    total: float | None  # if it is known


listener: ContextVar[Callable[[Report], None] | None] = ContextVar("listener", default=None)


def tell(report: Report) -> None:
    if listen := listener.get():
        listen(report)
