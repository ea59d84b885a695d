"""Non-local syntactic features for reranking: Kahn (2005), sections 5.2 and 6.1.4.

They are the families that the thesis names from Charniak and Johnson (2005), and their neighbours:

    rule, ngram       a local tree with its parent's label; runs of two and three siblings
    copar, colenpar   how far conjuncts are parallel, in shape and in length
    coordination      the number of words under a coordination
    right-branch      the phrases on the path to the last word, and those off it
    heavy, edges      a phrase's length, with its distance from the end, or the tags around it
    heads             pairs of lexical heads, and of functional heads, by tag and by word
    word, projection  a word under its two nearest phrases; a head word's largest phrase

Departure: their tree-fragment families are left out, as they need far more training data.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from latparse.conversation.constituents import Constituent, constituents, size_class
from latparse.treebank.heads import head_child
from latparse.treebank.transforms import PUNCTUATION_TAGS
from latparse.treebank.tree import ROOT, Tree

_CONJUNCTIONS = ("CC", "CONJP")
_NOT_CONJUNCTS = PUNCTUATION_TAGS | {*_CONJUNCTIONS, "EDITED", "INTJ", "PRN"}
_DETERMINERS = ("DT", "PRP$", "POS", "WDT")
_LENGTHS = (1, 2, 4, 8)
_PARALLEL_DEPTHS = (1, 2, 3)


def syntax_features(tree: Tree) -> dict[str, float]:
    """How often each feature occurs in a tree with plain labels."""
    phrases = constituents(tree)
    tags = [node.label for node in tree.leaves()]
    parents = {id(child): phrase.label for phrase in phrases for child in phrase.children}
    features: Counter[str] = Counter()
    for phrase in phrases:
        features.update(_local(phrase, parents.get(id(phrase), ROOT)))
        features.update(_placement(phrase, tags))
        features.update(_coordination(phrase))
        features.update(_head_pairs(phrase.node))
    return {name: float(count) for name, count in features.items()}


def _local(phrase: Constituent, parent: str) -> Iterator[str]:
    labels = [child.label for child in phrase.children]
    yield f"rule:{parent}:{phrase.label}:{' '.join(labels)}"
    padded = ["<", *labels, ">"]
    for size in (2, 3):
        for at in range(len(padded) - size + 1):
            yield f"ngram:{phrase.label}:{' '.join(padded[at : at + size])}"
    for child in phrase.node.children:
        if child.word is not None:
            yield f"word:{parent}:{phrase.label}:{child.label}:{child.word.lower()}"


def _placement(phrase: Constituent, tags: list[str]) -> Iterator[str]:
    length, rest = size_class(phrase.length, *_LENGTHS), len(tags) - phrase.end
    before = tags[phrase.start - 1] if phrase.start else "<"
    yield f"right-branch:{'off' if rest else 'on'}"
    yield f"heavy:{phrase.label}:{length}:{size_class(rest, 0, *_LENGTHS)}"
    yield f"edges:{phrase.label}:{length}:{before}:{tags[phrase.end] if rest else '>'}"


def _coordination(phrase: Constituent) -> Iterator[str]:
    if not any(child.label in _CONJUNCTIONS for child in phrase.children[1:]):
        return
    yield f"coordination:{phrase.label}:{size_class(phrase.length, 3, 5, 8, 15)}"
    conjuncts = [child for child in phrase.children if child.label not in _NOT_CONJUNCTS]
    for left, right in pairwise(conjuncts):
        for depth in _PARALLEL_DEPTHS:
            same = _outline(left.node, depth) == _outline(right.node, depth)
            yield f"copar:{depth}:{'same' if same else 'different'}"
        growth = max(-4, min(right.length - left.length, 4))
        yield f"colenpar:{growth}:{'last' if right is conjuncts[-1] else 'inner'}"


def _outline(node: Tree, depth: int) -> str:
    inner = [_outline(child, depth - 1) for child in node.children] if depth > 1 else []
    return f"({node.label}{''.join(inner)})"


def _head_pairs(node: Tree) -> Iterator[str]:
    for kind, choose in (("lexical", _lexical_head), ("functional", _functional_head)):
        heads = []
        for child in node.children:
            while not child.is_leaf:
                child = child.children[choose(child)]
            heads.append((child.label, (child.word or "").lower()))
        head = choose(node)
        head_tag, head_word = heads[head]
        for at, (tag, word) in enumerate(heads):
            if at != head:
                label = node.children[at].label
                relation = f"{kind}:{node.label}:{label}:{'left' if at < head else 'right'}"
                yield f"heads:{relation}:{head_tag}:{tag}"
                yield f"heads:{relation}:{head_word}:{word}"
                if kind == "lexical":
                    yield f"projection:{node.label}:{label}:{word}"


def _lexical_head(node: Tree) -> int:
    """The content word's side: the main verb below an auxiliary, a preposition's object."""
    wanted = {"VP": ("VP",), "SQ": ("VP",), "PP": ("NP", "S", "SBAR"), "SBAR": ("S",)}
    return _first(node, wanted.get(node.label, ()))


def _functional_head(node: Tree) -> int:
    """Collins' heads are auxiliaries and prepositions already. In an NP we take the determiner."""
    return _first(node, _DETERMINERS if node.label == "NP" else ())


def _first(node: Tree, labels: tuple[str, ...]) -> int:
    found = (at for at, child in enumerate(node.children) if child.label in labels)
    return next(found, head_child(node))
