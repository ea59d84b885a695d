import math

import numpy as np
import pytest
from hypothesis import given, settings

from latparse.fst.lattice import TokenGraph
from latparse.pipeline.model import Model
from latparse.stage1_pcfg.forest import assemble
from latparse.stage1_pcfg.hypergraph import project
from latparse.stage1_pcfg.kbest import k_best
from latparse.stage1_pcfg.prune import connect
from latparse.stage2_headdriven.events import STOP, Event, Kind, events, kind_of
from latparse.stage2_headdriven.forest_decoder import lexicalize
from latparse.stage2_headdriven.marks import mark, unmark
from latparse.treebank.prepare import prepare
from latparse.treebank.reader import parse_tree
from latparse.treebank.transforms import plain
from tests import toy
from tests.stage1_pcfg import brute
from tests.stage1_pcfg.test_chart import chart_of


def decode(model, graph, k, threshold=math.inf, distinct_words=False, **search):
    grammar, second = model.grammar("paper"), model.head_driven
    lattice, chart = chart_of(grammar, graph, **search)
    pruned = project(connect(chart)[0], grammar.labels_kept_apart)
    items, _ = lexicalize(second, assemble(pruned, grammar.num_labels, threshold, 10**6), lattice)
    for found in k_best(items, second.tables.printed, k, distinct_words):
        words = [graph.tokens[token] for token in graph.token[found.arcs]]
        yield found, found.tree(second.symbols.names, words)


@settings(max_examples=30)
@given(brute.lattices())
def test_the_k_best_equal_enumeration(model, graph):
    grammar, best = model.grammar("paper"), {}
    for _, node in brute.derivations(grammar, chart_of(grammar, graph)[0]):
        tree, arcs = brute.plain_tree(node, grammar, graph), brute.arcs_of(node)
        log_prob = max(map(model.head_driven.log_prob, brute.markings(tree)))
        best[arcs, tree] = log_prob + graph.score[list(arcs)].sum()
    expected = sorted(best.values(), reverse=True)
    assert [found.score for found, _ in decode(model, graph, 20)] == pytest.approx(expected[:20])
    for found, marked in decode(model, graph, 20, distinct_words=True):
        arcs = tuple(found.arcs)
        assert found.score == pytest.approx(best[arcs, unmark(marked)])
        assert found.score == pytest.approx(max(it for key, it in best.items() if key[0] == arcs))


@pytest.mark.parametrize(
    "sentence",
    [
        "well the old mayor 's daughter and her friends gave us three tickets yesterday",
        "i think that he wants to leave but she says no",
        "what did the quokka eat before it went home",
    ],
)
def test_the_plain_scorer_reproduces_the_decoder(sentence):
    model = Model()
    graph = TokenGraph.from_tokens(sentence.split())
    for found, marked in decode(model, graph, 15, threshold=8, overparse=10, length_bonus=0.5):
        assert model.head_driven.log_prob(marked) == pytest.approx(found.score)
        assert mark(unmark(marked, keep_adjuncts=True)) == marked


def test_every_distribution_sums_to_one(model):
    second, lexicon = model.head_driven, model.lexicon
    symbols = range(len(second.symbols.names))
    tagged = [symbol << 8 | tag for symbol in symbols for tag in range(lexicon.labels.num_tags)]
    outcomes = {
        Kind.ROOT: tagged,
        Kind.HEAD: symbols,
        Kind.FRAME: range(1024),
        Kind.MODIFIER: [*tagged, STOP],
    }
    unseen = parse_tree("(TOP (PP (NP (NN zebra)) (VP (VBD saw) (INTJ (UH well)))))")
    for tree in [*prepare(toy.treebank())[0][:3], unseen]:
        for context, outcome in events(mark(tree), second.symbols):
            kind = kind_of(context[0])
            if kind == Kind.WORD:
                outcomes[kind] = np.flatnonzero(lexicon.entry_tag == lexicon.entry_tag[outcome])
            assert sum(
                second.probability(Event(context, it)) for it in outcomes[kind]
            ) == pytest.approx(1)


@pytest.mark.parametrize(
    ("tree", "marked"),
    [
        (
            "(S (NP-TMP (NN today)) (NP-SBJ (PRP we)) (VP (VBD left) (NP (NN it))))",
            "(S (NP (NPB (NN today))) (NP-C (NPB (PRP we))) (VP (VBD left) (NP-C (NPB (NN it)))))",
        ),
        (
            "(VP (VB try) (S (VP (TO to) (VP (VB go)))))",
            "(VP (VB try) (SG-C (VP (TO to) (VP-C (VB go)))))",
        ),
        (
            "(NP (NP (NN tea)) (PP (IN from) (ADVP-LOC (RB here))))",
            "(NP (NPB (NN tea)) (PP (IN from) (ADVP-C (RB here))))",
        ),
        (
            "(NP (NP (NP (NNP jo) (POS 's)) (NN tea)) (CC and) (NP (NN jam)))",
            "(NP (NP (NPB (NPB (NNP jo) (POS 's)) (NN tea))) (CC and) (NP (NPB (NN jam))))",
        ),
        (
            "(VP (VP (VB eat)) (CC and) (VP (VB run)))",
            "(VP (VP (VB eat)) (CC and) (VP (VB run)))",
        ),
    ],
)
def test_marks(tree, marked):
    assert str(mark(parse_tree(tree))) == f"(TOP {marked})"
    assert unmark(parse_tree(marked)) == plain(parse_tree(tree))
