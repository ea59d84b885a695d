import numpy as np
import pytest
from scipy import stats

from latparse.errors import SettingsError
from latparse.evaluation.counts import Matches
from latparse.evaluation.significance import compare, interval
from latparse.evaluation.words import WordCounts


def one_word_each(errors):
    return [WordCounts(words=1, substitutions=error) for error in errors]


def test_interval_is_the_binomial_one():
    expected = stats.binom.ppf([0.025, 0.975], 400, 0.25) / 4
    assert interval(one_word_each([1, 0, 0, 0] * 100), "wer") == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(("wins", "losses", "slack"), [(8, 2, 0), (3, 3, 0), (60, 40, 0.008)])
def test_shuffle_is_the_sign_test_on_single_words(wins, losses, slack):
    a = one_word_each([1] * wins + [0] * losses + [1] * 20)
    b = one_word_each([0] * wins + [1] * losses + [1] * 20)
    result = compare(a, b, "wer")
    assert result.difference == pytest.approx(100 * (losses - wins) / len(a))
    assert result.p_value == pytest.approx(stats.binomtest(wins, wins + losses).pvalue, abs=slack)


def test_the_interval_of_a_difference_is_paired():
    a = [WordCounts(words=10, deletions=n % 9) for n in range(50)]
    b = [WordCounts(words=10, deletions=n % 9 + 1) for n in range(50)]
    result = compare(a, b, "wer", samples=999)
    assert (result.interval, result.p_value) == (pytest.approx((10, 10)), 0.001)
    same = compare(a, a, "wer")
    assert (same.difference, same.interval, same.p_value) == (0, (0, 0), 1)


def test_equal_systems_give_uniform_p_values():
    random = np.random.default_rng(0)

    def system():
        return [Matches(*row) for row in random.integers([0, 9, 9], [9, 15, 15], (30, 3))]

    p_values = [compare(system(), system(), "f1", 300, seed).p_value for seed in range(1000)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.05


def test_a_figure_may_be_a_function():
    counts = one_word_each([1, 0, 0] * 9)
    low, high = interval(counts, "wer")
    assert interval(counts, lambda c: 100 - c.wer) == pytest.approx((100 - high, 100 - low))


def test_wrong_calls():
    counts = one_word_each([1, 0])
    with pytest.raises(SettingsError, match="choose from wer"):
        interval(counts, "f1")
    with pytest.raises(SettingsError, match="at least one"):
        interval([], "wer")
    with pytest.raises(SettingsError, match="2 utterances with 1"):
        compare(counts, counts[:1], "wer")
