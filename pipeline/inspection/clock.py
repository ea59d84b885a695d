"""Where the states of a parser's graph stand in the utterance.

Determinization loses times, and one of its states may stand for several moments. We take the moment
on the best path through the state, which the original lattice still knows.
"""

from collections.abc import Sequence

import numpy as np

from latparse.fst.lattice import NO_WORD, Floats, TokenGraph
from latparse.fst.paths import align, backward, forward, regrets, slacks
from latparse.pipeline.trace import PieceTrace, Search

_LEAST_STEP = 0.05  # of a token


def places(piece: PieceTrace, search: Search, spine: Sequence[int]) -> Floats:
    """For each state, how many tokens of the path `spine` come before it. Grows along each arc."""
    graph = search.graph
    clock = _clock(piece, graph, spine) if search is piece.over_lattice else _depths(graph)
    states = [0, *graph.target[list(spine)].tolist()]
    place = np.interp(clock, np.maximum.accumulate(clock[states]), np.arange(len(states)))
    place[states] = np.arange(len(states))
    fixed = set(states)
    for source, target in zip(graph.source.tolist(), graph.target.tolist(), strict=True):
        if target not in fixed:
            place[target] = max(place[target], place[source] + _LEAST_STEP)
    return np.minimum(place, len(spine))


def best_paths(graph: TokenGraph) -> list[list[int]]:
    """The best path, then the best through each state that is on none so far."""
    by_merit = np.argsort(slacks(graph, regrets(graph, graph.score)[0]), kind="stable").tolist()
    source, target = graph.source.tolist(), graph.target.tolist()
    arriving = {target[arc]: arc for arc in reversed(by_merit)}
    leaving = {source[arc]: arc for arc in reversed(by_merit)}
    paths, seen = [], {0}
    for arc in by_merit:
        if target[arc] not in seen:
            path = [arc]
            while source[path[0]] in arriving:
                path.insert(0, arriving[source[path[0]]])
            while target[path[-1]] in leaving:
                path.append(leaving[target[path[-1]]])
            seen.update(target[arc] for arc in path)
            paths.append(path)
    return paths


def _depths(graph: TokenGraph) -> Floats:
    ones = np.ones(len(graph.source))
    return forward(graph, ones) - backward(graph, ones)


def _clock(piece: PieceTrace, graph: TokenGraph, spine: Sequence[int]) -> Floats:
    lattice = piece.values["lattice"]
    if lattice.times is None or lattice.times[-1] <= lattice.times[0]:
        return _depths(graph)
    paths = [*best_paths(graph)[::-1], list(spine)]  # the better path has the last word
    clock = np.full(graph.num_states, lattice.times[0])
    aligned = align(lattice, [graph.word[arcs].tolist() for arcs in paths])
    for arcs, path in zip(paths, aligned, strict=True):
        word_ends = np.append(np.flatnonzero(graph.word[arcs] != NO_WORD), len(arcs))
        moments = [clock[0], *(end for _, end in path.times or ())]
        clock[graph.target[arcs]] = np.interp(np.arange(1, len(arcs) + 1), word_ends, moments)
    return clock
