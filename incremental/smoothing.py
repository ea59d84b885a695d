"""Counting, and deleted interpolation (Jelinek and Mercer 1980; Roark 2004, section 3.2).

Each context in a chain mixes its own estimate with that of the context one function shorter:

    P(x | context) = weight * (c(x) - d) / (c - d * u) + (1 - weight) * P(x | shorter context)

where c counts the context and u its different outcomes. The paper puts contexts in buckets by c and
fits a weight for each. Ours is a logistic function of log c, log u and the shorter context's log c,
and we add the discount d. These five numbers a level are fitted to held-out events.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from latparse.fst.lattice import Floats
from latparse.incremental.contexts import Chain

Arrays = dict[str, np.ndarray]

_PRIOR = np.array([-0.5, 1.0, -1.0, 0.0, 0.3])  # near Witten-Bell; it decides when data are few
_MAX_DISCOUNT = 0.9
_MAX_LOGIT = 20


@dataclass(frozen=True)
class Events:
    contexts: np.ndarray  # a row for each function, a column for each event
    outcomes: np.ndarray
    held_out: np.ndarray  # a mask

    def where(self, mask: np.ndarray, outcomes: np.ndarray) -> "Events":
        return Events(self.contexts[:, mask], outcomes, self.held_out[mask])


@dataclass(frozen=True)
class _Evidence:
    """What the other events say, at one level, of the held-out events whose context they share."""

    events: np.ndarray
    count: Floats
    total: Floats
    diversity: Floats
    features: Floats

    def estimate(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """One less the weight, the level's own estimate, and its slope in the discount."""
        backoff = 1 / (1 + np.exp(np.clip(parameters[:4] @ self.features, -_MAX_LOGIT, _MAX_LOGIT)))
        seen, kept = self.count > 0, self.total - parameters[4] * self.diversity
        own = (self.count - parameters[4] * seen) / kept
        return backoff, own, (own * self.diversity - seen) / kept


def estimate(chains: Sequence[Chain], events: Events, base: Floats) -> tuple[list[Arrays], Floats]:
    """Count and smooth chains, each backing off to the one before it and the first to `base`.

    `base` and the second result are probabilities of the held-out events, before and after.
    """
    tries, evidence = [], []
    for chain in chains:
        trie, levels = _count(chain, events)
        tries.append(trie)
        evidence += levels
    weights = _fit(evidence, base)
    ends = np.cumsum([len(chain.functions) for chain in chains])
    for trie, own in zip(tries, np.split(weights, ends[:-1]), strict=True):
        trie["weights"] = own
    return tries, _interpolate(evidence, weights, base)[0]


def _count(chain: Chain, events: Events) -> tuple[Arrays, list[_Evidence]]:
    """The trie that smoothing.hpp reads, and the evidence for its weights."""
    columns: dict[str, list[np.ndarray]] = {
        "values": [np.zeros(1)],
        "diversity": [np.zeros(1)],
        "branches": [],
        "outcomes": [],
        "counts": [],
    }
    evidence = []
    size = int(events.outcomes.max(initial=0)) + 1
    held_out_place = np.cumsum(events.held_out) - 1
    shorter = np.zeros(int(events.held_out.sum()))
    for level, (members, nodes, values, branches) in enumerate(_levels(chain, events.contexts)):
        if level < chain.given:
            members, nodes = members[:0], nodes[:0]
        pairs, pair, counts = _group(nodes * size + events.outcomes[members])
        owners, outcomes = np.divmod(pairs, size)
        diversity = np.bincount(owners, minlength=len(values))
        for name, column in zip(
            columns, (values, diversity, branches, outcomes, counts), strict=True
        ):
            columns[name].append(column)
        held = events.held_out[members]
        rest = counts - np.bincount(pair[held], minlength=len(pairs))
        totals = np.bincount(owners, rest, len(values))
        usable = held & (totals[nodes] >= chain.min_count)
        places, node = held_out_place[members[usable]], nodes[usable]
        total, variety = totals[node], np.bincount(owners, rest > 0, len(values))[node]
        features = np.stack([np.ones(len(node)), np.log(total), np.log(variety), shorter[places]])
        shorter[places] = features[1]
        evidence.append(_Evidence(places, rest[pair[usable]], total, variety, features))
    columns["branches"].append(np.zeros(len(columns["values"][-1])))
    trie = {name: np.concatenate(parts).astype(np.uint32) for name, parts in columns.items()}
    return {**trie, "functions": np.array(chain.functions, np.uint32)}, evidence


