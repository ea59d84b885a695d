"""Left binarization, in the three ways that our grammars name their symbols.

A -> B C D becomes A -> [B C] D. Hall and Johnson (2003, 4.1) name the new symbol by its first and
last child. The latent grammars name it by its parent alone. The sharp grammar adds what is known
bottom-up (Klein and Manning 2003), which costs the agenda few extra edges.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from latparse.treebank.heads import head_child
from latparse.treebank.prepare import Labels
from latparse.treebank.transforms import category
from latparse.treebank.tree import Tree

import os

OPT = os.environ.get("OPT", "")

_FINITE = {"VBD": "finite", "VBP": "finite", "VBZ": "finite", "MD": "finite"}
_WORD_SPLIT_TAGS = ("IN", "DT", "CC", "RB", "PRP", "UH", "VB", "VBD", "VBG", "VBN", "VBP", "VBZ")
_WORD_SPLIT_SHARE = 1 / int(os.environ.get("SHARE", 2000))  # of all tokens


class Symbol(NamedTuple):
    """`base` is a label's id, or len(labels) + that id for an unfinished phrase of the label."""

    base: int
    detail: str = ""


class Binary(NamedTuple):
    """A node with one or two children, or a tag over `leaf`."""

    symbol: Symbol
    children: tuple["Binary", ...] = ()
    leaf: Tree | None = None


class ParentScheme:
    """X-bar: plain labels, and one unfinished symbol for each."""

    def __init__(self, labels: Labels) -> None:
        self.labels = labels

    def binarize(self, tree: Tree) -> Binary:
        if tree.word is not None:
            return Binary(self.tag_symbol(self.labels.of(tree), tree.word), (), tree)
        children = [self.binarize(child) for child in tree.children]
        symbols = self.phrase_symbols(tree, [child.symbol for child in children])
        node = Binary(symbols[0], tuple(children[:2]))
        for symbol, child in zip(symbols[1:], children[2:], strict=True):
            node = Binary(symbol, (node, child))
        return node

    def tag_symbol(self, tag: int, word: str | None) -> Symbol:
        return Symbol(tag)

    def phrase_symbols(self, tree: Tree, children: Sequence[Symbol]) -> list[Symbol]:
        """The symbols over the first two children, the first three, and so on up to all."""
        label = self.labels.of(tree)
        return [*[Symbol(len(self.labels) + label)] * (len(children) - 2), Symbol(label)]


class PaperScheme(ParentScheme):
    def phrase_symbols(self, tree: Tree, children: Sequence[Symbol]) -> list[Symbol]:
        names = [self.labels.names[child.base] for child in children]
        unfinished = 2 * len(self.labels) - 1  # of no label in particular
        inner = [Symbol(unfinished, f"{names[0]}-{last}") for last in names[1:-1]]
        return [*inner, Symbol(self.labels.of(tree))]


class SharpScheme(ParentScheme):
    """Common function words get their own tags; clauses and verb phrases show their verb's form."""

    def __init__(self, labels: Labels, trees: Sequence[Tree]) -> None:
        super().__init__(labels)
        counts = Counter((labels.of(n), (n.word or "").lower()) for t in trees for n in t.leaves())
        least = max(50, _WORD_SPLIT_SHARE * counts.total())
        self._own_tag = {
            (tag, word)
            for (tag, word), count in counts.items()
            if count >= least and labels.names[tag] in _WORD_SPLIT_TAGS
        }

    def tag_symbol(self, tag: int, word: str | None) -> Symbol:
        word = word and word.lower()
        return Symbol(tag, word if word and (tag, word) in self._own_tag else "")

    def phrase_symbols(self, tree: Tree, children: Sequence[Symbol]) -> list[Symbol]:
        label, head = self.labels.of(tree), head_child(tree)
        detail = self._detail(category(tree.label), children, head)
        inner = [
            Symbol(
                len(self.labels) + label,
                (f"{detail or '*'}" if at >= head else "")
                + (
                    f"…{self.labels.names[children[at].base]}"
                    if "L" in OPT or self.labels.names[children[at].base] in ("CC", ",")
                    else ""
                ),
            )
            for at in range(1, len(children) - 1)
        ]
        return [*inner, Symbol(label, detail)]

    def _detail(self, label: str, children: Sequence[Symbol], head: int) -> str:
        names = [self.labels.names[child.base] for child in children]
        if label == "VP":
            if names[head] == "VP":
                return children[head].detail
            return _FINITE.get(
                names[head], names[head] if names[head] in ("VB", "VBG", "VBN", "TO") else ""
            )
        if label == "S" and names[head] == "S":
            return children[head].detail
        if label == "S" and names[head] == "VP":
            form = children[head].detail
            return form + ("" if "NP" in names[:head] else "-bare")
        if label == "S":
            return "small"
        if label == "NP":
            return {"NP": "", "POS": "possessive", "PRP": "pronoun"}.get(names[head], "base")
        if label == "PP" and "P" in OPT:
            return "of" if children[head].detail == "of" else ""
        if label == "SBAR" and "B" in OPT:
            return {"S": "bare", "WHNP": "wh"}.get(names[head], "")
        return ""
