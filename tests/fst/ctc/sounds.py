"""Matrices that say what a test wants heard."""

import numpy as np

LETTERS = ["<pad>", "<unk>", "|", "'", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ"]


def spoken(text, tokens=LETTERS, blank=0):
    """Log probabilities with a frame for each symbol and then a blank one. In a list of symbols, a
    tuple is several that are nearly as likely, the likeliest first."""
    symbols = list(text.upper().replace(" ", "|")) if isinstance(text, str) else text
    logits = np.full((2 * len(symbols) + 1, max(len(tokens), blank + 1)), -20.0, np.float32)
    logits[::2, blank] = 0
    for at, rivals in enumerate(symbols):
        for rank, symbol in enumerate(rivals if isinstance(rivals, tuple) else [rivals]):
            logits[2 * at + 1, tokens.index(symbol)] = -rank
    return logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
