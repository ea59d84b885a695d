"""Attention shifting and spared arcs, against every parse of small lattices."""

import math

import numpy as np
import pytest
from hypothesis import given

from latparse.fst.lattice import TokenGraph
from latparse.stage1_pcfg.bitag import bitag
from latparse.stage1_pcfg.chart import parse_chart
from latparse.stage1_pcfg.forest import assemble
from latparse.stage1_pcfg.hypergraph import inside_outside, project
from latparse.stage1_pcfg.input import encode, rivals
from latparse.stage1_pcfg.latent.grammar import refine
from latparse.stage1_pcfg.prune import connect, prune
from tests.stage1_pcfg import brute


def chart_of(grammar, graph, **search):
    lattice = encode(graph, grammar.lexicon)._replace(rivals=rivals(graph, math.inf))
    return lattice, parse_chart(grammar, lattice, bitag(grammar, lattice), **search)


def best_through_arcs(graph):
    outside, best = inside_outside(graph)[1], {}
    for (parent, left, _), score in zip(graph.steps.tolist(), graph.scores, strict=True):
        if left < 0:
            best[~left] = max(best.get(~left, -math.inf), outside[parent] + score)
    return best


def best_through_forests_arcs(forest):
    trees = [
        (parent, forest.children[first:last].tolist(), arc, score)
        for (parent, first, last, arc, _), score in zip(
            forest.local_trees.tolist(), forest.scores, strict=True
        )
    ]
    inside, outside = np.full((2, len(forest.nodes)), -math.inf)
    for parent, children, _, score in trees:
        inside[parent] = max(inside[parent], score + inside[children].sum())
    outside[-1], best = 0, {}
    for parent, children, arc, score in reversed(trees):
        through = outside[parent] + score + inside[children].sum()
        outside[children] = np.maximum(outside[children], through - inside[children])
        if not children:
            best[arc] = max(best.get(arc, -math.inf), through)
    return best


@given(brute.lattices())
def test_rivals_are_the_arcs_of_the_paths_within_the_beam(graph):
    totals = {path: graph.score[list(path)].sum() for path in brute.paths(graph)}
    through = [
        max(t for path, t in totals.items() if arc in path) for arc in range(len(graph.word))
    ]
    found = rivals(graph, 1.5).tolist()
    assert set(found) == {arc for arc, t in enumerate(through) if t > max(through) - 1.5}
    assert np.all(np.diff([through[arc] for arc in found]) <= 1e-9)


@given(brute.lattices())
def test_pruning_spares_the_best_parse_through_each_arc(grammar, graph):
    lattice, chart = chart_of(grammar, graph)
    wanted = {}
    for score, tree in brute.derivations(grammar, lattice):
        for arc in brute.arcs_of(tree):
            wanted[arc] = max(wanted.get(arc, -math.inf), score)
    if not wanted:
        return
    pruned = prune(connect(chart)[0], 0, lattice.rivals)
    assert best_through_arcs(pruned) == pytest.approx(wanted)
    plain = project(connect(chart)[0], grammar.labels_kept_apart)
    forest = assemble(plain, grammar.num_labels, 1e-3, 10**6, lattice.rivals)
    assert best_through_forests_arcs(forest) == pytest.approx(best_through_arcs(plain))


@given(brute.lattices())
def test_a_latent_grammar_spares_each_arc(model, graph):
    grammar = model.grammar("sharp")
    lattice, chart = chart_of(grammar, graph)
    if chart.first_parse:
        plain = project(connect(chart)[0], grammar.base)
        refined, _ = refine(model.latent(1), plain, lattice, least=0.9)
        assert best_through_arcs(refined).keys() == best_through_arcs(plain).keys()


@given(brute.lattices())
def test_shifts_only_add_true_steps_and_add_each_once(grammar, graph):
    def steps(chart):
        nodes = [*map(tuple, chart.nodes.tolist()), None]
        return [
            (nodes[parent], *((left, right) if left < 0 else (nodes[left], nodes[right])), score)
            for (parent, left, right), score in zip(chart.steps.tolist(), chart.scores, strict=True)
        ]

    plain, shifted = (chart_of(grammar, graph, overparse=1, most_shifts=n)[1] for n in (0, 9))
    assert len(shifted.merits) - shifted.shift_pops == len(plain.merits)
    assert len(set(steps(shifted))) == len(shifted.steps)
    assert set(steps(plain)) <= set(steps(shifted)) <= set(steps(chart_of(grammar, graph)[1]))


def test_attention_shifts_to_words_that_overparsing_never_reaches(grammar):
    arcs = [
        (0, 1, "she", 0),
        (0, 2, "the", -40),
        (1, 3, "saw", 0),
        (2, 1, "duck", 0),
        (3, 5, "ducks", 0),
        (3, 4, "that", -30),
        (4, 5, "duck", 0),
    ]
    order = {0: 0, 2: 1, 1: 2, 3: 3, 4: 4, 5: 5}
    arcs = sorted((order[i], order[j], brute.WORDS.index(word), s) for i, j, word, s in arcs)
    source, target, token, score = np.array(arcs, np.int32).T.copy()
    words = brute.WORDS
    graph = TokenGraph(6, source, target, token, score * 1.0, words, token + 1, ("", *words))
    charts = [chart_of(grammar, graph, overparse=1.2, most_shifts=n)[1] for n in (0, 1, 9)]
    assert [len(best_through_arcs(connect(chart)[0])) for chart in charts] == [3, 5, 7]
    assert [chart.shifts for chart in charts] == [0, 1, 2]
