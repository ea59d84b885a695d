import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latparse._store import load_part, save_part
from latparse.errors import SettingsError
from latparse.fst.lm.kneser_ney import END, UNKNOWN, UNSEEN_WORDS, KneserNey, _discounts

texts = st.lists(st.lists(st.sampled_from("abcd"), min_size=2, max_size=7), min_size=1, max_size=30)
sentences = st.lists(st.sampled_from("abcdz"), max_size=6)
orders = st.integers(1, 4)


def by_the_book(text, order, history, word):
    padded = [("<s>", *sentence, "</s>") for sentence in text]
    raw = Counter(
        s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1)
    )
    del raw["<s>",]
    before = Counter(gram[1:] for gram in raw)
    counts = {g: c if len(g) == order or g[0] == "<s>" else before[g] for g, c in raw.items()}
    probability = 1 / (sum(len(gram) == 1 for gram in raw) + UNSEEN_WORDS)
    for n in range(min(order, len(history) + 1)):
        context = history[len(history) - n :]
        discounts = _discounts(np.array([c for g, c in counts.items() if len(g) == n + 1]))
        if after := {g[-1]: c for g, c in counts.items() if g[:-1] == context}:
            freed = sum(discounts[min(c, 3)] for c in after.values())
            own = after.get(word, 0) - discounts[min(after.get(word, 0), 3)]
            probability = (own + freed * probability) / sum(after.values())
    return math.log(probability)


@given(texts, orders, sentences)
def test_equals_the_formula(text, order, sentence):
    padded = ("<s>", *sentence, "</s>")
    wanted = [by_the_book(text, order, padded[:i], padded[i]) for i in range(1, len(padded))]
    model = KneserNey.train(text, order)
    assert model.word_log_probs(sentence) == pytest.approx(wanted)
    assert model.log_probs([sentence, [], sentence])[::2] == pytest.approx([sum(wanted)] * 2)


@given(texts, orders, sentences)
def test_next_words_sum_to_one_and_agree_with_scoring(text, order, prefix):
    model = KneserNey.train(text, order)
    probs = model.next_word_probs(prefix)
    assert probs.sum() == pytest.approx(1)
    known = text[0][0]
    for words, wanted in (
        ([], probs[END]),
        (["unheard"], probs[UNKNOWN] / UNSEEN_WORDS),
        ([known], probs[model.vocabulary.index(known)]),
    ):
        assert model.word_log_probs(prefix + words)[len(prefix)] == pytest.approx(math.log(wanted))


def test_discounts_follow_chen_and_goodman():
    counts = np.repeat([1, 2, 3, 4, 9], [60, 20, 10, 5, 3])
    assert _discounts(counts) == pytest.approx([0, 0.6, 1.1, 1.8])


def test_saving_changes_nothing_and_marks_in_the_text_are_words(tmp_path):
    text = [["a", "<s>", "b"], ["</s>", "a"]]
    model = KneserNey.train(text)
    save_part(tmp_path, "ngram", model.to_part())
    loaded = KneserNey.from_part(load_part(tmp_path, "ngram"))
    assert loaded.log_probs(text).tolist() == model.log_probs(text).tolist()
    assert len(loaded.log_probs(text)) == 2
    assert len(loaded.log_probs([])) == 0


def test_needs_text():
    with pytest.raises(SettingsError):
        KneserNey.train([])
