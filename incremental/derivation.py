"""Trees as leftmost derivations of the factored grammar (Roark 2004, figure 3), and back.

A step adds one child to the open constituent or stops it, and is coded as 2 * label + after_head.
A step that finishes a child (a tag, or a stop) sets after_head if the child before that one is the
head. A constituent that stops with no head is headed by its last child.

Departures:
- Left recursion, as in NP -> NP PP, is not predicted. The inner phrase comes first, and an ADJOIN
  step makes it the first child of another with its label: a selective left-corner transform.
  Otherwise the beam fills with guesses at how many such levels there will be.
- A few labels are refined, such as VP by its verb's form. Refinements are never printed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from latparse.treebank.heads import head_child, head_index
from latparse.treebank.transforms import (
    PUNCTUATION_TAGS,
    VERB_TAGS,
    category,
    function_tags,
    without_traces,
)
from latparse.treebank.tree import ROOT, Tree, leaf, phrase

STOP, ADJOIN = 0, 1
TAG, CONJUNCTION, EDITED, SKIPPED = 1, 2, 4, 8

_AUXILIARIES = {
    **dict.fromkeys(("be", "being", "been", "am", "is", "are", "was", "were"), "be"),
    **dict.fromkeys(("'m", "'s", "'re"), "be"),
    **dict.fromkeys(("have", "having", "has", "had", "'ve", "'d"), "have"),
}
_VERB_FORMS = {
    **dict.fromkeys(("VBZ", "VBP", "VBD", "MD"), "finite"),
    **{tag: tag for tag in ("TO", "VB", "VBG", "VBN")},
}

Label = tuple[str, str, bool]  # as printed, its refinement, and whether it is a tag


@dataclass
class Derivations:
    """The steps and words of many trees, end to end."""

    labels: dict[Label, int] = field(
        default_factory=lambda: {(ROOT, "", False): STOP, ("", "", False): ADJOIN}
    )
    steps: list[int] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)  # each tree's number of steps

    def add(self, tree: Tree) -> None:
        tree = without_traces(tree)
        if tree.children:
            before = len(self.steps)
            self._add_children(tree)
            self.steps.append(2 * STOP)
            self.lengths.append(len(self.steps) - before)

    def _number(self, label: Label) -> int:
        return self.labels.setdefault(label, len(self.labels))

    def _add_children(self, node: Tree) -> None:
        names = _names(node)
        head = head_index(category(node.label), names)
        for position, (child, name) in enumerate(zip(node.children, names, strict=True)):
            if position == 0 and _is_left_recursive(node):
                self._add_children(child)
                self.steps.append(2 * ADJOIN)
                continue
            after_head = position == head + 1
            if child.word is not None:
                tag = (name, _refined_tag(name, child.word, node), True)
                self.steps.append(2 * self._number(tag) + after_head)
                self.words.append(child.word)
            else:
                self.steps.append(2 * self._number((name, _refined_phrase(name, child), False)))
                self._add_children(child)
                self.steps.append(2 * STOP + after_head)


def _is_left_recursive(node: Tree) -> bool:
    first = node.children[0]
    if first.is_leaf or _is_possessive(first):
        return False
    return category(first.label) == category(node.label) != ROOT


def _is_possessive(node: Tree) -> bool:
    return node.children[-1].label == "POS"


def _refined_tag(name: str, word: str, parent: Tree) -> str:
    if name in VERB_TAGS:
        return _AUXILIARIES.get(word.lower(), "")
    if name == "IN" and category(parent.label) == "SBAR":
        return "subordinating"
    return "alone" if name in ("DT", "RB") and len(parent.children) == 1 else ""


def _refined_phrase(name: str, node: Tree) -> str:
    first = node  # the phrase is predicted as this one, before any adjunction
    while _is_left_recursive(first):
        first = first.children[0]
    if name == "NP" and _is_possessive(first):
        return "possessive"
    if name == "NP" and function_tags(node.label) & {"TMP", "ADV"}:
        return "adverbial"
    if name == "S" and "VP" in _names(first):
        has_subject = any("SBJ" in function_tags(child.label) for child in first.children)
        return "" if has_subject else "subjectless"
    if name == "VP":
        while not first.is_leaf:
            first = first.children[head_child(first)]
        return _VERB_FORMS.get(category(first.label), "")
    return ""


def _names(node: Tree) -> tuple[str, ...]:
    return tuple([category(child.label) for child in node.children])


def label_kinds(labels: Iterable[Label]) -> np.ndarray:
    """What the tree-walking functions need to know about each label."""
    kinds = [
        TAG * is_tag
        + CONJUNCTION * (name in ("CC", "CONJP"))
        + EDITED * (name == "EDITED")
        + SKIPPED * (name in PUNCTUATION_TAGS or name in ("PRN", "INTJ"))
        for name, _, is_tag in labels
    ]
    return np.array(kinds, np.uint8)


def build_tree(steps: Iterable[int], words: Iterable[str], labels: Sequence[Label]) -> Tree:
    """The plain-labelled tree of one derivation."""
    remaining = iter(words)
    opened: list[tuple[str, list[Tree]]] = [("", []), (ROOT, [])]
    for step in steps:
        name, _, is_tag = labels[step // 2]
        if step // 2 == STOP:
            finished = phrase(*opened.pop())
            opened[-1][1].append(finished)
        elif step // 2 == ADJOIN:
            opened[-1] = (opened[-1][0], [phrase(*opened[-1])])
        elif is_tag:
            opened[-1][1].append(leaf(name, next(remaining)))
        else:
            opened.append((name, []))
    return opened[0][1][0]
