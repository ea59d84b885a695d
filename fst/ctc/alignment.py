"""Align a transcript's words to a CTC model's output, and find where the two do not fit.

The Viterbi search runs over the transcript's letters, so any way to spell a word with the model's
pieces will do. A frame costs what the chosen symbol loses against the likeliest, up to a cap, which
lets the search cross a wrong passage and find its place again. A passage does not fit where its
words together cost more than the model's own mistakes would explain.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from latparse.errors import Malformed
from latparse.fst import _native
from latparse.fst.ctc.matrix import Emissions
from latparse.fst.ctc.search import KIND
from latparse.fst.lattice import Floats, Lattice
from latparse.fst.lm.text import said, unaccented

_MOST_COST = 5.0  # nats a frame
_BEAM = 400.0  # enough to cross about fifteen words that were never said
_ALLOWED_A_LETTER = 1.5
_LEAST_MISFIT = 40.0  # nats above that allowance
_MOST_WARNINGS = 10
_QUOTED_WORDS = 8


def align(
    emissions: Emissions, tokens: Sequence[str], name: str = "", frame_seconds: float = 0.02
) -> Lattice:
    """One timed path of the tokens as written. Malformed if most of it does not fit."""
    tokens = list(filter(said, tokens))  # a dash is no word
    letters = {letter for symbol in emissions.symbols for letter in symbol.plain}
    spoken = [(at, word) for at, token in enumerate(tokens) for word in _spelled(token, letters)]
    if not spoken:
        raise Malformed("the transcript has no words that the model's vocabulary can spell")
    owner, words = [at for at, _ in spoken], [word for _, word in spoken]
    logs = emissions.log_probs
    costs = np.minimum(logs.max(axis=1, keepdims=True) - logs, np.float32(_MOST_COST))
    blanks = costs[:, [not s.text and not s.closes for s in emissions.symbols]].min(axis=1)
    starts, ends, so_far, finished = _native.align_ctc(
        costs, blanks, emissions.symbols, words, _BEAM
    )
    # Speech before the first word is charged to it, as any other gap is to the word before.
    own = np.diff(np.append(0, so_far[1:]))
    misfits = _misfits(own - _ALLOWED_A_LETTER * np.array([len(w) for w in words[: len(own)]]))
    lost = sum(high - low for low, high in misfits) > len(words) / 2

    def where(low: int, high: int) -> str:
        quoted = tokens[owner[low] : owner[high - 1] + 1]
        text = " ".join(quoted[:_QUOTED_WORDS]) + " ..." * (len(quoted) > _QUOTED_WORDS)
        first, last = starts[low] if low else 0, np.append(starts, len(logs))[high]
        span = f"from {_clock(first * frame_seconds)} to {_clock(last * frame_seconds)}"
        return (
            f"the transcript does not fit the recording {span}, at word {owner[low] + 1}: {text!r}"
        )

    if misfits and (lost or not finished):
        raise Malformed(where(*max(misfits, key=lambda span: span[1] - span[0])))
    if not finished:
        at = owner[min(len(starts), len(owner) - 1)]
        rest = " ".join(tokens[at : at + _QUOTED_WORDS])
        raise Malformed(f"the recording ends before the transcript's word {at + 1}: {rest!r}")
    # A word that the model cannot spell takes no time.
    every = np.arange(len(tokens))
    first, last = np.searchsorted(owner, every), np.searchsorted(owner, every, "right") - 1
    until = np.append(ends, starts[0])[last]
    since = np.where(first <= last, starts.take(first, mode="clip"), until)
    times = np.round(np.column_stack([since, until]) * frame_seconds, 9).tolist()
    warnings = tuple(where(*span) for span in misfits[:_MOST_WARNINGS])
    if len(misfits) > _MOST_WARNINGS:
        warnings += (f"nor does it fit in {len(misfits) - _MOST_WARNINGS} later places",)
    return replace(Lattice.from_words(tokens, name, times), warnings=warnings, kind=KIND)


def _spelled(token: str, letters: set[str]) -> list[str]:
    words = ("".join(c if c in letters else unaccented(c) for c in word) for word in said(token))
    return list(filter(None, ("".join(filter(letters.__contains__, word)) for word in words)))


def _misfits(excess: Floats) -> list[tuple[int, int]]:
    """The runs of words whose excess costs add up to much (Kadane's greatest sums)."""
    found, low, high, total, most = [], 0, 0, 0.0, 0.0
    for at, value in enumerate([*excess.tolist(), -np.inf]):
        total += value
        if total > most:
            most, high = total, at + 1
        elif total <= max(0, most - _LEAST_MISFIT):
            if most > _LEAST_MISFIT:
                found.append((low, high))
            low, total, most = at + 1, 0.0, 0.0
    return found


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"
