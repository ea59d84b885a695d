"""Paths through a lattice: the best, the N best, those that spell given words, and posteriors.

The N best distinct strings come from A* over (word prefix, state) with the exact backward score as
its estimate, which is Mohri and Riley's (2002) search with the subsets left implicit.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from latparse.errors import SettingsError
from latparse.fst import _native
from latparse.fst.assemble import select, tidy
from latparse.fst.lattice import NO_WORD, Floats, Graph, Ints, Lattice

_TICK = 1e-7  # seconds: parts the two ends of an arc that takes no time


@dataclass(frozen=True)
class Path:
    """One hypothesis. Its weighted `terms` add up to its first-pass `score`."""

    words: tuple[str, ...]
    word_ids: tuple[int, ...]
    times: tuple[tuple[float, float], ...] | None
    terms: dict[str, float]
    language: float  # the language model's log probability, unweighted
    score: float
    arcs: Ints = field(compare=False, repr=False)


def arc_scores(lattice: Lattice) -> Floats:
    scales = lattice.scales
    scaled = scales.acscale * lattice.acoustic + scales.prscale * lattice.pronunciation
    scaled += scales.wdpenalty * (lattice.word != NO_WORD)
    return scaled / scales.lmscale + scales.lm_weight * lattice.language


def forward(graph: Graph, scores: Floats, summed: bool = False) -> Floats:
    """The best (or the summed) score of the paths from the start to each state."""
    return _native.sweep(graph, scores, True, summed)


def backward(graph: Graph, scores: Floats, summed: bool = False) -> Floats:
    """The best (or the summed) score of the paths from each state to the end."""
    return _native.sweep(graph, scores, False, summed)


def regrets(graph: Graph, scores: Floats) -> tuple[Floats, float]:
    """What each arc loses against the best way on from its source, and the best path's score."""
    ahead = backward(graph, scores)
    return ahead[graph.source] - (scores + ahead[graph.target]), float(ahead[0])


def slacks(graph: Graph, regret: Floats) -> Floats:
    """How far the best path through each arc falls short of the best of all."""
    return regret - forward(graph, -regret)[graph.source]


def best_path(lattice: Lattice) -> Path:
    return nbest(lattice, 1)[0]


def nbest(lattice: Lattice, n: int) -> list[Path]:
    """The best path of each of the n best word strings, best first."""
    if n < 1:
        raise SettingsError(f"the number of strings must be at least 1, not {n}")
    regret, _ = regrets(lattice, arc_scores(lattice))
    return _paths(lattice, *_native.distinct_best(lattice, regret, min(n, 1 << 31)))


def align(lattice: Lattice, word_id_sequences: Iterable[Sequence[int]]) -> list[Path]:
    """The best path that spells each sequence; ValueError if there is none."""
    strings = [word for words in word_id_sequences for word in (*filter(None, words), NO_WORD)]
    found = _native.align(lattice, arc_scores(lattice), np.array(strings, np.int32))
    return _paths(lattice, *found)


def _paths(lattice: Lattice, arcs: Ints, offsets: NDArray[np.int64]) -> list[Path]:
    count, scales = len(offsets) - 1, lattice.scales
    owner = np.repeat(np.arange(count), offsets[1:] - offsets[:-1])
    acoustic, pronunciation, language = (
        np.bincount(owner, column[arcs], count).astype(float).tolist()
        for column in (lattice.acoustic, lattice.pronunciation, lattice.language)
    )
    places = np.flatnonzero(lattice.word[arcs])
    spoken = arcs[places]
    ids = tuple(lattice.word[spoken].tolist())
    words = tuple(map(lattice.vocabulary.__getitem__, ids))
    times = None
    if lattice.times is not None:
        starts, ends = lattice.times[lattice.source[spoken]], lattice.times[lattice.target[spoken]]
        times = tuple(zip(starts.tolist(), np.maximum(starts, ends).tolist(), strict=True))
    paths, edges = [], offsets.tolist()
    for index, (low, high) in enumerate(pairwise(np.searchsorted(places, offsets).tolist())):
        terms = {
            "acoustic": scales.acscale * acoustic[index] / scales.lmscale,
            "pronunciation": scales.prscale * pronunciation[index] / scales.lmscale,
            "word_penalty": scales.wdpenalty * (high - low) / scales.lmscale,
            "lm": scales.lm_weight * language[index],
        }
        spans = None if times is None else times[low:high]
        own = arcs[edges[index] : edges[index + 1]]
        score = sum(terms.values())
        paths.append(
            Path(words[low:high], ids[low:high], spans, terms, language[index], score, own)
        )
    return paths


