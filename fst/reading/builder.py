"""Collects a lattice arc by arc, for the formats that are read line by line."""

from array import array
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from latparse.fst.assemble import finish
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import check_size

Span = tuple[float, float]


class Builder:
    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        self._states: dict[Hashable, int] = {}
        self._symbols = {"": 0}
        self._times: list[float] = []
        self._arcs = array("d")

    def new_state(self, time: float = np.nan) -> int:
        self._times.append(time)
        return len(self._times) - 1

    def state(self, key: Hashable, time: float = np.nan) -> int:
        """The state that the file calls `key`."""
        if key not in self._states:
            self._states[key] = self.new_state(time)
        return self._states[key]

    def arc(
        self,
        source: int,
        target: int,
        symbol: str = "",
        acoustic: float = 0.0,
        language: float = 0.0,
        line: int = 0,
    ) -> None:
        word = self._symbols.setdefault(symbol, len(self._symbols))
        self._arcs.extend((source, target, word, acoustic, language, line))
        check_size(len(self._arcs) // 6, self.options, line or None)

    def path(
        self,
        source: int,
        target: int,
        symbols: Sequence[str],
        spans: Sequence[Span] | None = None,
        scores: tuple[float, float] = (0.0, 0.0),
        line: int = 0,
    ) -> None:
        """Words in a row; the first arc has the scores, and epsilons bridge gaps in time."""
        steps: list[tuple[str, float]] = []
        now = self._times[source]
        for index, symbol in enumerate(symbols):
            start, end = spans[index] if spans else (np.nan, np.nan)
            if spans and start != now:
                steps.append(("", start))
            steps.append((symbol, now := end))
        if not steps or (spans and now != self._times[target]):
            steps.append(("", now))
        for count, (symbol, time) in enumerate(steps, 1):
            after = target if count == len(steps) else self.new_state(time)
            self.arc(source, after, symbol, *scores, line=line)
            source, scores = after, (0.0, 0.0)

    def build(
        self, start: int, end: int, scales: Scales | None = None, warnings: Iterable[str] = ()
    ) -> Lattice:
        columns = np.array(self._arcs).reshape(-1, 6).T.copy()
        source, target, word, lines = columns[[0, 1, 2, 5]].astype(np.int32)
        draft = Lattice(
            self.name,
            len(self._times),
            source,
            target,
            word,
            tuple(self._symbols),
            columns[3],
            columns[4],
            np.zeros(len(word)),
            np.array(self._times),
            scales or self.options.scales(Scales()),
            tuple(warnings),
        )
        kept = self.options.kept(self._symbols)
        return finish(draft, start, end, lines if lines.any() else None, kept)
