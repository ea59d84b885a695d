import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latparse.fst.lattice import TokenGraph
from latparse.fst.lm.kneser_ney import UNSEEN_WORDS, KneserNey
from latparse.incremental.language_model import LanguageModel, Prefix

beginnings = st.lists(st.sampled_from(["fish", "people", "swim", "unheard"]), max_size=3)
NGRAM = KneserNey.train([["fish", "swim"], ["eels", "swim", "fast"], ["people", "fish"]])


def after(model, words):
    prefix = Prefix(model)
    for word in words:
        prefix.extend(word)
    return prefix


def scored_one_by_one(model, words):
    """The next-word distribution, by a search of its own for each word."""
    before = after(model, words)
    probs = {
        word: math.exp(after(model, [*words, word]).log_prob - before.log_prob)
        for word in [*model.grammar.lexicon.words, "unheard"]
    }
    # The toy treebank has too few rare words for more than one class of unknown ones.
    probs["<unk>"] = probs.pop("unheard") * UNSEEN_WORDS
    return {**probs, "</s>": math.exp(before.end_log_prob())}


@settings(max_examples=20)
@given(beginnings)
def test_next_words_sum_to_one_at_most_and_nearly_one_with_a_wide_beam(toy, words):
    for beam, least in ((1e-2, 0), (1e-14, 0.99)):
        model = LanguageModel(toy.grammar, beam)
        forecast, searched = after(model, words).next_tokens(), scored_one_by_one(model, words)
        assert least < sum(forecast.values()) < 1 + 1e-5
        assert least < sum(searched.values()) < 1 + 1e-5
    assert forecast == pytest.approx(searched, abs=0.003)


@settings(max_examples=20)
@given(beginnings)
def test_entropy_counts_each_unknown_word(toy, words):
    prefix = after(LanguageModel(toy.grammar), words)
    probs = prefix.next_tokens()
    wanted = probs["<unk>"] * math.log(UNSEEN_WORDS) - sum(p * math.log(p) for p in probs.values())
    assert prefix.entropy() == pytest.approx(wanted, abs=0.01)


def test_a_sentence_is_as_likely_as_all_its_trees_together(toy):
    words = ["people", "fish"]
    prefix = after(LanguageModel(toy.grammar, 1e-12), words)
    trees = toy.parse(TokenGraph.from_tokens(words), 500, 1e-12).analyses
    share = sum(math.exp(t.log_prob - prefix.log_prob - prefix.end_log_prob()) for t in trees)
    assert 0.9 < share < 1  # the rest is in each tree's other choices of heads


@settings(max_examples=20)
@given(beginnings, st.sampled_from([0.3, 1.0]))
def test_mixing_is_linear_and_covers_both_vocabularies(toy, words, weight):
    alone = LanguageModel(toy.grammar, 1e-10)
    mixed = LanguageModel(toy.grammar, 1e-10, NGRAM, weight)
    forecast = after(mixed, words).next_tokens()
    assert 0.995 < sum(forecast.values()) < 1 + 1e-5
    for word in ("fish", "eels", "carp"):
        own, both = after(alone, words).extend(word), after(mixed, words).extend(word)
        other = math.exp(NGRAM.word_log_probs([*words, word])[-2])
        wanted = (1 - weight) * math.exp(own.syntactic + own.lexical) + weight * other
        assert math.exp(both.syntactic + both.lexical) == pytest.approx(wanted)
        assert forecast[word] == pytest.approx(wanted, rel=0.05)
        assert both.syntactic == own.syntactic


def test_the_bundled_models_next_words_sum_to_nearly_one(bundled):
    probs = after(LanguageModel(bundled.grammar), ["she", "gave", "the"]).next_tokens()
    assert 0.999 < sum(probs.values()) < 1 + 1e-5
    assert probs["money"] > 20 * probs["is"]


def test_a_very_long_prefix_keeps_finite_figures(bundled):
    prefix = Prefix(LanguageModel(bundled.grammar, 1e-4))
    scores = [prefix.extend(word) for word in ["and", "he", "said", "that", "zork"] * 300]
    assert all(-60 < s.syntactic <= 1e-6 and -60 < s.lexical <= 1e-6 for s in scores)
    assert 0 < prefix.entropy() < 12
