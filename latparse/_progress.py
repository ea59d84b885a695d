"""How long work on one input says how far it has come, to a progress bar if one is open."""

from collections.abc import Callable
from contextvars import ContextVar

# Called with what is being done, how much is done, and the whole if that is known.
Listener = Callable[[str, float, float | None], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(label: str, done: float, total: float | None) -> None:
    if tell := listener.get():
        tell(label, done, total)
