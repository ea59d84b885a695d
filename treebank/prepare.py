"""Training trees in the one shape that both stages model.

Traces go, punctuation rises to stand between siblings (Collins 1999, 7.5.3), and unary rules are
made acyclic, which gives every chart a topological order. Function tags stay, for Model II.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from latparse.treebank.transforms import category, without_traces
from latparse.treebank.tree import ROOT, Tree, phrase

_RAISED_TAGS = (",", ":")


@dataclass(frozen=True)
class Labels:
    """The tags, then the phrase labels, then TOP. A unary rule's child precedes its parent."""

    names: tuple[str, ...]
    num_tags: int

    def of(self, node: Tree) -> int:
        return (self.phrases if node.word is None else self.tags)[category(node.label)]

    @cached_property
    def tags(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.names[: self.num_tags])}

    @cached_property
    def phrases(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.names) if at >= self.num_tags}

    def __len__(self) -> int:
        return len(self.names)


def prepare(trees: Iterable[Tree]) -> tuple[list[Tree], Labels]:
    """One tree a sentence, each with a single child under TOP, and the labels that they use."""
    sentences = [
        _raise_punctuation(sentence)
        for tree in trees
        for sentence in _sentences(without_traces(tree))
    ]
    order = _unary_order(sentences)
    rank = {name: at for at, name in enumerate(order)}
    tags = sorted({category(node.label) for tree in sentences for node in tree.leaves()})
    prepared = [phrase(ROOT, [_without_cycles(tree, rank)]) for tree in sentences]
    return prepared, Labels((*tags, *order, ROOT), len(tags))


def _sentences(tree: Tree) -> list[Tree]:
    """The phrases under TOP. A stray leaf, such as a last period, joins the phrase before it."""
    sentences: list[Tree] = []
    for child in tree.children:
        if child.is_leaf and sentences and not sentences[-1].is_leaf:
            sentences[-1] = phrase(sentences[-1].label, [*sentences[-1].children, child])
        else:
            sentences += _sentences(child) if child.label == ROOT else [child]
    return sentences


def _raise_punctuation(tree: Tree) -> Tree:
    if tree.is_leaf:
        return tree
    children: list[Tree] = []
    for child in map(_raise_punctuation, tree.children):
        inner = [at for at, node in enumerate(child.children) if node.label not in _RAISED_TAGS]
        if inner:
            first, end = inner[0], inner[-1] + 1
            core = phrase(child.label, child.children[first:end])
            children += [*child.children[:first], core, *child.children[end:]]
        else:
            children.append(child)
    return phrase(tree.label, children)


def _unary_order(sentences: Sequence[Tree]) -> list[str]:
    """Admit the unary rules, commonest first, that close no cycle; sort the labels by them."""
    phrases = [node for tree in sentences for node in tree.subtrees() if not node.is_leaf]
    below: dict[str, list[str]] = {
        name: [] for name in sorted({category(n.label) for n in phrases})
    }
    rules = Counter(
        (category(node.label), category(node.children[0].label))
        for node in phrases
        if _is_unary(node)
    )
    for (parent, child), _ in rules.most_common():
        below[parent].append(child)
        try:
            TopologicalSorter(below).prepare()
        except CycleError:
            below[parent].pop()
    return list(TopologicalSorter(below).static_order())


def _without_cycles(tree: Tree, rank: dict[str, int]) -> Tree:
    if tree.is_leaf:
        return tree
    while _is_unary(tree) and rank[category(tree.children[0].label)] >= rank[category(tree.label)]:
        tree = phrase(tree.label, tree.children[0].children)
    return phrase(tree.label, [_without_cycles(child, rank) for child in tree.children])


def _is_unary(node: Tree) -> bool:
    return len(node.children) == 1 and not node.children[0].is_leaf
