"""--timeout: an alarm that breaks off the work on one input."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(BaseException):
    """Not an Exception, so that no handler between the alarm and us can swallow it."""


def too_slow(timeout: float | None) -> str:
    return f"not parsed within {timeout:g} seconds; raise --timeout or try --preset fast"


@contextmanager
def alarm(seconds: float | None) -> Iterator[None]:
    """Our native loops run Python's signal handlers as they go, so the alarm reaches them too."""
    if seconds is not None and seconds <= 0:
        raise OutOfTime
    if seconds is None or not _is_free():
        yield
        return
    earlier = signal.signal(signal.SIGALRM, _ring)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:
        signal.signal(signal.SIGALRM, earlier or signal.SIG_DFL)


def _is_free() -> bool:
    """Only the main thread hears an alarm, and a program that calls us may have set its own."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and hasattr(signal, "setitimer") and not signal.getitimer(signal.ITIMER_REAL)[0]


def _ring(*_: object) -> None:
    raise OutOfTime
