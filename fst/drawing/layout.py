"""Which arcs of a lattice to draw, and where.

The picture is built like a railway: the first path is the main line, and each further arc brings
a detour, the part of its best path that is not drawn yet. A detour runs straight along one lane.
"""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count, groupby

import numpy as np

from latparse.fst.lattice import NO_WORD, Floats, Lattice, WordGraph
from latparse.fst.paths import arc_scores, forward, regrets, slacks

Detour = list[int]  # arcs, end to end

_PIXELS_A_SECOND = 160
_LONGEST_PAUSE = 160  # pixels


class Layout:
    """The detours to draw, in order of merit, and each drawn state's place."""

    def __init__(self, graph: Lattice | WordGraph) -> None:
        self.source: list[int] = graph.source.tolist()
        self.target: list[int] = graph.target.tolist()
        self.word: list[int] = graph.word.tolist()
        scores = scores_of(graph)
        self.score: list[float] = scores.tolist()
        times = _usable_times(graph)
        self.timed = times is not None
        clock = forward(graph, np.ones(len(scores))) if times is None else times
        self.clock: list[float] = clock.tolist()
        regret, _ = regrets(graph, scores)
        slack = slacks(graph, regret)
        self._by_merit: list[int] = np.argsort(slack, kind="stable").tolist()
        self._best_in = {self.target[arc]: arc for arc in reversed(self._by_merit)}
        self._best_out = {self.source[arc]: arc for arc in reversed(self._by_merit)}
        self.detours: list[Detour] = []
        self.drawn: set[int] = set()
        self.states = {0, graph.num_states - 1}
        self._spans: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)

    def best_path(self) -> list[int]:
        return self._walk(0, self._best_out, self.target, set())

    def add_path(self, arcs: Sequence[int]) -> None:
        """Draw these arcs, and what it takes to join them to the rest."""
        arriving = self._best_in | {self.target[arc]: arc for arc in arcs}
        leaving = self._best_out | {self.source[arc]: arc for arc in arcs}
        for arc in arcs:
            if arc not in self.drawn:
                self._add(self._detour(arc, arriving, leaving))

    def fill(self, max_arcs: int) -> None:
        """Draw the best path, then the next best while there is room.

        If not all fit, pass over arcs that repeat a word drawn at that place: recognizers propose
        each word with many slightly different times and histories.
        """
        crowded = len(self.word) > max_arcs
        self.add_path(self.best_path())
        for arc in self._by_merit:
            if arc in self.drawn or (crowded and self._is_repeat(arc)):
                continue
            detour = self._detour(arc, self._best_in, self._best_out)
            if len(self.drawn) + len(detour) > max_arcs:
                return
            self._add(detour)

    def columns(self, widths: Mapping[int, float]) -> dict[int, float]:
        """Each state's x: by its time, with the axis stretched wherever an arc needs the width."""
        arriving = defaultdict(list)
        for arc in self.drawn:
            arriving[self.target[arc]].append(arc)
        x: dict[int, float] = {}

        def room_for_arcs(state: int) -> float:
            placed = (arc for arc in arriving[state] if self.source[arc] in x)
            return max((x[self.source[arc]] + widths[arc] for arc in placed), default=0)

        edge, then = 0.0, self.clock[0]
        in_order = sorted(sorted(self.states), key=self.clock.__getitem__)
        for now, group in groupby(in_order, self.clock.__getitem__):
            states = list(group)
            elapsed = min((now - then) * _PIXELS_A_SECOND, _LONGEST_PAUSE) if self.timed else 0
            column = max(edge + elapsed, *map(room_for_arcs, states))
            for state in states:
                x[state] = max(column, room_for_arcs(state))
            edge, then = max(x[state] for state in states), now
        return x

    def lanes(self, x: Mapping[int, float]) -> tuple[dict[int, int], dict[int, int]]:
        """Each arc's lane and each state's. A detour takes the free lane nearest to its ends."""
        of_arc: dict[int, int] = {}
        of_state = {0: 0, max(self.states): 0}
        taken: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)

        def is_free(lane: int, left: float, right: float) -> bool:
            after = bisect_right(taken[lane], left, key=lambda span: span[1])
            return after == len(taken[lane]) or taken[lane][after][0] >= right

        for detour in self.detours:
            first, last = self.source[detour[0]], self.target[detour[-1]]
            home = max(of_state[first], of_state[last], key=abs)
            nearest = (home + side * step for step in count() for side in (-1, 1))
            lane = next(lane for lane in nearest if is_free(lane, x[first], x[last]))
            insort(taken[lane], (x[first], x[last]))
            for arc in detour:
                of_arc[arc] = lane
                of_state.setdefault(self.target[arc], lane)
        return of_arc, of_state

    def _detour(self, arc: int, arriving: dict[int, int], leaving: dict[int, int]) -> Detour:
        lead = self._walk(self.source[arc], arriving, self.source, self.states)
        return [*lead[::-1], arc, *self._walk(self.target[arc], leaving, self.target, self.states)]

    @staticmethod
    def _walk(state: int, via: dict[int, int], far: list[int], stops: set[int]) -> list[int]:
        arcs = []
        while state in via and state not in stops:
            arcs.append(via[state])
            state = far[via[state]]
        return arcs

    def _add(self, detour: Detour) -> None:
        self.detours.append(detour)
        self.drawn.update(detour)
        for arc in detour:
            self.states.add(self.target[arc])
            self._spans[self.word[arc]].append(self._span(arc))

    def _span(self, arc: int) -> tuple[float, float]:
        return self.clock[self.source[arc]], self.clock[self.target[arc]]

    def _is_repeat(self, arc: int) -> bool:
        start, end = self._span(arc)
        return self.word[arc] == NO_WORD or any(
            left < end and start < right for left, right in self._spans[self.word[arc]]
        )


def scores_of(graph: Lattice | WordGraph) -> Floats:
    return arc_scores(graph) if isinstance(graph, Lattice) else graph.score


def _usable_times(graph: Lattice | WordGraph) -> Floats | None:
    times = graph.times if isinstance(graph, Lattice) else None
    if times is None or not np.isfinite(times).all() or times[-1] <= times[0]:
        return None
    return times if (times[graph.source] <= times[graph.target]).all() else None
