import math
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import latparse
from latparse.fst.lattice import TokenGraph
from latparse.pipeline.model import Model
from latparse.stage1_pcfg.hypergraph import Hypergraph, inside_outside
from latparse.stage1_pcfg.input import encode
from latparse.stage2_headdriven.left_to_right import Arc, Chart, SearchTables, search
from latparse.stage2_headdriven.marks import mark, unmark
from latparse.stage2_headdriven.tagger import trigram_log_probs
from latparse.treebank.reader import parse_tree
from tests.stage1_pcfg import brute
from tests.stage1_pcfg.test_chart import chart_of
from tests.stage2_headdriven import oracle
from tests.stage2_headdriven.test_head_driven import decode

TREEBANKS = [
    ["(PP (IN in) (NP (NP (NN saw)) (CC and) (NP (NN saw) (PP (IN in) (NP (NN saw))))))"],
    ["(S (S (VP (VBD saw))) (CC and) (VP (VBD saw) (S (IN in) (VP (VBD saw)))))"],
    ["(S (NP (NN saw)) (IN in) (NP (NN saw) (CC and)))", "(NP (IN in))"],
]
LONG = "she saw that the old dog fed a cat in the park and we left with the ducks"


def run(tables, graph, *arguments, **limits):
    if isinstance(graph, str):
        graph = TokenGraph.from_tokens(graph.split())
    found = search(tables, encode(graph, tables.lexicon), *arguments, **limits)
    trees = [
        one.tree(tables.model.symbols.names, [graph.tokens[at] for at in graph.token[one.arcs]])
        for one in found.derivations
    ]
    return found, trees


@settings(max_examples=5)
@given(st.sampled_from(TREEBANKS), st.lists(st.integers(0, 2), min_size=5, max_size=5))
def test_with_beams_off_all_trees_of_all_paths_equal_enumeration(treebank, tokens):
    _, tables = oracle.trained_on(map(parse_tree, treebank))
    tables.model.probability = cache(tables.model.probability)
    words, token = ("in", "saw", "and"), np.array(tokens, np.int32)
    source, target = np.array([[0, 0, 1, 1, 2], [1, 2, 2, 3, 3]], np.int32)
    score = np.random.default_rng(tokens).uniform(-3, 0, 5)
    graph = TokenGraph(4, source, target, token, score, words, token + 1, ("", *words))
    by_path = [
        [
            max(map(tables.model.log_prob, brute.markings(tree))) + score[list(arcs)].sum()
            for tree in oracle.all_trees(tables.lexicon, [words[token[arc]] for arc in arcs])
        ]
        for arcs in brute.paths(graph)
    ]
    expected = sorted((it for path in by_path for it in path if it > -math.inf), reverse=True)
    found, _ = run(tables, graph, 10_000, beam=math.inf)
    assert [one.score for one in found.derivations] == pytest.approx(expected)
    found, _ = run(tables, graph, 10, True, beam=math.inf)
    assert [one.score for one in found.derivations] == pytest.approx(
        sorted(map(max, by_path))[::-1]
    )


@settings(max_examples=60)
@given(oracle.wide_trees())
@example(parse_tree("(NP (JJ a) (CC b) (NP (NN c)))"))
@example(parse_tree("(VP (VBD a) (VP (NN b)) (, c) (CC d) (TO e))"))
@example(parse_tree("(PP (IN a) (NP (NN b)) (CC c) (NP (NN d)))"))
@example(parse_tree("(VP (VBD a) (NP (NN b)) (NP (NN c)) (NP (NN d)) (NP (NN e)))"))
def test_the_trees_are_just_those_of_the_marking_rules(tree):
    (prepared,), tables = oracle.trained_on([tree])
    found, trees = run(tables, " ".join(tree.words()), 30, beam=math.inf)
    assert found.derivations[0].score >= tables.model.log_prob(mark(prepared)) - 1e-9
    for derivation, marked in zip(found.derivations, trees, strict=True):
        assert mark(unmark(marked, keep_adjuncts=True)) == marked
        assert tables.model.log_prob(marked) == pytest.approx(derivation.score)


@settings(max_examples=8)
@given(brute.lattices().filter(lambda graph: graph.num_states <= 4))
def test_it_equals_the_unpruned_two_stage_parser_on_the_trees_of_its_pcfg(model, tables, graph):
    grammar = model.grammar("paper")
    supported = {
        (brute.arcs_of(node), brute.plain_tree(node, grammar, graph))
        for _, node in brute.derivations(grammar, chart_of(grammar, graph)[0])
    }
    found, trees = run(tables, graph, 20, beam=math.inf)
    own = [
        one.score
        for one, tree in zip(found.derivations, trees, strict=True)
        if (tuple(one.arcs), unmark(tree)) in supported
    ]
    theirs = [one.score for one, _ in decode(model, graph, 20)]
    last = found.derivations[-1].score + 1e-9
    assert [it for it in own if it > last] == pytest.approx([it for it in theirs if it > last])


