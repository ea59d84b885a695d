"""Forward-backward over a chain of labels: a linear-chain CRF (Lafferty et al. 2001).

A labelling y scores sum_t scores[t, y_t] + sum_t transitions[y_t, y_t+1]. Every function takes a
batch of equally long sequences, shaped (sequence, position, label). Time is linear in the length.
"""

import numpy as np

_IMPOSSIBLE = -1e30


def posteriors(scores: np.ndarray, transitions: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """P(label at each position), among the labellings that use allowed labels only."""
    return _expected_counts(np.where(allowed, scores, _IMPOSSIBLE), transitions)[0]


def loss_gradients(
    scores: np.ndarray, transitions: np.ndarray, allowed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradients of -log P(every label is allowed), for the scores and the transitions.

    A position that allows several labels is partly known, and the loss sums over its choices.
    """
    both = np.concatenate([scores, np.where(allowed, scores, _IMPOSSIBLE)])
    labels, before, after = _expected_counts(both, transitions)
    free = len(scores)
    before[free:] *= -1
    pairs = np.tensordot(before, after, ([0, 1], [0, 1])) * np.exp(transitions)
    return (labels[:free] - labels[free:]).astype(scores.dtype), pairs.astype(scores.dtype)


def _expected_counts(
    scores: np.ndarray, transitions: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Label posteriors, and the two factors of P(y_t, y_t+1) = before * exp(transition) * after."""
    step = np.exp(transitions, dtype=np.float64)
    emit = np.exp(scores - scores.max(-1, keepdims=True), dtype=np.float64).swapaxes(0, 1)
    forward, backward = emit.copy(), np.ones(emit.shape)
    totals = np.empty((*emit.shape[:2], 1))
    for at, row in enumerate(forward):
        if at:
            row *= forward[at - 1] @ step
        totals[at] = row.sum(-1, keepdims=True)
        row /= totals[at]
    emit = emit / totals
    for at in range(len(emit) - 1, 0, -1):
        backward[at - 1] = (emit[at] * backward[at]) @ step.T
    labels, after = forward * backward, emit * backward
    return labels.swapaxes(0, 1), forward[:-1].swapaxes(0, 1), after[1:].swapaxes(0, 1)
