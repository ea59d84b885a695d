import itertools
import random

import numpy as np
import pytest

from latparse.pipeline.neural.contest import hold
from latparse.pipeline.neural.trie import Trie


def term(prefix):
    """A made-up model, in which the nearer tokens matter more."""
    parts = (random.Random(str(prefix[-n:])).gauss(0, 1) for n in (1, 2, 3, len(prefix)))
    return -5 + sum(part * size for part, size in zip(parts, (2, 1.5, 0.5, 0.2), strict=True))


def log_prob(string):
    return sum(term(string[: at + 1]) for at in range(len(string)))


def held(strings, totals, **options):
    """The contest, and the nodes that it ran."""
    trie, ran = Trie(strings), []

    def run(nodes):
        for node in nodes:
            assert node not in ran
            assert node == 0 or trie.parents[node] in ran
            ran.append(node)
            prefix = tuple(trie.tokens[each] for each in trie.above(node)[1:])
            for token, child in trie.children[node].items():
                trie.terms[child] = term((*prefix, token))

    return hold(trie, run, totals, 1.0, **options), len(ran) / len(set(trie.parents[1:]))


def sausage(seed):
    """Three places with three alternatives each, among words on which all agree."""
    draw, words = random.Random(seed), itertools.count(100 * seed)
    slots = [
        [((*itertools.islice(words, draw.randint(1, 2)),), draw.gauss(0, 2)) for _ in range(ways)]
        for ways in (1, 3, 1, 1, 1, 3, 1, 1, 1, 3, 1, 1)
    ]
    paths = list(itertools.product(*slots))
    strings = [sum((tokens for tokens, _ in path), ()) for path in paths]
    return strings, [sum(score + 5 * len(tokens) for tokens, score in path) for path in paths]


def test_the_winner_is_that_of_full_scoring_for_a_fraction_of_the_work():
    right, shares = 0, []
    for seed in range(30):
        strings, totals = sausage(seed)
        contest, share = held(strings, totals)
        true = np.array([log_prob(string) for string in strings])
        winner = np.argmax(np.add(totals, contest.log_probs))
        assert contest.exact[winner]
        assert np.array(contest.log_probs)[contest.exact] == pytest.approx(true[contest.exact])
        right += winner == np.argmax(totals + true)
        shares.append(share)
    assert right >= 28
    assert np.mean(shares) < 0.45


def test_a_wide_margin_scores_everything():
    strings, totals = sausage(0)
    contest, share = held(strings, totals, margin=1000)
    assert (all(contest.exact), share) == (True, 1)


def test_no_work_where_there_is_no_doubt():
    strings = [(1, 2, 3, 0), (1, 4, 3, 0)]
    assert held(strings, [0, -50]) == (None, 0)
    contest, _ = held(strings, [0, -50], always=True)
    assert contest.exact == [True, False]


def test_a_string_that_leads_only_until_its_words_are_charged_for_loses():
    contest, _ = held([tuple(range(40)), (50, 0)], [1, 0])
    assert contest.log_probs[1] > 1 + contest.log_probs[0]


def test_strings_that_are_the_same_to_the_model():
    contest, _ = held([(1, 0), (1, 0), (2, 0)], [0, -1, 0], margin=1000)
    assert contest.log_probs == pytest.approx([log_prob((1, 0))] * 2 + [log_prob((2, 0))])
