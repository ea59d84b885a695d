"""Trees as Model II sees them: with base NPs, subjectless clauses and marked complements.

Collins (1999), chapter 7, with the details of Bikel (2004). Departures, which let a decoder tell
each mark from one local tree: an NP is a base NP unless its head child is an NP; a clause is SG
when a VP heads it and no complement precedes; a head child is never marked; and a side has at most
three complements.
"""

from collections.abc import Sequence
from enum import IntEnum

from latparse.treebank.heads import head_index
from latparse.treebank.transforms import PUNCTUATION_TAGS, category, function_tags
from latparse.treebank.tree import Tree, leaf, phrase

COMPLEMENT = "-C"
MOST_COMPLEMENTS = 3
PLAIN_LABELS = {"NPB": "NP", "SG": "S"}
COMPLEMENTS = {"S": ("NP", "SBAR", "S"), "VP": ("NP", "SBAR", "S", "VP"), "SBAR": ("S",)}
_ADJUNCT_TAGS = frozenset({"ADV", "VOC", "BNF", "DIR", "EXT", "LOC", "MNR", "TMP", "CLR", "PRP"})


class Role(IntEnum):
    """Whether a child's place lets it be a complement."""

    NEVER = 0
    MAYBE = 1
    ALWAYS = 2


def mark(tree: Tree) -> Tree:
    """Model II's form of a prepared tree, whose function tags tell complements from adjuncts."""
    if tree.word is not None:
        return leaf(category(tree.label), tree.word)
    parent = category(tree.label)
    children = [mark(child) for child in tree.children]
    head = head_of(parent, children)
    marked = [
        role == Role.ALWAYS or (role == Role.MAYBE and not function_tags(old.label) & _ADJUNCT_TAGS)
        for role, old in zip(roles(parent, children, head), tree.children, strict=True)
    ]
    for side in (range(head - 1, -1, -1), range(head + 1, len(children))):
        for at in [at for at in side if marked[at]][MOST_COMPLEMENTS:]:
            marked[at] = False
    return join(parent, children, marked)


def join(parent: str, children: Sequence[Tree], marked: Sequence[bool]) -> Tree:
    """A plain label over children that are in Model II's form, with these as its complements."""
    head = head_of(parent, children)
    head_label = plain_label(children[head].label)
    if parent == "NP" and head_label != "NP":
        return phrase("NPB", children)  # base NPs within it stay bare
    if parent == "S" and head_label == "VP" and not any(marked[:head]):
        parent = "SG"
    placed = []
    for at, child in enumerate(children):
        may_be_bare = parent == "NP" and at == head and not is_coordinated(children)
        if child.label == "NPB" and not may_be_bare:
            child = phrase("NP", [child])
        placed.append(phrase(child.label + COMPLEMENT, child.children) if marked[at] else child)
    return phrase(parent, placed)


def unmark(tree: Tree, keep_adjuncts: bool = False) -> Tree:
    """The plain tree. With `keep_adjuncts` it has function tags from which `mark` gives it back."""
    if tree.is_leaf:
        return tree
    parent = plain_label(tree.label)
    if parent == "NP" and [child.label for child in tree.children] == ["NPB"]:
        return unmark(tree.children[0], keep_adjuncts)
    children = [unmark(child, keep_adjuncts) for child in tree.children]
    for at, child in enumerate(tree.children if keep_adjuncts else ()):
        if not child.is_leaf and not is_complement(child.label):
            children[at] = phrase(children[at].label + "-ADV", children[at].children)
    return phrase(parent, children)


def roles(parent: str, children: Sequence[Tree], head: int) -> list[Role]:
    labels = [plain_label(child.label) for child in children]
    found = [Role.NEVER] * len(children)
    if labels[head] == parent or is_coordinated(children):
        return found
    for at, label in enumerate(labels):
        if at == head or children[at].is_leaf:
            continue
        if label in COMPLEMENTS.get(parent, ()):
            found[at] = Role.MAYBE
        elif parent == "PP" and at > head and label != "PRN":
            found[at] = Role.ALWAYS
            break
    return found


def head_of(parent: str, children: Sequence[Tree]) -> int:
    parent = plain_label(parent)
    labels = tuple(plain_label(child.label) for child in children)
    head = head_index(parent, labels, shift=False)
    return head if parent == "NP" and labels[head] != "NP" else head_index(parent, labels)


def is_coordinated(children: Sequence[Tree]) -> bool:
    return any(child.label == "CC" for child in children[1:-1])


def is_complement(label: str) -> bool:
    return label.endswith(COMPLEMENT)


def plain_label(label: str) -> str:
    label = label.removesuffix(COMPLEMENT)
    return PLAIN_LABELS.get(label, label)


def previous_class(label: str) -> int:
    """What the next modifier is told about this one; 0 is kept for "there was none"."""
    return 1 if label == "CC" else 2 if label in PUNCTUATION_TAGS else 3
