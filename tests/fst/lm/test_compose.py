from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latparse.fst.lattice import Lattice
from latparse.fst.lm.compose import compose
from latparse.fst.lm.ngram import rescore
from latparse.fst.lm.phrases import Phrases, favour
from latparse.fst.optimize import optimize
from latparse.fst.paths import arc_scores
from tests.fst import oracle
from tests.fst.lm import small

# A word of two tokens, one of none, one in capitals and an unknown one.
VOCABULARY = ("", "a", "B.", "a-b", "--", "unheard")
lattices = oracle.lattices().map(lambda lattice: replace(lattice, vocabulary=VOCABULARY))


def totals(lattice, model, weight):
    paths = oracle.all_paths(lattice)
    log_probs = model.log_probs([oracle.words_of(lattice, path) for path in paths])
    scores = arc_scores(lattice)
    return {
        tuple(path): scores[path].sum() + weight * log_prob
        for path, log_prob in zip(paths, log_probs, strict=True)
    }


def found(composed, weight):
    oracle.check_shape(composed.graph)
    scores, paths = arc_scores(composed.graph), oracle.all_paths(composed.graph)
    scores += weight * composed.log_probs
    by_arcs = {tuple(composed.arcs[path]): scores[path].sum() for path in paths}
    assert len(by_arcs) == len(paths)
    return by_arcs


@given(lattices, st.sampled_from([1, 2, 4]), st.sampled_from([0, 0.5, 3, -1]))
def test_with_no_beam_every_path_stays_once_with_its_exact_score(lattice, order, weight):
    composed = compose(lattice, small.model(order), weight, np.inf)
    assert found(composed, weight) == pytest.approx(totals(lattice, small.model(order), weight))
    if lattice.times is not None:
        ends = lattice.times[lattice.target[composed.arcs]]
        assert (composed.graph.times[composed.graph.target] == ends).all()


@given(lattices, st.sampled_from([0, 2, 8]))
def test_a_beam_keeps_the_near_paths_and_only_their_arcs(lattice, beam):
    every = totals(lattice, small.model(), 0.5)
    near = {path for path, score in every.items() if score >= max(every.values()) - beam - 1e-6}
    kept = found(compose(lattice, small.model(), 0.5, beam), 0.5)
    assert kept == pytest.approx({path: every[path] for path in kept})
    assert near <= set(kept)
    assert set().union(*kept) == set().union(*near)


@pytest.mark.parametrize("weight", [0, 1])
@pytest.mark.parametrize("most", [1, 40, 300])
def test_the_cap_narrows_the_beam_even_among_ties(weight, most):
    lattice = replace(oracle.sausage(30, 6), vocabulary=("", *small.WORDS))
    composed = compose(lattice, small.model(), weight, 50.0, most)
    oracle.check_shape(composed.graph)
    assert 30 <= composed.graph.num_arcs <= max(most, 30)
    assert composed.beam < 50


def test_histories_that_the_model_cannot_tell_apart_share_a_state():
    lattice = oracle.sausage(5, 4)  # of unknown words
    assert compose(lattice, small.model(), 1, np.inf).graph.num_states == lattice.num_states


@given(lattices)
def test_a_word_graph_is_composed_too_and_lm_takes_the_model(lattice):
    model, graph = small.model(), optimize(lattice, 1e3).graph
    composed = compose(graph, model, 1, np.inf)
    assert oracle.strings(composed.graph) == pytest.approx(oracle.strings(graph))
    rescored = rescore(lattice, model)
    for path in oracle.all_paths(rescored):
        (expected,) = model.log_probs([oracle.words_of(rescored, path)])
        assert rescored.language[path].sum() == pytest.approx(expected, abs=1e-4)


def test_lm_charges_an_unknown_word_mark_and_not_a_noise(read, tmp_path):
    small.model().save(tmp_path)
    arcs = "J=0 S=0 E=1 W=a\nJ=1 S=1 E=2 W={}\n"
    scores = [
        read("N=3 L=2\nI=0\nI=1\nI=2\n" + arcs.format(word), lm=tmp_path).language.sum()
        for word in ("<UNK>", "[noise]")
    ]
    entries = small.listed(small.model().to_table())
    expected = [small.log_prob(entries, words) for words in (["a", "<unk>"], ["a"])]
    assert scores == pytest.approx(expected, abs=1e-4)


def test_a_lattice_of_no_words_gets_the_end_mark():
    composed = compose(Lattice.from_words([]), small.model())
    assert composed.log_probs == pytest.approx(small.model().log_probs([[]]))


@given(lattices, st.lists(st.sampled_from(["A", "a b", "b a b", "b b", "a a b", "none"])))
def test_each_path_earns_the_bonus_of_each_phrase_that_it_holds(lattice, lines):
    phrases = Phrases(lines, small.model())

    def earned(path):
        text = " ".join(oracle.words_of(lattice, path))
        words = tuple(text.lower().replace("-", " ").replace(".", "").split())
        return sum(
            max(phrases.bonuses.get(words[start:end], 0) for start in range(end))
            for end in range(1, len(words) + 1)
        )

    favoured = favour(lattice, phrases)
    oracle.check_shape(favoured)
    expected = [arc_scores(lattice)[p].sum() + earned(p) for p in oracle.all_paths(lattice)]
    scores = [arc_scores(favoured)[path].sum() for path in oracle.all_paths(favoured)]
    assert sorted(scores) == pytest.approx(sorted(expected))
