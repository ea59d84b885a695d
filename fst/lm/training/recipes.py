"""The two ways to a model: from texts alone, or from texts mixed into another model."""

from collections.abc import Sequence

import numpy as np

from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.table import Table
from latparse.fst.lm.text import END, START, Corpus, encode
from latparse.fst.lm.training.counts import count
from latparse.fst.lm.training.estimate import default_smoothing, estimate
from latparse.fst.lm.training.fitting import fit_smoothing
from latparse.fst.lm.training.mixing import mix
from latparse.fst.lm.training.pruning import prune
from latparse.fst.lm.training.spelling import with_spelling

_ORDER = 4
_MOST_WORDS, _MOST_NGRAMS = 160_000, 4_850_000  # which pack into just under 30 MB
_PARTS = 10  # of the text, of which the middle one is held out to choose the weight
_MOST_HELD_OUT = 5_000  # sentences
# Held-out lines are more like the rest of their text than speech will be, so we trust them only so
# far; and a text of a few lines gets the usual weight.
_LEAST_WEIGHT, _USUAL_WEIGHT, _MOST_WEIGHT = 0.05, 0.2, 0.7
_PRIOR_WORDS = 100


def from_texts(corpus: Corpus, held_out: Sequence[str] = ()) -> BackoffModel:
    """The texts are weighted to suit those `held_out`, or else equally."""
    return with_spelling(_estimated(corpus, _ORDER, held_out))


def mixed_into(base: BackoffModel, corpus: Corpus, weight: float) -> BackoffModel:
    return base.with_table(mix(base.to_table(), _estimated(corpus, base.order), weight))


def choose_weight(base: BackoffModel, corpus: Corpus, held_out: Sequence[str] = ()) -> float:
    """The corpus's share in the mixture that best predicts `held_out`, or a tenth of itself."""
    if held_out:
        rest, test = corpus, encode(held_out, run_on=False)
    else:
        ids = np.concatenate(corpus.texts)
        starts = np.flatnonzero(ids == START)
        if len(starts) < _PARTS:
            return _USUAL_WEIGHT
        low, high = starts[len(starts) * np.array([_PARTS // 2, _PARTS // 2 + 1]) // _PARTS]
        rest = Corpus(corpus.words, [np.append(ids[:low], ids[high:])])
        test = Corpus(corpus.words, [ids[low:high]])
    models, sentences = (base, base.with_table(_estimated(rest, base.order))), _sentences(test)
    general, own = (np.concatenate([m.word_log_probs(s) for s in sentences]) for m in models)
    odds, weight = np.exp(np.clip(general - own, -50, 50)), _USUAL_WEIGHT
    for _ in range(30):  # expectation maximization
        shares = weight / (weight + (1 - weight) * odds)
        weight = (shares.sum() + _PRIOR_WORDS * _USUAL_WEIGHT) / (len(odds) + _PRIOR_WORDS)
    return float(np.clip(weight, _LEAST_WEIGHT, _MOST_WEIGHT))


def _estimated(corpus: Corpus, order: int, held_out: Sequence[str] = ()) -> Table:
    counts = count(corpus, order)
    if held_out:
        smoothing = fit_smoothing(counts, encode(held_out, run_on=False))
    else:
        smoothing = default_smoothing(counts)
    return prune(estimate(counts, smoothing), _MOST_WORDS, _MOST_NGRAMS)


def _sentences(corpus: Corpus) -> list[list[str]]:
    ids = np.concatenate(corpus.texts)
    spans = np.column_stack([np.flatnonzero(ids == START) + 1, np.flatnonzero(ids == END)])
    step = len(spans) // _MOST_HELD_OUT + 1
    return [[corpus.words[word] for word in ids[low:high]] for low, high in spans[::step]]