def from_paths(lattice: Lattice, paths: Sequence[Path]) -> Lattice:
    """A lattice of just these paths of `lattice`, with their scores, times and word ids."""
    arcs = np.concatenate([path.arcs for path in paths])
    if not len(arcs):
        return lattice
    lasts = np.cumsum([len(path.arcs) for path in paths]) - 1
    source = np.arange(len(arcs), dtype=np.int32)
    target, end = source + 1, len(arcs)
    source[lasts[:-1] + 1], target[lasts] = 0, end
    times = None if lattice.times is None else lattice.times[np.append(0, lattice.target[arcs])]
    union = select(lattice, arcs, num_states=end + 1, source=source, target=target, times=times)
    return tidy(union, 0, end)


def log_count_paths(graph: Graph) -> float:
    return float(backward(graph, np.zeros(len(graph.source)), summed=True)[0])


def count_paths(graph: Graph) -> float:
    """How many paths there are: a whole number, exact to 12 digits; infinite past 1e308."""
    log_count = log_count_paths(graph)
    return float(round(math.exp(log_count))) if log_count < 709 else math.inf


def posteriors(lattice: Lattice) -> Floats:
    """Each arc's share of the probability of all paths."""
    scores = -regrets(lattice, arc_scores(lattice))[0]
    before, after = forward(lattice, scores, summed=True), backward(lattice, scores, summed=True)
    return np.exp(np.minimum(before[lattice.source] + scores + after[lattice.target] - after[0], 0))


def positions(lattice: Lattice) -> Floats:
    """A place for each state that grows along every arc: its time, or else a count of words."""
    places = lattice.times
    if places is None:
        places = _word_positions(lattice)
    return _native.increasing(lattice, places, _TICK)


def _word_positions(lattice: Lattice) -> Floats:
    """Midway between the earliest and the latest slot that each state could stand at."""
    length = np.where(lattice.word != NO_WORD, 1.0, _TICK)
    before, after = forward(lattice, length), backward(lattice, length)
    return (before + after[0] - after) / 2


def confidences(lattice: Lattice, path: Path) -> list[float]:
    """For each word, the posterior of all arcs that have that word at its middle moment."""
    posterior, place = posteriors(lattice), positions(lattice)
    start, end = place[lattice.source], place[lattice.target]
    by_word = np.argsort(lattice.word, kind="stable")
    bounds = np.searchsorted(lattice.word[by_word], np.arange(len(lattice.vocabulary) + 1))
    found = []
    for arc in path.arcs[lattice.word[path.arcs] != NO_WORD]:
        same = by_word[bounds[lattice.word[arc]] : bounds[lattice.word[arc] + 1]]
        middle = (start[arc] + end[arc]) / 2
        covering = same[(start[same] <= middle) & (middle < end[same])]
        found.append(min(1.0, float(posterior[covering].sum())))
    return found


def prune(lattice: Lattice, beam: float) -> Lattice:
    """Only the arcs on paths within `beam` of the best, with their own scores and times."""
    if not beam >= 0:
        raise SettingsError(f"the beam must not be negative, as {beam} is")
    slack = slacks(lattice, regrets(lattice, arc_scores(lattice))[0])
    return tidy(select(lattice, slack <= beam + 1e-9), 0, lattice.num_states - 1)
