"""The model, computed from its counts in plain Python, and a search with no beam or merging."""

import heapq
import math
from functools import cache

import numpy as np

from latparse.incremental import _native
from latparse.incremental.contexts import Function
from latparse.incremental.derivation import ADJOIN, STOP, build_tree, label_kinds
from latparse.incremental.grammar import Grammar, _chains, _unpack


class Chain:
    def __init__(self, arrays):
        self.functions, self.weights = arrays["functions"].tolist(), arrays["weights"]
        keys, values = [()], iter(arrays["values"].tolist()[1:])
        for node, branches in enumerate(arrays["branches"]):
            keys += [(*keys[node], next(values)) for _ in range(branches)]
        pairs = zip(arrays["outcomes"].tolist(), arrays["counts"].tolist(), strict=True)
        sizes = zip(keys, arrays["diversity"], strict=True)
        self.counts = {key: dict(next(pairs) for _ in range(size)) for key, size in sizes}

    def probability(self, context, outcome, lower):
        shorter = 1
        for length, (*slopes, discount) in enumerate(self.weights, 1):
            if counts := self.counts.get(tuple(context[f] for f in self.functions[:length])):
                total = sum(counts.values())
                logit = np.dot(slopes, np.log([math.e, total, len(counts), shorter]))
                own = max(counts.get(outcome, 0) - discount, 0) / (total - discount * len(counts))
                lower += (own - lower) / (1 + math.exp(-logit))
                shorter = total
        return lower


class Oracle:
    def __init__(self, part):
        grammar = Grammar(part)
        self.labels, self.lexicon = grammar.labels, grammar.lexicon
        self.kinds = label_kinds(self.labels)
        arrays = dict(_unpack(*item) for item in part.arrays.items())
        self.chains = {name: list(map(Chain, own)) for name, own in _chains(arrays).items()}
        self.exponents = arrays["exponents"]
        self.children, self.best_trees = cache(self.children), cache(self.best_trees)

    def children(self, context):
        size = len(self.labels)
        probs = np.ones(size)
        for chain, exponent in zip(self.chains["child"], self.exponents, strict=True):
            own = [chain.probability(context, label, 1 / size) for label in range(size)]
            probs *= np.array(own) ** exponent
        at_top, empty = context[Function.LABEL] == 0, context[Function.CHILD_1] == 0
        probs[STOP] *= at_top or not empty
        probs[ADJOIN] *= not at_top and not empty
        return probs / probs.sum()

    def _replay(self, steps, numbers):
        values, heads, _ = _native.replay(np.array(steps, np.int32), numbers, self.kinds)
        return tuple(values[-len(Function) :].tolist()), heads.reshape(-1, len(Function))

    def _next_steps(self, steps, position, numbers, lexical):
        """Each step that may follow, with its probability."""
        context, _ = self._replay((*steps, 2 * ADJOIN), numbers)
        earlier = len(self._replay(steps, numbers)[1])
        for label, prob in enumerate(self.children(context)):
            is_tag = self.labels[label][2]
            if prob == 0 or (is_tag and position == len(numbers)):
                continue
            after, heads = self._replay((*steps, 2 * label), numbers)
            if is_tag:
                emission = float(lexical[position, label])
                for chain in self.chains["word"]:
                    emission = chain.probability(after, numbers[position], emission)
                prob *= emission
            head = 0
            if len(heads) > earlier:
                head = self.chains["head"][0].probability(heads[-1].tolist(), 1, 0.5)
                yield 2 * label + 1, prob * head
            yield 2 * label, prob * (1 - head)

    def best_trees(self, words, k):
        """The k best trees, each with the log probability of its best derivation."""
        numbers, lexical = self.lexicon.look_up(words)
        queue, found = [(0.0, (), 0, 1)], {}
        while len(found) < k:
            cost, steps, position, depth = heapq.heappop(queue)
            if depth == 0 and position == len(words):
                found.setdefault(str(build_tree(steps, words, self.labels)), -cost)
            for step, prob in self._next_steps(steps, position, numbers, lexical) if depth else ():
                label, is_tag = step // 2, self.labels[step // 2][2]
                deeper = -1 if label == STOP else label != ADJOIN and not is_tag
                entry = cost - math.log(prob), (*steps, step), position + is_tag, depth + deeper
                heapq.heappush(queue, entry)
        return found
