"""Repairs and fillers, put into trees of tidy text as the Switchboard treebank brackets them.

Most transcripts leave them out, and a recognizer does not. A repair is a rough copy of the next
few words under EDITED (Johnson and Charniak 2004); a filler is "uh" or "um" under INTJ.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence

from latparse.treebank.prepare import Labels
from latparse.treebank.transforms import category
from latparse.treebank.tree import Tree, leaf, phrase

_REPAIRS, _FILLERS = 0.05, 0.05  # the shares of the sentences that get one
_AT_THE_START = 0.35
_COPIED = (1, 1, 1, 1, 2, 2, 2, 3, 3, 4)  # words
_ROUGH = 0.3  # the share of the longer copies that end in another word
_HESITATIONS = ("uh", "um")


def with_disfluencies(trees: Sequence[Tree], labels: Labels) -> list[Tree]:
    """A treebank that has no label for one kind gets none of it."""
    chance = random.Random(0)
    by_tag: dict[str, list[Tree]] = defaultdict(list)
    for tree in trees:
        for word in tree.leaves():
            by_tag[word.label].append(word)

    def repair(parent: str, following: Sequence[Tree]) -> Tree:
        words = [word for node in following for word in node.leaves()][: chance.choice(_COPIED)]
        if len(words) > 1 and chance.random() < _ROUGH:
            words[-1] = chance.choice(by_tag[words[-1].label])
        return phrase("EDITED", [_begun(phrase(parent, following), words, collapse=True)])

    def filler(parent: str, following: Sequence[Tree]) -> Tree:
        return phrase("INTJ", [leaf("UH", chance.choice(_HESITATIONS))])

    kinds = [(_REPAIRS, repair)] * ("EDITED" in labels.phrases)
    kinds += [(_FILLERS, filler)] * ("INTJ" in labels.phrases and "UH" in labels.tags)
    changed = []
    for tree in trees:
        (sentence,) = tree.children
        for share, make in kinds:
            if chance.random() < share and not sentence.is_leaf:
                is_first = chance.random() < _AT_THE_START
                place = 0 if is_first else chance.randrange(len(sentence.words()))
                sentence = _inserted(sentence, place, make)
        changed.append(phrase(tree.label, [sentence]))
    return changed


def _inserted(node: Tree, place: int, make: Callable[[str, Sequence[Tree]], Tree]) -> Tree:
    """The new phrase goes before the word at `place`, as high in the tree as it can."""
    children, at = list(node.children), 0
    while place >= (size := len(children[at].words())):
        place, at = place - size, at + 1
    if place:
        children[at] = _inserted(children[at], place, make)
    else:
        children.insert(at, make(category(node.label), children[at:]))
    return phrase(node.label, children)


def _begun(node: Tree, words: list[Tree], collapse: bool = False) -> Tree:
    """The node over its first words alone, whose places `words` take as they are used up."""
    if node.is_leaf:
        return words.pop(0)
    children = [_begun(child, words) for child in node.children if words]
    if len(children) == 1 and (collapse or category(children[0].label) == category(node.label)):
        return children[0]
    return phrase(node.label, children)
