"""Small lattices over the toy grammar's words, and what a chart holds by listing all of it."""

import functools
import math

import numpy as np
from hypothesis import strategies as st

from tests.fst.oracle import make

SENTENCES = (
    "she saw the dog",
    "the cat fed a duck",
    "we left the dog's park",
    "dogs said that we left",
    "she saw ducks in the park",
)
WORDS = ("", *sorted({word for sentence in SENTENCES for word in sentence.split()}), "uh", "can't")
NO_PRUNING = dict.fromkeys(
    ("overparse", "merit_beam", "prune_threshold", "forest_threshold", "head_beam"), math.inf
) | {"figure_of_merit": "bitag", "max_heads": 1000, "max_local_trees": 1_000_000}


def slots(text):
    """From "she saw|fed:2 ducks": each slot's words, and what each costs."""
    choices = [[(*word.split(":"), 0)[:2] for word in slot.split("|")] for slot in text.split()]
    vocabulary = ("", *sorted({word for slot in choices for word, _ in slot} - {""}))
    arcs = [
        (at, at + 1, vocabulary.index(word), -float(cost), 0)
        for at, slot in enumerate(choices)
        for word, cost in slot
    ]
    return make(arcs, 0.3 * np.arange(len(choices) + 1), vocabulary=vocabulary)


@st.composite
def lattices(draw):
    """A sentence, with other words and epsilons over some of its spans."""
    words = draw(st.sampled_from(SENTENCES)).split()
    spans = [(at, at + 1, WORDS.index(word)) for at, word in enumerate(words)]
    for _ in range(draw(st.integers(1, 6))):
        start = draw(st.integers(0, len(words) - 1))
        end = draw(st.integers(start + 1, min(start + 2, len(words))))
        spans.append((start, end, draw(st.integers(0, len(WORDS) - 1))))
    chance = np.random.default_rng(draw(st.integers(0, 10**6)))
    arcs = [(*span, -2 * chance.random(), -chance.random()) for span in spans]
    return make(arcs, 0.3 * np.arange(len(words) + 1), vocabulary=WORDS)


references = st.lists(st.sampled_from(WORDS[1:]), max_size=7) | st.sampled_from(SENTENCES).map(
    str.split
)


def ways(value):
    """For each node of a chart, hypergraph or forest: its (arc or None, entry, children, score)."""
    found = [[] for _ in value.nodes]
    if hasattr(value, "local_trees"):
        for (parent, first, last, arc, entry), score in zip(
            value.local_trees.tolist(), value.scores, strict=True
        ):
            children = value.children[first:last].tolist()
            found[parent].append((None if children else arc, entry, children, score))
        return found
    for (parent, left, right), score in zip(value.steps.tolist(), value.scores, strict=True):
        children = [child for child in (left, right) if child >= 0]
        found[parent].append((~left, right, [], score) if left < 0 else (None, -1, children, score))
    return found


def root_of(value):
    return getattr(value, "root", len(value.nodes) - 1)


def yields(value, graph):
    """Every word string that has a derivation."""
    built = ways(value)

    @functools.cache
    def under(node):
        found = set()
        for arc, _, children, _ in built[node]:
            strings = {() if children else tuple(graph.vocabulary[graph.word[arc]].split())}
            for child in children:
                strings = {left + right for left in strings for right in under(child)}
            found |= strings
        return found

    return under(root_of(value))


def derivations(value):
    """A function from a node to all its derivations, as (score, node, arc, entry, children)."""
    built = ways(value)

    @functools.cache
    def under(node):
        found = []
        for arc, entry, children, score in built[node]:
            rows = [()]
            for child in children:
                rows = [(*row, below) for row in rows for below in under(child)]
            found += [(score + sum(b[0] for b in row), node, arc, entry, row) for row in rows]
        return found

    return under
