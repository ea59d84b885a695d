"""The model of unknown words: an n-gram over the bytes of the known ones, each counted once."""

from collections.abc import Sequence

import numpy as np

from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.table import Table
from latparse.fst.lm.text import END, MARKS, START, UNKNOWN, Corpus
from latparse.fst.lm.training.counts import count
from latparse.fst.lm.training.estimate import default_smoothing, estimate
from latparse.fst.lm.training.pruning import prune

_ORDER, _MOST_NGRAMS = 5, 80_000


def with_spelling(table: Table) -> BackoffModel:
    return BackoffModel.from_tables(table, _spelling_model(table.words[len(MARKS) :] or ["a"]))


def _spelling_model(words: Sequence[str]) -> Table:
    letters = np.frombuffer("".join(f"\t{word}\n" for word in words).encode(), np.uint8)
    number = np.arange(256, dtype=np.int32) + len(MARKS)
    number[[ord("\t"), ord("\n")]] = START, END
    names = [*MARKS, *map(chr, range(256))]
    counts = count(Corpus(names, [number[letters]]), _ORDER)
    table = estimate(counts, default_smoothing(counts))
    table.probs[0][len(MARKS) :] += table.probs[0][UNKNOWN] / 256  # no byte is unknown
    table.probs[0][UNKNOWN] = 1e-12
    return prune(table, len(names), _MOST_NGRAMS)
