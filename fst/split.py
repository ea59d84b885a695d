"""Split the recognizer's words into the treebank's tokens, on the arcs: don't -> do n't."""

from collections.abc import Callable

import numpy as np

from latparse.fst.lattice import NO_WORD, TokenGraph, WordGraph


def split_words(graph: WordGraph, splitter: Callable[[str], tuple[str, ...]]) -> TokenGraph:
    """Each path keeps its score, which a word's first token carries along with the word.

    Arcs that end with the same tokens in the same state share those tokens' arcs, so that the
    parser meets the "n't" of "do n't" and "did n't" once.
    """
    ids: dict[str, int] = {}
    first = np.zeros(len(graph.vocabulary), np.int32)
    tails: dict[int, tuple[int, ...]] = {}
    for word in np.flatnonzero(np.bincount(graph.word)).tolist():
        text = graph.vocabulary[word]
        first[word], *tail = (ids.setdefault(t, len(ids)) for t in splitter(text) or (text,))
        if tail:
            tails[word] = tuple(tail)
    columns: list[np.ndarray] = [
        graph.source,
        graph.target,
        first[graph.word],
        graph.score,
        graph.word,
    ]
    states = graph.num_states
    if tails:
        states, columns = _with_tails(graph, columns, tails)
    source, target, token, score, word_of_arc = columns
    return TokenGraph(
        states, source, target, token, score, tuple(ids), word_of_arc, graph.vocabulary
    )


def _with_tails(
    graph: WordGraph, columns: list[np.ndarray], tails: dict[int, tuple[int, ...]]
) -> tuple[int, list[np.ndarray]]:
    has_tail = np.zeros(len(graph.vocabulary), bool)
    has_tail[list(tails)] = True
    arcs = np.flatnonzero(has_tail[graph.word])
    endings, ending_of = np.unique(
        graph.target[arcs].astype(np.int64) << 32 | graph.word[arcs], return_inverse=True
    )
    inner: dict[tuple[int, int], int] = {}  # (token, the state after it) -> the state before it
    ranks, entries = [], []
    for ending in endings.tolist():
        state = end = ending >> 32
        for distance, token in enumerate(reversed(tails[ending & 0xFFFFFFFF]), 1):
            if (token, state) not in inner:
                inner[token, state] = graph.num_states + len(inner)
                ranks.append(end - 1 + 1 / (distance + 1))  # just before the word's end
            state = inner[token, state]
        entries.append(state)
    states = graph.num_states + len(inner)
    tokens, targets = np.array(list(inner), np.int32).T
    added = [
        np.arange(graph.num_states, states),
        targets,
        tokens,
        [0] * len(inner),
        [NO_WORD] * len(inner),
    ]
    columns = [
        np.append(old, new).astype(old.dtype) for old, new in zip(columns, added, strict=True)
    ]
    columns[1][arcs] = np.array(entries)[ending_of]
    number = np.empty(states, np.int32)
    number[np.argsort(np.append(np.arange(graph.num_states), ranks), kind="stable")] = np.arange(
        states
    )
    columns[:2] = number[columns[0]], number[columns[1]]
    order = np.argsort(columns[0], kind="stable")
    return states, [column[order] for column in columns]
