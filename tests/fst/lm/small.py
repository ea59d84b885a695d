"""Small models of seeded random text, and their probabilities by the plain back-off rule."""

from functools import cache

import numpy as np

from latparse.fst.lm.text import encode
from latparse.fst.lm.training.counts import count
from latparse.fst.lm.training.estimate import default_smoothing, estimate
from latparse.fst.lm.training.pruning import prune
from latparse.fst.lm.training.spelling import with_spelling

WORDS = ("a", "b", "ab", "ba", "don't", "can't")


def text(seed, words=WORDS, lines=150):
    """Each word depends on the one before, in a way that the seed chooses."""
    random = np.random.default_rng(seed)
    follows = random.dirichlet([0.4] * len(words), len(words))
    made = []
    for _ in range(lines):
        ids = [random.integers(len(words))]
        while random.random() < 0.75:
            ids.append(random.choice(len(words), p=follows[ids[-1]]))
        made.append(" ".join(words[at] for at in ids))
    return "\n".join(made)


def table(seed=0, order=4, most=10**6, words=WORDS):
    counts = count(encode([text(seed, words)]), order)
    return prune(estimate(counts, default_smoothing(counts)), 100, most)


@cache
def model(order=4, most=120):
    return with_spelling(table(0, order, most))


def listed(table):
    """Each n-gram's words, to its probability and back-off weight."""
    found, shorter = {}, [()]
    for ngrams, probs, backoffs in zip(table.ngrams, table.probs, table.backoffs, strict=True):
        pairs = zip(ngrams.history, ngrams.word, strict=True)
        shorter = [(*shorter[history], table.words[word]) for history, word in pairs]
        found |= zip(shorter, zip(probs.tolist(), backoffs.tolist(), strict=True), strict=True)
    return found


def prob(entries, ngram):
    if ngram in entries:
        return entries[ngram][0]
    return entries.get(ngram[:-1], (0, 1))[1] * prob(entries, ngram[1:])


def log_prob(entries, words):
    marked = ("<s>", *words, "</s>")
    return sum(np.log(prob(entries, marked[: at + 1])) for at in range(1, len(marked)))
