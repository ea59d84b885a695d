"""Token strings that share their prefixes, and what is known so far of their scores."""

from collections.abc import Iterable, Sequence

import numpy as np

Tokens = tuple[int, ...]
ROOT = 0


class Trie:
    """A node is a prefix, and is numbered after its parent.

    To run a node through the network is to learn the term of each of its children: the log
    probability of the child's token. So where strings part, the first token of each comes free.
    """

    def __init__(self, strings: Sequence[Tokens]) -> None:
        self.tokens, self.parents = [-1], [-1]
        self.children: list[dict[int, int]] = [{}]  # by token
        self.paths = [self._add(string) for string in strings]  # the nodes below the root
        self.terms = np.full(len(self.tokens), np.nan)
        self.terms[ROOT] = 0.0

    def to_run(self, nodes: Iterable[int]) -> list[int]:
        """The nodes that must still be run to learn the terms of these."""
        return [self.parents[node] for node in nodes if np.isnan(self.terms[node])]

    def above(self, node: int) -> list[int]:
        """From the root to the node itself."""
        path = [node]
        while path[-1] != ROOT:
            path.append(self.parents[path[-1]])
        return path[::-1]

    def _add(self, string: Tokens) -> list[int]:
        node, path = ROOT, []
        for token in string:
            child = self.children[node].setdefault(token, len(self.tokens))
            if child == len(self.tokens):
                self.tokens.append(token)
                self.parents.append(node)
                self.children.append({})
            path.append(node := child)
        return path
