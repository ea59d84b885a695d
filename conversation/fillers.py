"""Fillers: hesitations, and the phrases that a parse shows to stand outside the sentence."""

from collections.abc import Sequence

from latparse.conversation.constituents import constituents
from latparse.treebank.tree import Tree

_ALWAYS = frozenset({"uh", "uhh", "um", "umm", "uhm", "erm", "euh"})
HESITATIONS = _ALWAYS | {"er", "eh", "ah", "hm", "hmm", "mm"}  # these are words too: "the ER"
_ASIDES = frozenset({("you", "know"), ("i", "mean")})
_MARKERS = _ASIDES | {("like",), ("well",), ("you", "see")}
_REPLIES = frozenset({("uh", "huh"), ("uh", "oh"), ("um", "hum"), ("mm", "hmm"), ("mm", "hm")})


def skip_editing_terms(tokens: Sequence[str], at: int) -> int:
    """The first position from `at` that is past any "uh", "you know" or "i mean"."""
    while at < len(tokens):
        if tokens[at] in HESITATIONS:
            at += 1
        elif tuple(tokens[at : at + 2]) in _ASIDES:
            at += 2
        else:
            break
    return at


def find_fillers(tree: Tree) -> list[tuple[int, int]]:
    """The fillers among a parse's leaves, in order, each as (first, one past the last).

    "you know" is one as a parenthetical, and "like" as an interjection. "uh huh" is an answer.
    """
    leaves = tree.leaves()
    words = [(node.word or "").lower() for node in leaves]
    replies = {
        at + step
        for at in range(len(words))
        for step in (0, 1)
        if (*words[at : at + 2],) in _REPLIES
    }
    spans = {
        (at, at + 1)
        for at, (word, node) in enumerate(zip(words, leaves, strict=True))
        if at not in replies
        and (
            word in _ALWAYS or (node.label == "UH" and (word in HESITATIONS or (word,) in _MARKERS))
        )
    }
    for phrase in constituents(tree):
        said = [at for at in range(phrase.start, phrase.end) if words[at].isalpha()]
        if phrase.label in ("PRN", "INTJ") and tuple(words[at] for at in said) in _MARKERS:
            spans.add((said[0], said[-1] + 1))
    return sorted(spans)
