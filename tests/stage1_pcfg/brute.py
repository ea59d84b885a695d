"""Every path of a small lattice, and every tree over it, by enumeration."""

from functools import cache
from itertools import product

import numpy as np
from hypothesis import strategies as st

from latparse.fst.lattice import TokenGraph
from latparse.stage2_headdriven.marks import MOST_COMPLEMENTS, Role, head_of, join, roles
from latparse.treebank.tree import leaf, phrase

WORDS = ("she", "saw", "the", "duck", "ducks", "that", "and", "in", "'s", "zebra")
SENTENCES = ("she saw ducks", "the duck saw", "she saw that duck", "she and ducks saw", "saw")


@st.composite
def lattices(draw):
    """A sentence of the toy grammar, with rival arcs that may skip states."""
    spine = draw(st.sampled_from(SENTENCES)).split()
    arcs = {(at, at + 1, WORDS.index(word)) for at, word in enumerate(spine)}
    for _ in range(draw(st.integers(0, 3))):
        source = draw(st.integers(0, len(spine) - 1))
        target = draw(st.integers(source + 1, min(source + 2, len(spine))))
        arcs.add((source, target, draw(st.integers(0, len(WORDS) - 1))))
    source, target, token = np.array(sorted(arcs), np.int32).T.copy()
    score = np.random.default_rng(draw(st.integers(0, 99))).uniform(-4, 0, len(arcs))
    return TokenGraph(len(spine) + 1, source, target, token, score, WORDS, token + 1, ("", *WORDS))


def paths(graph, state=0):
    if state == graph.num_states - 1:
        yield ()
    for arc in np.flatnonzero(graph.source == state).tolist():
        for rest in paths(graph, graph.target[arc]):
            yield (arc, *rest)


def entries(lexicon, word):
    return range(lexicon.first_entry[word], lexicon.first_entry[word + 1])


def derivations(grammar, lattice):
    """Each full parse as (score, node), where a node is (symbol, start, end, children or word)."""
    by_parent = {}
    for (parent, *children), score in zip(
        grammar.rules.tolist(), grammar.rule_log_prob, strict=True
    ):
        by_parent.setdefault(parent, []).append((*children, score))

    @cache
    def under(symbol, arcs):
        span = (symbol, int(lattice.source[arcs[0]]), int(lattice.target[arcs[-1]]))
        found = [
            (grammar.entry_log_prob[entry] + lattice.score[arcs[0]], (*span, (arcs[0], entry)))
            for entry in entries(grammar.lexicon, lattice.word[arcs[0]])
            if len(arcs) == 1 and grammar.entry_symbol[entry] == symbol
        ]
        for left, right, score in by_parent.get(symbol, ()):
            if right < 0:
                found += [(score + below, (*span, (node,))) for below, node in under(left, arcs)]
            for cut in range(1, len(arcs)) if right >= 0 else ():
                pairs = product(under(left, arcs[:cut]), under(right, arcs[cut:]))
                found += [(score + a + b, (*span, (x, y))) for (a, x), (b, y) in pairs]
        return found

    return [parse for arcs in paths(lattice) for parse in under(len(grammar.names) - 1, arcs)]


def is_word(node):
    return isinstance(node[3][0], int)


def nodes_of(node):
    yield node
    for child in () if is_word(node) else node[3]:
        yield from nodes_of(child)


def arcs_of(node):
    return tuple(it[3][0] for it in nodes_of(node) if is_word(it))


def plain_tree(node, grammar, graph):
    names = grammar.lexicon.labels.names

    def build(node):
        base = grammar.base[node[0]]
        if is_word(node):
            return [leaf(names[base], graph.tokens[graph.token[node[3][0]]])]
        children = [tree for child in node[3] for tree in build(child)]
        return [phrase(names[base], children)] if base < len(names) else children

    return build(node)[0]


def markings(tree):
    """Every form that Model II can give a plain tree."""
    if tree.is_leaf:
        yield tree
        return
    head = head_of(tree.label, tree.children)
    choices = {Role.NEVER: [False], Role.MAYBE: [False, True], Role.ALWAYS: [True]}
    for marked in product(*(choices[role] for role in roles(tree.label, tree.children, head))):
        if max(sum(marked[:head]), sum(marked[head:])) <= MOST_COMPLEMENTS:
            for children in product(*map(markings, tree.children)):
                yield join(tree.label, children, marked)
