from collections import Counter
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings

from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.hypergraph import project
from latparse.stage1_pcfg.latent.grammar import path_log_probs, refine
from latparse.stage1_pcfg.latent.training import Derivations, rounds
from latparse.stage1_pcfg.prune import connect
from latparse.treebank.prepare import prepare
from tests import toy
from tests.stage1_pcfg import brute
from tests.stage1_pcfg.test_chart import chart_of


def dense_rules(latent):
    layout, rules = latent.layout, {}
    rows = [row for block in layout.rule_blocks(latent.weights) for row in block]
    for rule, left, right, row in zip(
        layout.row_rule, layout.row_left, layout.row_right, rows, strict=True
    ):
        key = tuple(layout.rules[rule].tolist())
        shape = [1 if symbol < 0 else layout.num_states[symbol] for symbol in key]
        rules.setdefault(key, np.zeros(shape))[:, left, right] = row
    return rules


def scorer_and_parses(model, lattice):
    """A scorer for the first fine grammar, and each of the PCFG's parses over plain symbols."""
    grammar, latent = model.grammar("sharp"), model.latent(1)
    rules = dense_rules(latent)

    def plain(node):
        below = node[3] if brute.is_word(node) else tuple(map(plain, node[3]))
        return (int(grammar.base[node[0]]), *node[1:3], below)

    def inside(node):
        if brute.is_word(node):
            arc, entry = node[3]
            chance = np.exp(model.lexicon.entry_log_prob[entry] + lattice.score[arc])
            return (
                chance
                * latent.affinities[latent.entry_offset[entry] :][
                    : latent.layout.num_states[node[0]]
                ]
            )
        left, right = [*map(inside, node[3]), np.ones(1)][:2]
        return rules[(node[0], *[child[0] for child in node[3]], -1)[:3]] @ right @ left

    return inside, {plain(node) for _, node in brute.derivations(grammar, lattice)}


def trees_in(graph, node):
    span = graph.nodes[node].tolist()
    for at in np.flatnonzero(graph.steps[:, 0] == node).tolist():
        _, left, right = graph.steps[at].tolist()
        if left < 0:
            yield (*span, (~left, right)), [at]
            continue
        for first, steps in trees_in(graph, left):
            for second, more in trees_in(graph, right) if right >= 0 else [(None, [])]:
                yield (*span, (first, second) if second else (first,)), [at, *steps, *more]


@settings(max_examples=25)
@given(brute.lattices())
def test_sums_and_posteriors_equal_enumeration(model, graph):
    lattice, chart = chart_of(model.grammar("sharp"), graph)
    plain = project(connect(chart)[0], model.grammar("sharp").base)
    inside, parses = scorer_and_parses(model, lattice)
    trees = dict(trees_in(plain, len(plain.nodes) - 1))
    assert parses <= trees.keys()
    of_step, of_path = np.zeros(len(plain.steps)), Counter()
    for tree, steps in trees.items():
        of_step[steps] += (chance := inside(tree)[0])
        of_path[brute.arcs_of(tree)] += chance

    refined, log_total = refine(model.latent(1), plain, lattice)
    assert log_total == pytest.approx(np.log(of_path.total()), abs=1e-4)
    of_parent = np.bincount(plain.steps[:, 0], of_step)[plain.steps[:, 0]]
    likely = of_parent > 1e-6 * of_path.total()
    assert np.exp(refined.scores)[likely] == pytest.approx((of_step / of_parent)[likely], abs=1e-3)
    expected = [np.log(chance) - graph.score[list(arcs)].sum() for arcs, chance in of_path.items()]
    assert path_log_probs(model.latent(1), plain, lattice, list(of_path)) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize("which", ["coarse", 1, 2])
def test_every_state_has_a_distribution(model, which):
    latent, lexicon = model.latent(which), model.lexicon
    for block in latent.layout.rule_blocks(latent.weights):
        assert len(block) == 0 or block.sum(axis=0) == pytest.approx(1, abs=1e-4)
    for tag in range(lexicon.labels.num_tags):
        entries = np.flatnonzero(lexicon.entry_tag == tag)
        cells = latent.entry_offset[entries, None] + np.arange(latent.layout.num_states[tag])
        chances = np.exp(lexicon.entry_log_prob[entries]) @ latent.affinities[cells]
        assert chances == pytest.approx(1, abs=1e-4)


def test_rounds_add_states_and_likelihood_and_keep_the_counts(model):
    trees = Derivations.of(prepare(toy.treebank())[0], model.lexicon)
    first, _, third = islice(rounds(trees, model.lexicon, seed=1), 3)
    fits = [
        _native.expect(it.estimate(model.lexicon).native, trees, [])[0] for it in (first, third)
    ]
    assert fits[1] > fits[0]
    assert third.layout.num_states.sum() > first.layout.num_states.sum()
    seen = np.bincount(trees.nodes[:, 0], minlength=len(third.rules))
    assert third.state_counts().sum(axis=1) == pytest.approx(seen, rel=0.01)
