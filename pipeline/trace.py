"""The record of one run: each stage's counts and seconds and, for `inspect`, its values."""

from time import perf_counter
from typing import Any

from latparse.pipeline.result import Stages


class Trace:
    """Counts add up over a long input's pieces. Kept values are listed in the order made."""

    def __init__(self, keep_values: bool = False) -> None:
        self.stages: Stages = {}
        self.values: list[tuple[str, Any]] | None = [] if keep_values else None
        self._last = perf_counter()

    def done(self, stage: str, value: Any = None, **counts: float) -> None:
        """Charge the time since the last call to this stage."""
        now = perf_counter()
        counts.setdefault("seconds", now - self._last)
        self._last = now
        totals = self.stages.setdefault(stage, counts)
        if totals is not counts:
            for name, count in counts.items():
                known = totals.get(name)
                combine = min if name in ("beam", "threshold") else sum
                totals[name] = count if known is None else combine((known, count))
        if self.values is not None:
            self.values.append((stage, value))
