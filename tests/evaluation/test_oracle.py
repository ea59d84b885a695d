import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latparse.evaluation.normalization import Normalization
from latparse.evaluation.oracle import OracleCounts, score_oracle
from latparse.evaluation.words import score_words
from latparse.fst.lattice import Lattice, WordGraph

VOCABULARY = ("", "it", "is", "it's", "uh", "not", "isn't", "Is-it-not", "x")


def graph_of(num_states, arcs):
    source, target, word = np.array(sorted(arcs), dtype=np.int32).reshape(-1, 3).T
    return WordGraph(num_states, source, target, word, np.zeros(len(word)), VOCABULARY)


@st.composite
def graphs(draw):
    last = draw(st.integers(0, 5))
    spans = [(state, draw(st.integers(state + 1, last))) for state in range(last)]
    spans += [(draw(st.integers(0, state - 1)), state) for state in range(1, last + 1)]
    return graph_of(last + 1, [(*s, draw(st.integers(0, len(VOCABULARY) - 1))) for s in spans])


def paths(graph, state=0):
    if state == graph.num_states - 1:
        yield []
    for arc in np.flatnonzero(graph.source == state):
        for rest in paths(graph, graph.target[arc]):
            yield [graph.vocabulary[graph.word[arc]], *rest]


@settings(max_examples=200)
@given(graphs(), st.lists(st.sampled_from(VOCABULARY), max_size=6), st.sampled_from(Normalization))
def test_oracle_is_the_best_of_all_paths(graph, reference, normalization):
    fewest = min(score_words(reference, path, normalization).errors for path in paths(graph))
    assert score_oracle(reference, graph, normalization).errors == fewest
    assert score_oracle(reference, paths(graph), normalization).errors == fewest


def test_density_counts_arcs_with_words():
    graph = graph_of(3, [(0, 1, 0), (0, 1, 1), (0, 2, 3), (1, 2, 8)])
    scores = [graph.score] * 3
    lattice = Lattice("utt", 3, graph.source, graph.target, graph.word, VOCABULARY, *scores)
    assert score_oracle("it is", lattice) == OracleCounts(errors=0, words=2, arcs=3)
    counts = score_oracle("it is", ["it was", "x is x"])
    assert (counts.wer, counts.density) == (50, pytest.approx(2.5))


def test_no_hypothesis_deletes_every_word():
    assert score_oracle("it is", []) == OracleCounts(errors=2, words=2, arcs=0)


def test_a_large_lattice():
    arcs = [(n // 300, n // 300 + 1, (1, 2, 8)[n % 3]) for n in range(30_000)]
    assert score_oracle(["it", "is", "not", "x"] * 25, graph_of(101, arcs)).errors == 25