def _levels(chain: Chain, contexts: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """For each level: the events that reach it, their nodes, each node's value, and how many of
    these nodes hang from each node of the level above."""
    members = np.arange(contexts.shape[1])
    nodes, num_parents = np.zeros_like(members), 1
    for function in chain.functions:
        size = int(contexts[function].max(initial=0)) + 1
        keys, nodes, counts = _group(nodes * size + contexts[function][members])
        kept = counts >= chain.min_count
        reached = kept[nodes]
        divisible = (counts > 1)[nodes[reached]]
        members, nodes = members[reached], (np.cumsum(kept) - 1)[nodes[reached]]
        parents, values = np.divmod(keys[kept], size)
        yield members, nodes, values, np.bincount(parents, minlength=num_parents)
        # Below a context that was seen once there is nothing more to learn.
        members, nodes, num_parents = members[divisible], nodes[divisible], len(values)


def _group(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The different keys in order, each key's place among them, and their counts."""
    if keys.max(initial=0) > 8 * len(keys):
        return np.unique(keys, return_inverse=True, return_counts=True)
    counts = np.bincount(keys)  # quicker than sorting
    unique = np.flatnonzero(counts)
    places = np.empty(len(counts), np.int64)
    places[unique] = np.arange(len(unique))
    return unique, places[keys], counts[unique]


def _interpolate(evidence: list[_Evidence], weights: Floats, base: Floats) -> tuple[Floats, Floats]:
    """The held-out events' probabilities, and the gradient of their log likelihood."""
    probs, passes = base.copy(), []
    for level, parameters in zip(evidence, weights, strict=True):
        backoff, own, slope = level.estimate(parameters)
        lower = probs[level.events]
        probs[level.events] = backoff * lower + (1 - backoff) * own
        passes.append((backoff, own - lower, slope))
    gradient, pull = np.zeros_like(weights), 1 / probs
    for at in reversed(range(len(evidence))):
        level, (backoff, gain, slope) = evidence[at], passes[at]
        taken = pull[level.events] * (1 - backoff)
        gradient[at, :4] = level.features @ (taken * backoff * gain)
        gradient[at, 4] = taken @ slope
        pull[level.events] *= backoff
    return probs, gradient


def _fit(evidence: list[_Evidence], base: Floats) -> Floats:
    from scipy.optimize import minimize  # slow to import, and only training needs it

    axes = np.array([_axes(level) for level in evidence])

    def weights_at(point: Floats) -> Floats:
        return _PRIOR + np.einsum("lij,lj->li", axes, point.reshape(len(axes), -1))

    def loss(point: Floats) -> tuple[float, Floats]:
        weights = weights_at(point)
        probs, gradient = _interpolate(evidence, weights, base)
        value = np.square(weights - _PRIOR).sum() - np.log(probs).sum()
        return value, np.einsum("lij,li->lj", axes, 2 * (weights - _PRIOR) - gradient).ravel()

    bounds = []
    for scale in axes[:, 4, 4]:
        bounds += [(None, None)] * 4 + [(-_PRIOR[4] / scale, (_MAX_DISCOUNT - _PRIOR[4]) / scale)]
    start = np.zeros(len(bounds))
    return weights_at(minimize(loss, start, jac=True, bounds=bounds, options={"maxiter": 30}).x)


def _axes(level: _Evidence) -> Floats:
    """Directions in which the loss curves about equally. The features are so correlated that
    without these the fit takes hundreds of steps."""
    curvature = 2 * np.eye(len(_PRIOR))
    weighted = level.features / np.sqrt(level.total)  # well-attested contexts leave little to gain
    curvature[:4, :4] += 0.1 * weighted @ level.features.T
    curvature[4, 4] += 0.1 * np.sum(1 / level.total)
    return np.linalg.inv(np.linalg.cholesky(curvature)).T
