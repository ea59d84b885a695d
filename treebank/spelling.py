"""Between a sentence's tokens as typed and the tokens that a spoken model reads."""

from collections.abc import Sequence
from itertools import accumulate

from latparse.treebank.tokens import punctuation_tag
from latparse.treebank.tree import ROOT, Tree, leaf, phrase


def respell(tree: Tree, typed: Sequence[str], said: Sequence[Sequence[str]]) -> Tree:
    """Turn a tree over all the `said` tokens into one with a leaf for each `typed` token.

    A token said as several takes the place of the last. One that is not said, such as a comma,
    goes as low as it can between its neighbours.
    """
    ends = list(accumulate(map(len, said)))
    spelling = {
        end - 1: token for token, parts, end in zip(typed, said, ends, strict=True) if parts
    }
    silent: dict[int, list[Tree]] = {}  # by the position of the leaf that they follow
    quotes = 0
    for token, parts, end in zip(typed, said, ends, strict=True):
        if not parts:
            tag = punctuation_tag(token, opens=quotes % 2 == 0)
            quotes += token in ('"', "'")
            silent.setdefault(end - 1, []).append(leaf(tag, token))
    if not spelling:
        return phrase(ROOT, [phrase("X", silent[-1])] if silent else [])
    position = -1

    def rebuild(node: Tree) -> list[Tree]:
        nonlocal position
        if node.is_leaf:
            position += 1
            return [leaf(node.label, spelling[position])] if position in spelling else []
        children = rebuild(node.children[0])
        for child in node.children[1:]:
            children += [*silent.pop(position, ()), *rebuild(child)]
        return [phrase(node.label, children)] if children else []

    top = list(rebuild(tree)[0].children)
    before, after = silent.get(-1, []), silent.get(position, [])
    if len(top) == 1 and not top[0].is_leaf:
        return phrase(ROOT, [phrase(top[0].label, [*before, *top[0].children, *after])])
    return phrase(ROOT, [*before, *top, *after])
