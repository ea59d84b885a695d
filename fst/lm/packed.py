"""A table as the arrays that the native code reads in place: four bytes an n-gram, five a history.

The n-grams lie in one array, `entries`, shortest first; an entry holds its last word and the code
of its log probability. A bit in `extended` marks each n-gram that is a history. Counting those
bits (`ranks` has the count before every 64) gives its number, and so its back-off weight's code and
the place, `firsts`, where its longer n-grams begin.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from latparse.errors import SettingsError
from latparse.fst.lm.table import Ngrams, Table, key

CODE_BITS = 10
MOST_ORDER = 6
_MOST_WORDS = 1 << (32 - CODE_BITS)
_LEAST_PROB = 1e-13  # also stands for zero, as for the start mark


def pack(table: Table) -> dict[str, np.ndarray]:
    if len(table.words) > _MOST_WORDS or table.order > MOST_ORDER:
        limits = f"{_MOST_WORDS:,} words and an order of {MOST_ORDER}"
        raise SettingsError(f"a language model may have at most {limits}")
    starts = np.cumsum([0, *map(len, table.ngrams)])
    flags = [backoff != 1 for backoff in table.backoffs]
    flags[-1][:] = False
    for n in range(table.order - 1, 0, -1):
        flags[n - 1][table.ngrams[n].history] = True
        flags[n - 1][table.ngrams[n].suffix[flags[n]]] = True
    firsts = [
        start + longer.history.searchsorted(np.flatnonzero(flag))
        for flag, longer, start in zip(flags, table.ngrams[1:], starts[1:], strict=False)
    ]
    is_history = np.concatenate(flags)
    bits = np.pad(is_history, (0, -len(is_history) % 64))
    log_probs, codes = _quantized(np.concatenate(table.probs), 1 << CODE_BITS)
    log_backoffs, backoffs = _quantized(np.concatenate(table.backoffs)[is_history], 256)
    words = np.concatenate([ngrams.word for ngrams in table.ngrams]).astype(np.uint32)
    return {
        "starts": starts.astype(np.uint32),
        "entries": words << CODE_BITS | codes,
        "extended": np.packbits(bits, bitorder="little").view(np.uint64),
        "ranks": np.append(0, bits.reshape(-1, 64).sum(1).cumsum()[:-1]).astype(np.uint32),
        "firsts": np.concatenate([*firsts, starts[-1:]]).astype(np.uint32),
        "backoffs": backoffs.astype(np.uint8),
        "log_probs": log_probs,
        "log_backoffs": log_backoffs,
    }


def unpack(arrays: Mapping[str, np.ndarray], words: list[str]) -> Table:
    entries, starts = arrays["entries"], arrays["starts"].tolist()
    bits = np.unpackbits(arrays["extended"].view(np.uint8), bitorder="little")
    histories = np.flatnonzero(bits)
    history = np.append(np.zeros(starts[1], int), histories.repeat(np.diff(arrays["firsts"])))
    word = (entries >> CODE_BITS).astype(np.int32)
    prob = np.exp(arrays["log_probs"])[entries & (1 << CODE_BITS) - 1]
    backoff = np.ones(len(entries), np.float32)
    backoff[histories] = np.exp(arrays["log_backoffs"])[arrays["backoffs"]]
    ngrams = [Ngrams.unigrams(starts[1])]
    for before, (low, high) in zip(starts, pairwise(starts[1:]), strict=False):
        ngrams.append(Ngrams.from_keys(key(history[low:high] - before, word[low:high]), ngrams[-1]))
    return Table(words, ngrams, np.split(prob, starts[1:-1]), np.split(backoff, starts[1:-1]))


def pack_words(words: list[str]) -> dict[str, np.ndarray]:
    spelled = [word.encode() for word in words]
    return {
        "letters": np.frombuffer(b"".join(spelled), np.uint8),
        "word_starts": np.cumsum([0, *map(len, spelled)]).astype(np.uint32),
    }


def unpack_words(arrays: Mapping[str, np.ndarray]) -> list[str]:
    letters = arrays["letters"].tobytes()
    return [letters[low:high].decode() for low, high in pairwise(arrays["word_starts"].tolist())]


def _quantized(probs: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Logs in `size` even steps, each moved to the mean of its members; and each value's step."""
    logs = np.log(np.maximum(probs, _LEAST_PROB))
    if len(logs) <= size:
        return np.pad(logs, (0, size - len(logs))), np.arange(len(logs), dtype=np.uint32)
    low, span = logs.min(), max(np.ptp(logs), 1e-9)
    codes = np.rint((logs - low) * ((size - 1) / span)).astype(np.uint32)
    means = np.bincount(codes, logs, size) / np.maximum(np.bincount(codes, minlength=size), 1)
    return means.astype(np.float32), codes
