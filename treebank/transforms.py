"""Small tree rewrites that every parser's training starts from."""

import re
from collections.abc import Callable, Iterable
from functools import cache

from latparse.treebank.tree import EMPTY_TAG, Tree, leaf, phrase

PUNCTUATION_TAGS = frozenset({",", ":", ".", "``", "''", "-LRB-", "-RRB-", "HYPH", "NFP"})
VERB_TAGS = frozenset({"VB", "VBD", "VBG", "VBN", "VBP", "VBZ"})


@cache
def category(label: str) -> str:
    """A label less its function tags and indices: NP for NP-SBJ-1."""
    return label if label.startswith("-") else re.split(r"[-=|]", label)[0] or "X"


@cache
def function_tags(label: str) -> frozenset[str]:
    return frozenset(() if label.startswith("-") else re.split(r"[-=]", label)[1:])


def replace_leaves(tree: Tree, replace: Callable[[Tree], Iterable[Tree]]) -> Tree:
    """Put any number of nodes in each leaf's place, and drop the phrases that end up empty."""
    children: list[Tree] = []
    for child in tree.children:
        if child.is_leaf:
            children.extend(replace(child))
        elif (rewritten := replace_leaves(child, replace)).children:
            children.append(rewritten)
    return phrase(tree.label, children)


def without_traces(tree: Tree) -> Tree:
    return replace_leaves(tree, lambda node: () if node.label == EMPTY_TAG else (node,))


def plain(tree: Tree) -> Tree:
    """The tree as a parser prints it: no traces, function tags or indices."""

    def relabel(node: Tree) -> Tree:
        if node.word is not None:
            return leaf(category(node.label), node.word)
        return phrase(category(node.label), map(relabel, node.children))

    return relabel(without_traces(tree))
