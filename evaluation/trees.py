"""What the tree metrics see of a tree: EVALB's conventions under COLLINS.prm."""

from collections.abc import Iterable

from latparse.treebank.transforms import category, replace_leaves
from latparse.treebank.tree import EMPTY_TAG, ROOT, Tree, leaf, phrase

CONVENTIONS = "case folded; traces, punctuation, function tags and TOP ignored; PRT counts as ADVP"

_UNSCORED_TAGS = frozenset({",", ":", ".", "``", "''"})


def join_trees(trees: Iterable[Tree]) -> Tree:
    """A conversation side: all its sentences under one TOP, so that segmentations may differ."""
    return phrase(ROOT, (sentence for tree in trees for sentence in _rooted(tree).children))


def scored_label(label: str) -> str:
    plain = category(label)
    return "ADVP" if plain == "PRT" else plain


def scored_trees(gold: Tree, hypothesis: Tree) -> tuple[Tree, Tree]:
    """Both trees in lower case, without traces and punctuation.

    Where the words agree the gold tags say what is punctuation, so a wrong tag moves no bracket.
    """
    gold, hypothesis = _rooted(gold), _rooted(hypothesis)
    gold_words, gold_tags = _words_and_tags(gold)
    words, tags = _words_and_tags(hypothesis)
    return _pruned(gold, gold_tags), _pruned(hypothesis, gold_tags if words == gold_words else tags)


def _rooted(tree: Tree) -> Tree:
    return tree if tree.label == ROOT and not tree.is_leaf else phrase(ROOT, [tree])


def _words_and_tags(tree: Tree) -> tuple[list[str], list[str]]:
    leaves = [node for node in tree.leaves() if node.label != EMPTY_TAG]
    return [(node.word or "").lower() for node in leaves], [node.label for node in leaves]


def _pruned(tree: Tree, tags: list[str]) -> Tree:
    deciding = iter(tags)

    def scored(node: Tree) -> list[Tree]:
        if node.label == EMPTY_TAG or next(deciding) in _UNSCORED_TAGS:
            return []
        return [leaf(node.label, (node.word or "").lower())]

    return replace_leaves(tree, scored)
