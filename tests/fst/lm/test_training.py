from collections import Counter

import numpy as np
import pytest

from latparse.fst.lm.text import encode, said
from latparse.fst.lm.training.counts import count
from latparse.fst.lm.training.estimate import Smoothing, default_smoothing, estimate
from latparse.fst.lm.training.fitting import fit_smoothing
from latparse.fst.lm.training.mixing import mix
from latparse.fst.lm.training.pruning import prune
from tests.fst.lm import small


def sentences(corpus):
    words = " ".join(corpus.words[word] for word in np.concatenate(corpus.texts))
    return [line.removeprefix("<s> ") for line in f"{words} ".split(" </s> ")[:-1]]


def check_sums(table):
    entries = small.listed(table)
    for history in [(), ("<unk>", "a"), *(one for one in entries if len(one) < table.order)]:
        total = sum(small.prob(entries, (*history, word)) for word in table.words)
        assert total == pytest.approx(1, abs=1e-4), history


@pytest.mark.parametrize(
    ("token", "words"),
    [
        ("Don’t,", "don't"),
        ("B.", "b"),
        ("S.'S", "s's"),
        ("Mr.", "mister"),
        ("thirty-five", "thirty five"),
        ("1990s", "nineteen nineties"),
        ("$2.50", "two point five zero dollars"),
        ("10:00", "ten"),
        ("21st", "twenty first"),
        ("हिन्दी।", "हिन्दी"),
        ("--", ""),
    ],
)
def test_a_token_is_read_as_it_is_said(token, words):
    assert " ".join(said(token)) == words


def test_text_loses_what_is_not_said_and_initials_are_read_both_ways():
    text = "The BBC [laughs] paid $5 million.\nThe BBC wa- was\n\n--\nSTOP IT\nsee http://a.b/c"
    assert sentences(encode([text], run_on=False)) == [
        "the bbc paid five million dollars",
        "the b b c was",
        "stop it",
        "see",
    ]


def test_some_lines_run_on_but_never_over_a_blank_one():
    assert sentences(encode(["a\nb\nc\nd\ne\nf"])) == ["a", "b", "c", "d e", "f"]
    assert sentences(encode(["\n\n".join("abcdef")])) == list("abcdef")


def test_the_estimate_is_the_formula():
    corpus = encode([small.text(1, lines=40), small.text(2, small.WORDS[1:], 15)], run_on=False)
    smoothing = Smoothing(np.array([1.0, 3.0]), np.array([0.6, 1.1, 1.4]), 0.4)
    entries = small.listed(estimate(count(corpus, 3), [smoothing] * 3))
    counts = []
    for ids in corpus.texts:
        words = [corpus.words[word] for word in ids]
        grams = [tuple(words[at : at + n]) for n in (2, 3) for at in range(len(words) - n + 1)]
        raw = Counter(gram for gram in grams if "<s>" not in gram[1:])
        kept = {gram: times for gram, times in raw.items() if len(gram) == 3 or gram[0] == "<s>"}
        counts.append(Counter(gram[1:] for gram in raw) | Counter(kept))

    def expected(ngram):
        if not ngram:
            return 0.2 / (len(corpus.words) - 2)
        own = freed = total = 0
        for seen, weight in zip(counts, smoothing.weights, strict=True):
            rivals = {gram: times for gram, times in seen.items() if gram[:-1] == ngram[:-1]}
            for gram, times in rivals.items():
                share = weight * sum(rivals.values()) ** -smoothing.damping
                discount = smoothing.discounts[min(times, 3) - 1]
                own += share * (times - discount) * (gram == ngram)
                freed, total = freed + share * discount, total + share * times
        return (own + freed * expected(ngram[1:])) / total if total else expected(ngram[1:])

    for history in [("<s>",), *((a, b) for a in ("<s>", *small.WORDS) for b in small.WORDS)]:
        for word in (*small.WORDS, "</s>"):
            ngram = (*history, word)
            assert small.prob(entries, ngram) == pytest.approx(expected(ngram), rel=1e-4)


@pytest.mark.parametrize(("words", "most"), [(100, 10**6), (100, 60), (7, 25), (100, 0)])
def test_a_pruned_model_keeps_its_limits_and_sums_to_one(words, most):
    whole = small.table()
    pruned = prune(whole, words, most)
    check_sums(pruned)
    entries, kept = small.listed(pruned), sum(map(len, pruned.ngrams[1:]))
    assert len(pruned.words) == min(words, 9)
    assert 0.8 * min(most, sum(map(len, whole.ngrams[1:]))) <= kept <= most
    assert all(ngram[1:] in entries for ngram in entries if len(ngram) > 1)


def test_fitting_favours_the_text_that_is_like_the_held_out_one():
    *like, held_out = np.array_split(small.text(1, lines=400).split("\n"), 2)
    counts = count(encode(["\n".join(like[0]), small.text(2)]), 3)
    fitted = fit_smoothing(counts, encode(["\n".join(held_out)], run_on=False))
    assert fitted[2].weights[0] > 3 * fitted[2].weights[1]
    plain, better = (
        sum(small.log_prob(entries, line.split()) for line in held_out)
        for entries in (
            small.listed(estimate(counts, one)) for one in (default_smoothing(counts), fitted)
        )
    )
    assert better > plain + 20


def test_a_mixture_has_the_mean_probabilities_and_the_new_words():
    first, second = small.table(1, 3, 50), small.table(2, 3, 50, ("a", "b", "new"))
    mixed = mix(first, second, 0.3)
    check_sums(mixed)
    ones, others, entries = map(small.listed, (first, second, mixed))
    assert set(entries) == set(ones) | set(others)
    for ngram in others:
        if len(ngram) > 1:
            one = 0 if ngram[-1] == "new" else small.prob(ones, ngram)
            assert entries[ngram][0] == pytest.approx(0.7 * one + 0.3 * others[ngram][0], rel=1e-5)
