"""A progress bar on standard error, for a person at a terminal who has waited a moment."""

import os
import sys
import threading
from collections.abc import Iterable, Iterator, Sized
from time import monotonic
from typing import Any, Self, TypeVar

from latparse._progress import Report, listener

T = TypeVar("T")

_PATIENCE = 1.0  # seconds: shorter work shows nothing, and never pays for importing Rich
_REDRAW = 0.1


class Progress:
    """Drawn only when told of progress, by no thread of its own, so that the process may fork.

    While it is open, print through `say`, or call `hide` before writing to the terminal.
    """

    def __init__(self, label: str, total: float | None = None, quiet: bool = False) -> None:
        self.label, self.total, self.completed = label, total, 0.0
        self.wanted = not quiet and _is_watched()
        self._began = monotonic()
        self._due = self._began + _PATIENCE
        self._bar: Any = None
        self._drawing = threading.Lock()  # a worker's reports come on the thread that waits for it

    def __enter__(self) -> Self:
        self._outer = listener.get()
        listener.set(self._within)
        return self

    def __exit__(self, *_: object) -> None:
        listener.set(self._outer)
        self.hide()

    def advance(self, steps: float = 1) -> None:
        self.completed += steps
        if self.wanted and (now := monotonic()) >= self._due:
            self._due = now + _REDRAW
            self._draw(Report(self.label, self.completed, self.total))

    def say(self, message: str) -> None:
        self.hide()
        print(message, file=sys.stderr, flush=True)

    def hide(self) -> None:
        """Take the bar off the screen until the next `advance`."""
        with self._drawing:
            if self._bar is not None:
                self._bar.stop()

    def _within(self, report: Report) -> None:
        """One long input, such as a recording, borrows the bar."""
        if _is_watched():
            self._draw(report)

    def _draw(self, report: Report) -> None:
        with self._drawing:
            if self._bar is None:
                self._bar = _rich_bar()
                self._bar.add_task("")
                self._bar.tasks[0].start_time = self._began
            task = self._bar.tasks[0]
            task.total = report.total  # `update` cannot make it unknown again
            self._bar.update(task.id, description=report.label, completed=report.done)
            self._bar.start()
            self._bar.refresh()


def track(items: Iterable[T], label: str, total: float | None = None) -> Iterator[T]:
    """The items, counted off on a bar."""
    with Progress(
        label, len(items) if total is None and isinstance(items, Sized) else total
    ) as bar:
        for item in items:
            yield item
            bar.advance()


def _is_watched() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _rich_bar() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        get_time=monotonic,
    )
