"""Reranking features that compare an analysis with the rest of its cohort.

The thesis gives the reranker each analysis' score normalized over the cohort (Kahn 2005, section
6.2). We sum those posteriors over the analyses that share a word or a dependency, so that a weight
can turn the choice toward the least expected error.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from latparse.treebank.heads import dependencies
from latparse.treebank.tree import Tree

_SHARPNESS = 0.3
_BREAK_EVEN = 0.4  # an item that is this likely to be right neither helps nor harms


def consensus_features(trees: Sequence[Tree], scores: Sequence[float]) -> list[dict[str, float]]:
    """`scores` are the trees' log probabilities, up to a constant."""
    shares = np.exp(_SHARPNESS * (np.array(scores) - max(scores)))
    posteriors = (shares / shares.sum()).tolist()
    words = [tree.words() for tree in trees]
    columns = {
        "posterior": posteriors,
        "consensus:words": _agreement(words, posteriors),
        "consensus:dependencies": _agreement(map(_triples, trees, words), posteriors),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _triples(tree: Tree, words: Sequence[str]) -> list[Hashable]:
    arcs = zip(words, dependencies(tree), strict=True)
    return [
        (word, *labels.split("/")[::2], words[head] if head >= 0 else None)
        for word, (head, labels) in arcs
    ]


def _agreement(bags: Iterable[Iterable[Hashable]], posteriors: Sequence[float]) -> list[float]:
    """For each bag, the sum over its items of how far their posterior passes the break-even."""
    sets = [
        [(item, n) for item, count in Counter(bag).items() for n in range(count)] for bag in bags
    ]
    mass: dict[Hashable, float] = {}
    for items, posterior in zip(sets, posteriors, strict=True):
        for item in items:
            mass[item] = mass.get(item, 0.0) + posterior
    return [sum(mass[item] - _BREAK_EVEN for item in items) for items in sets]
