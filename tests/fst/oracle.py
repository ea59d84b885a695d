"""Small random lattices, and everything about them by brute force."""

import math

import numpy as np
from hypothesis import strategies as st

from latparse.fst.assemble import tidy
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.paths import arc_scores

WORDS = ("", "a", "b", "don't", "can't", "gonna")


def make(arcs, times=None, scales=None, vocabulary=WORDS):
    """From (source, target, word, acoustic, language) rows."""
    source, target, word, acoustic, language = np.array(arcs, float).T.copy()
    ids = (column.astype(np.int32) for column in (source, target, word))
    states = int(target.max()) + 1
    draft = Lattice("x", states, *ids, vocabulary, acoustic, language, language / 7, times)
    return tidy(Lattice(**{**vars(draft), "scales": scales or Scales()}), 0, states - 1)


@st.composite
def lattices(draw, most_states=7):
    states = draw(st.integers(2, most_states))
    pairs = [(state, state + 1) for state in range(states - 1)]
    for _ in range(draw(st.integers(0, 9))):
        source = draw(st.integers(0, states - 2))
        pairs.append((source, draw(st.integers(source + 1, min(source + 3, states - 1)))))
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    arcs = [
        (
            *pair,
            draw(st.integers(0, len(WORDS) - 1)),
            -3000 - 20 * random.random(),
            -3 * random.random(),
        )
        if pair[0] == 0
        else (
            *pair,
            draw(st.integers(0, len(WORDS) - 1)),
            -20 * random.random(),
            -3 * random.random(),
        )
        for pair in pairs
    ]
    times = np.cumsum(random.integers(1, 60, states)) / 100 if draw(st.booleans()) else None
    return make(arcs, times, draw(st.sampled_from([Scales(), Scales(0.5, 9.5, 2.0, -4.0)])))


def sausage(slots, width, skippable=False):
    vocabulary = ("", *(f"w{word}" for word in range(width)))
    words = range(0 if skippable else 1, width + 1)
    arcs = [
        (slot, slot + 1, word, -1 if word else -1.5, -1) for slot in range(slots) for word in words
    ]
    return make(arcs, np.arange(slots + 1) * 0.3, vocabulary=vocabulary)


def all_paths(graph, state=0):
    if state == graph.num_states - 1:
        return [[]]
    leaving = np.flatnonzero(graph.source == state).tolist()
    return [[arc, *rest] for arc in leaving for rest in all_paths(graph, graph.target[arc])]


def words_of(graph, path):
    return tuple(graph.vocabulary[word] for word in graph.word[path] if word)


def strings(graph):
    """Each word string's best score."""
    scores = arc_scores(graph) if isinstance(graph, Lattice) else graph.score
    best = {}
    for path in all_paths(graph):
        words = words_of(graph, path)
        best[words] = max(best.get(words, -math.inf), scores[path].sum())
    return best


def check_shape(graph):
    """The promises at the top of fst/lattice.py."""
    assert graph.source.dtype == graph.target.dtype == graph.word.dtype == np.int32
    assert (np.diff(graph.source) >= 0).all()
    assert (graph.source < graph.target).all()
    assert set(graph.source.tolist()) == set(range(graph.num_states - 1))
    assert set(graph.target.tolist()) == set(range(1, graph.num_states))
