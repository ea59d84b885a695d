"""Find the best of many strings while running a dear language model on few of their tokens.

A lattice's strings are a few local alternatives in all their combinations, so most tokens that are
not yet scored have been in another string, after the same few tokens. Such a term is borrowed, with
an error that shrinks as the shared context grows. Each round then runs, for the strings that might
still pass the leader, only the tokens that have no good estimate. A string is scored to its end
only when nothing cheaper can tell it from the leader.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from latparse.pipeline.neural.trie import Tokens, Trie

# By the length of the n-gram that a borrowed term shares, from none to four: what to add to it,
# and its standard error. Measured on dev lattices.
_SHIFTS = np.array([-7.0, 0.0, 0.0, -0.1, -0.05])
_ERRORS = np.array([3.8, 3.4, 1.8, 1.25, 0.8])
_WELL_KNOWN = 3  # the length of n-gram that makes a good estimate
_DOUBT = 2.0  # standard errors by which a rival must trail to be given up
_NODES_A_ROUND = 40  # a pass costs as much as fifteen nodes, however few it has


class Contest(NamedTuple):
    log_probs: list[float]  # an estimate, for a string that was given up
    exact: list[bool]  # always so for the winner


def hold(
    trie: Trie,
    run: Callable[[Sequence[int]], None],
    totals: Sequence[float],
    weight: float,
    margin: float = 0.0,
    always: bool = False,
) -> Contest | None:
    """`run` fills in the terms below some nodes. NeuralLM.contest says what the rest are."""
    estimates = _Estimates(trie)
    while True:
        log_probs, exact = estimates.update()
        standing = np.asarray(totals) + weight * log_probs
        leader = int(standing.argmax())
        hopes = standing + weight * _DOUBT * estimates.errors_against(leader) + margin
        hopes[leader] = np.inf
        live = [s for s in np.argsort(-hopes) if hopes[s] >= standing[leader] and not exact[s]]
        # Totals pay for words that the model would charge for, so they may favour a longer string.
        if not always and len(live) <= 1 and leader == np.argmax(totals):
            return None
        if not live:
            return Contest(log_probs.tolist(), exact.tolist())
        run(estimates.next_nodes(live))
        always = True


class _Estimates:
    def __init__(self, trie: Trie) -> None:
        self._trie = trie
        # For each node, a number for each n-gram that ends in it, from the empty one up.
        numbers: dict[Tokens, int] = {}
        ends: list[Tokens] = [(-1,) * (len(_ERRORS) - 1)]
        for token, parent in zip(trie.tokens[1:], trie.parents[1:], strict=True):
            ends.append((*ends[parent][1:], token))
        starts = range(len(_ERRORS) - 1, -1, -1)
        self._ngrams = np.array(
            [[numbers.setdefault(end[at:], len(numbers)) for at in starts] for end in ends]
        )
        self._lent = np.full(len(numbers), np.nan)
        self._lent[0] = 0.0
        self._paths = np.zeros((len(trie.paths), max(map(len, trie.paths))), int)
        for row, path in zip(self._paths, trie.paths, strict=True):
            row[: len(path)] = path  # the root pads, with its term of 0

    def update(self) -> tuple[np.ndarray, np.ndarray]:
        """Each string's estimated log probability, and whether it is exact."""
        terms, self._known = self._trie.terms, ~np.isnan(self._trie.terms)
        ngrams = self._ngrams[self._known, 1:]
        counts = np.bincount(ngrams.ravel(), minlength=len(self._lent))
        sums = np.bincount(ngrams.ravel(), terms[self._known].repeat(ngrams.shape[1]), len(counts))
        np.divide(sums, counts, out=self._lent, where=counts > 0)
        lent = self._lent[self._ngrams]
        self._shared = np.isfinite(lent).sum(axis=1) - 1
        guesses = lent[np.arange(len(lent)), self._shared] + _SHIFTS[self._shared]
        values = np.where(self._known, terms, guesses)
        return values[self._paths].sum(axis=1), self._known[self._paths].all(axis=1)

    def errors_against(self, leader: int) -> np.ndarray:
        """What a string has in common with the leader hardly parts them, be it scored or not."""
        path = self._trie.paths[leader]
        common = np.isin(self._ngrams, self._ngrams[path]).sum(axis=1) - 1
        errors = np.where(self._known, 0.0, _ERRORS[np.maximum(self._shared, common)])
        errors[path] = 0.0
        return np.sqrt(np.square(errors)[self._paths].sum(axis=1))

    def next_nodes(self, live: Sequence[int]) -> list[int]:
        """For the most hopeful strings, the nodes to the end of their first doubtful stretch.

        If none has such a stretch, all their nodes.
        """
        trie, ngrams = self._trie, self._ngrams[:, _WELL_KNOWN]
        doubtful = np.isnan(self._lent)
        finishing = not doubtful[ngrams[self._paths[live]]].any()
        nodes: set[int] = set()
        for string in live:
            path = trie.paths[string]
            if not finishing:
                flags = [*doubtful[ngrams[path]].tolist(), False]
                path = path[: flags.index(False, flags.index(True))] if any(flags) else []
            nodes.update(parents := trie.to_run(path))
            doubtful[ngrams[[c for node in parents for c in trie.children[node].values()]]] = False
            if len(nodes) >= _NODES_A_ROUND:
                break
        return sorted(nodes)
