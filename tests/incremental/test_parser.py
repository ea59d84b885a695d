from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latparse.errors import SettingsError
from latparse.evaluation.brackets import BracketCounts, score_brackets
from latparse.fst.lattice import TokenGraph
from latparse.treebank.reader import parse_tree, read_trees
from latparse.treebank.transforms import plain
from tests.incremental.oracle import Oracle

WORDS = ("fish", "people", "swim")
WIDE = 1e-13


@pytest.fixture(scope="module")
def oracle(toy_part):
    return Oracle(toy_part)


@st.composite
def graphs(draw):
    states = draw(st.integers(2, 4))
    pairs = [(a, b) for a in range(states) for b in range(a + 1, states)]
    spine = [(state, state + 1) for state in range(states - 1)]
    ends = sorted(spine + draw(st.lists(st.sampled_from(pairs), max_size=4)))
    source, target = np.array(ends, np.int32).T
    token = np.array([draw(st.integers(0, 2)) for _ in ends], np.int32)
    score = np.random.default_rng(draw(st.integers(0, 999))).uniform(-4, 0, len(ends))
    return TokenGraph(states, source, target, token, score, WORDS, token + 1, ("", *WORDS))


def paths(graph, state=0):
    if state == graph.num_states - 1:
        yield ()
    for arc in np.flatnonzero(graph.source == state).tolist():
        yield from ((arc, *rest) for rest in paths(graph, graph.target[arc]))


@pytest.mark.parametrize(
    "words", [*product(WORDS, repeat=2), ("fish", "fish", "people"), ("unheard",)], ids=" ".join
)
def test_the_best_trees_are_those_of_brute_force(toy, oracle, words):
    wanted = oracle.best_trees(words, 3)
    for k in (1, 3):
        found = toy.parse(TokenGraph.from_tokens(words), k, WIDE).analyses
        assert [str(analysis.tree) for analysis in found] == list(wanted)[:k]
        assert [a.log_prob for a in found] == pytest.approx(list(wanted.values())[:k], abs=1e-4)


@given(graphs(), st.sampled_from([0.5, 2.0]), st.sampled_from([0.0, 3.0]), st.integers(1, 3))
def test_the_best_strings_of_a_lattice_are_those_of_brute_force(
    toy, oracle, graph, scale, bonus, k
):
    def first_pass(arcs):
        return scale * graph.score[list(arcs)].sum() + bonus * len(arcs)

    totals = {}
    for arcs in paths(graph):
        words = tuple(WORDS[graph.token[arc]] for arc in arcs)
        total = first_pass(arcs) + max(oracle.best_trees(words, 1).values())
        totals[words] = max(total, totals.get(words, -np.inf))
    wanted = sorted(totals, key=totals.get, reverse=True)[:k]
    found = toy.parse(graph, k, WIDE, scale, bonus, distinct_words=True).analyses
    assert [tuple(analysis.tree.words()) for analysis in found] == wanted
    scores = [first_pass(analysis.arcs) + analysis.log_prob for analysis in found]
    assert scores == pytest.approx([totals[words] for words in wanted], abs=1e-4)


@given(graphs(), st.sampled_from([1.0, 1e-3]), st.sampled_from([1, 10_000]), st.floats(0, 1e12))
def test_any_settings_give_a_tree_over_a_path(toy, graph, beam, budget, scale):
    result = toy.parse(graph, 2, beam, scale, budget=budget)
    for analysis in result.analyses:
        assert analysis.arcs in set(paths(graph))
        assert analysis.tree.words() == [WORDS[graph.token[arc]] for arc in analysis.arcs]
        assert -np.inf < analysis.log_prob < 0
    assert result.analyses
    assert len(result.expansions_by_state) == len(result.advanced_by_state) == graph.num_states


def test_a_narrow_beam_keeps_room_for_as_many_strings_as_are_wanted(bundled):
    tokens = ("we", "he", "saw", "thaw", "the", "a", "cat", "cap", "there", "their")
    arcs = np.arange(len(tokens), dtype=np.int32)
    graph = TokenGraph(
        6, arcs // 2, arcs // 2 + 1, arcs, -1.0 * (arcs % 2), tokens, arcs + 1, ("", *tokens)
    )
    narrow, wide = (bundled.parse(graph, 10, b, distinct_words=True).analyses for b in (1e-3, 1e-9))
    assert len({analysis.arcs for analysis in narrow}) == 10
    assert [a.arcs for a in narrow[:5]] == [a.arcs for a in wide[:5]]


def test_a_spent_budget_gives_fragments_with_every_word(bundled):
    words = ["the", "of", "of", "and", "said", "that", "which", "to", "ago"] * 9
    full = bundled.parse(TokenGraph.from_tokens(words))
    poor = bundled.parse(TokenGraph.from_tokens(words), budget=1)
    assert (full.status, poor.status) == ("ok", "fragments")
    assert poor.analyses[0].tree.words() == words
    assert poor.counts["expansions"] < full.counts["expansions"]


@pytest.mark.parametrize("phrase", ["he said that", "of the man", "and then"])
def test_endless_embedding_stays_printable(bundled, phrase):
    words = phrase.split() * 300
    tree = bundled.parse(TokenGraph.from_tokens(words), beam=1e-3).analyses[0].tree
    assert parse_tree(str(tree)).words() == words


def test_no_words_give_an_empty_tree(toy):
    assert str(toy.parse(TokenGraph.from_tokens([])).analyses[0].tree) == "(TOP)"


@pytest.mark.parametrize(
    "change",
    [
        {"target": np.array([1, 9], np.int32)},
        {"source": np.array([1, 0], np.int32)},
        {"token": np.array([0, 7], np.int32)},
        {"score": np.array([0, np.nan])},
        {"num_states": 4},
    ],
)
def test_a_malformed_graph_is_refused(toy, change):
    with pytest.raises(SettingsError, match="cannot be parsed"):
        toy.parse(replace(TokenGraph.from_tokens(["fish", "swim"]), **change))


@pytest.mark.parametrize("setting", [{"k": 0}, {"beam": 0}, {"beam": 10}, {"budget": 0}])
def test_settings_out_of_range_are_refused(toy, setting):
    with pytest.raises(SettingsError):
        toy.parse(TokenGraph.from_tokens(["fish"]), **setting)


def test_the_bundled_model_parses_alike_in_every_thread_and_for_any_k(bundled):
    graph = TokenGraph.from_tokens(["we", "do", "n't", "like", "the", "end", "of", "it"])
    with ThreadPoolExecutor(2) as pool:
        best = {str(r.analyses[0].tree) for r in pool.map(bundled.parse, [graph] * 4, [1, 2, 9, 1])}
    assert best == {
        "(TOP (S (NP (PRP we)) (VP (VBP do) (RB n't) (VP (VB like) "
        "(NP (NP (DT the) (NN end)) (PP (IN of) (NP (PRP it))))))))"
    }


def test_accuracy_on_the_development_sentences(bundled, shared):
    gold = list(map(plain, read_trees(shared / "data/treebank/spoken/dev.mrg")))[::3]
    results = [bundled.parse(TokenGraph.from_tokens(tree.words())) for tree in gold]
    trees = [result.analyses[0].tree for result in results]
    assert BracketCounts.total(map(score_brackets, gold, trees)).f1 > 78
    assert {result.status for result in results} == {"ok"}
