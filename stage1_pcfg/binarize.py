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

_VERB_FORMS = {
    **dict.fromkeys(("VBD", "VBP", "VBZ", "MD"), "finite"),
    **{tag: tag for tag in ("VB", "VBG", "VBN", "TO")},
}
_NOUN_PHRASE_KINDS = {"NP": "", "POS": "possessive", "PRP": "pronoun"}  # by head; else "base"
_WORD_SPLIT_TAGS = ("IN", "DT", "CC", "RB", "PRP", "UH", "VB", "VBD", "VBG", "VBN", "VBP", "VBZ")
_WORD_SPLIT_SHARE = 1 / 2000  # of all tokens
_REMEMBERED = ("CC", ",")  # an unfinished phrase remembers that it ends in one of these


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
        names = [self.labels.names[child.base] for child in children]
        detail = _detail(category(tree.label), names, head, children[head].detail)
        inner = [
            ((detail or "headed") if at >= head else "")
            + (f"+{name}" if name in _REMEMBERED else "")
            for at, name in enumerate(names[1:-1], 1)
        ]
        return [*(Symbol(len(self.labels) + label, it) for it in inner), Symbol(label, detail)]


def _detail(label: str, children: Sequence[str], head: int, head_detail: str) -> str:
    if label == "NP":
        return _NOUN_PHRASE_KINDS.get(children[head], "base")
    if label in ("S", "VP") and children[head] == label:
        return head_detail
    if label == "VP":
        return _VERB_FORMS.get(children[head], "")
    if label == "S" and children[head] == "VP":
        return head_detail + ("" if "NP" in children[:head] else "-bare")
    return "small" if label == "S" else ""