@pytest.mark.parametrize("sentence", ["she saw ducks", "the dog left", "we fed that cat"])
def test_the_parser_with_beams_off_equals_the_paper_preset_with_pruning_off(model, sentence):
    off = dict.fromkeys(("overparse", "prune_threshold", "forest_threshold", "head_beam"), math.inf)
    paper = latparse.Parser(model, preset="paper", max_heads=1000, **off)
    same = {name: getattr(paper.settings, name) for name in ("parser_weight", "word_bonus")}
    own = latparse.Parser(model, decoder="left-to-right", decoder_beam=math.inf, **same)
    expected, found = paper.parse_text(sentence), own.parse_text(sentence)
    assert found.tree == expected.tree
    assert found.scores["head_driven"] == pytest.approx(expected.scores["head_driven"])


def test_the_plain_scorer_reproduces_the_bundled_model():
    model = Model()
    tables = SearchTables(model.head_driven, model.part("left-to-right"))
    found, trees = run(tables, "well the mayor 's quokka and her friends want to give us tea", 25)
    assert len(trees) > 1
    for derivation, marked in zip(found.derivations, trees, strict=True):
        assert mark(unmark(marked, keep_adjuncts=True)) == marked
        assert model.head_driven.log_prob(marked) == pytest.approx(derivation.score)


def test_an_edge_knows_its_best_derivation_before_it_is_used(tables):
    words = ["the", "dog", "in", "parks"]
    chart = run(tables, " ".join(words), beam=math.inf)[0].chart
    graph = Hypergraph(*chart.native.parses(len(words)))
    stored = np.sort([row["inside"] for row in chart.rows(words)])
    true = inside_outside(graph)[0][:-1]
    nearest = stored[np.searchsorted(stored, true - 1e-9).clip(max=len(stored) - 1)]
    assert np.abs(nearest - true).max() < 1e-9


def test_a_beam_too_narrow_for_a_parse_grows(tables):
    found, _ = run(tables, LONG, beam=0.1)
    assert found.is_full
    assert found.passes > 1
    assert found.chart.beam > 0.1


def test_overparsing_stops_when_the_score_does_and_never_loses(tables):
    first, over = (run(tables, LONG, beam=0.1, overparse=k)[0] for k in (1, math.inf))
    assert over.passes > first.passes
    assert over.derivations[0].score >= first.derivations[0].score
    wider, _ = run(tables, LONG, beam=over.chart.beam + 1.5)
    assert wider.derivations[0].score <= over.derivations[0].score + 1e-9


@pytest.mark.parametrize("beam", [8, math.inf])
def test_past_the_budget_the_words_come_back_as_fragments(model, beam):
    parser = latparse.Parser(model, decoder="left-to-right", max_pops=50, decoder_beam=beam)
    result = parser.parse_text(LONG)
    assert (result.status, result.tree.words()) == ("fragments", LONG.split())
    assert 1 < len(result.tree.children) < len(LONG.split())
    assert result.stages["chart"]["budget_spent"] == 1


def test_the_tagger_heeds_the_tags_before_a_word(model, tables):
    def tags_of_saw(sentence):
        found, _ = run(tables, sentence, beam=2)
        return {row["tag"] for row in found.chart.rows(sentence.split()) if row["word"] == "saw"}

    assert (tags_of_saw("she saw"), tags_of_saw("the old saw left")) == ({"VBD"}, {"NN"})
    trigram = trigram_log_probs(model.part("left-to-right"), model.lexicon.labels.num_tags)
    assert np.exp(trigram).sum(axis=-1) == pytest.approx(1)


@pytest.mark.parametrize(
    "arcs",
    [[], [Arc(1, 0, 0, 0)], [Arc(0, 10**8, 0, 0)], [Arc(0, 0, -1, 0)], [Arc(0, 0, 0, math.nan)]],
)
def test_the_chart_refuses_arcs_that_do_not_fit(tables, arcs):
    with pytest.raises(ValueError, match="arc"):
        Chart(tables, 8, 100).add_state(arcs)


@pytest.mark.parametrize(
    ("decoder", "score"), [("left-to-right", "head_driven"), ("incremental", "incremental")]
)
def test_each_decoder_ranks_distinct_trees(model, decoder, score):
    result = latparse.Parser(model, decoder=decoder, k=2).parse_text("she saw a duck in the park")
    first, second = result.hypotheses
    assert first.tree != second.tree
    assert 0 > first.scores[score] >= second.scores[score]
