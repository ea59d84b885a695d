import random
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latparse.evaluation.alignment import advance
from latparse.evaluation.normalization import normalize
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import WordCounts, align_words, score_words

strings = st.lists(st.sampled_from("abc"), max_size=9)


@cache
def fewest(reference, hypothesis):
    """The least (errors, substitutions) of any alignment."""
    if not reference or not hypothesis:
        return len(reference) + len(hypothesis), 0
    wrong = reference[0] != hypothesis[0]
    paired = fewest(reference[1:], hypothesis[1:])
    gaps = fewest(reference[1:], hypothesis), fewest(reference, hypothesis[1:])
    return min((paired[0] + wrong, paired[1] + wrong), *((e + 1, s) for e, s in gaps))


@given(strings, strings)
def test_alignment_has_fewest_errors_then_fewest_substitutions(reference, hypothesis):
    counts = score_words(reference, hypothesis)
    assert (counts.errors, counts.substitutions) == fewest(tuple(reference), tuple(hypothesis))
    pairs = align_words(reference, hypothesis)
    assert [said for said, _ in pairs if said] == reference
    assert [heard for _, heard in pairs if heard] == hypothesis


def test_the_band_loses_nothing_on_strings_longer_than_a_machine_word():
    draw = random.Random(0)
    for letters in ["ab", "abc", "abcdefgh"] * 30:
        said, heard = (draw.choices(letters, k=draw.randrange(1, 200)) for _ in range(2))
        row, gap = np.zeros(len(heard) + 1, np.int64), 1000
        for word in said:
            row = advance(row, np.array(heard) == word, gap, gap + 1)
        counts = score_words(said, heard)
        assert gap * counts.errors + counts.substitutions == row[-1] + gap * len(heard)


def test_five_hours_of_words():
    reference = [f"w{n % 997}" for n in range(50_000)]
    hypothesis = []
    for n, word in enumerate(reference):
        hypothesis += {10: ["wrong"], 30: [], 60: [word, "extra"]}.get(n % 100, [word])
    counts = score_words(reference, hypothesis)
    assert (counts.substitutions, counts.deletions, counts.insertions) == (500, 500, 500)


def test_normalization():
    text = "Uh Mr. Lee's U.S. well-known_firm CAN'T and it's um they'll n't"
    scored = "mister lee's us well known firm can not and it is they will n't"
    assert normalize(text) == scored.split()
    assert normalize("Uh It's", "case") == ["uh", "it's"]
    assert normalize(["Uh", "It's"], "none") == ["Uh", "It's"]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("She doesn’t know", "she does not know"),
        ("“Hello, Tom?” (Yes!) — well…no; 'quite so'", "hello tom yes well no quite so"),
        ("[door slams] we <unk> left {BREATH} (laughs), %HESITATION [noise].", "we left"),
        ("cafe\u0301 ＯＫ soft\u00adware 1,000 $5 3%", "café ok software 1000 $5 3%"),
        ("\x1b[32mMaria\x1b[0m left", "maria left"),
        ("the dogs' bowls", "the dogs' bowls"),
    ],
)
def test_writing_is_no_error(written, plain):
    assert normalize(written) == plain.split()


def test_weighted_rate_counts_closed_class_words_a_quarter():
    reference = "the cat sat on the mat"  # weighs 3 + 3/4
    assert score_words(reference, "a cat sat on the mat").weighted_wer == pytest.approx(25 / 3.75)
    for hypothesis in ("the hat sat on the mat", "the cat sat lawn the mat", "the cat on the mat"):
        assert score_words(reference, hypothesis).weighted_wer == pytest.approx(100 / 3.75)


def test_counts_add_up():
    parts = [score_words("a b", "a c"), score_words("a b", "a b"), score_words("", "x")]
    total = WordCounts.total(parts)
    assert total == parts[0] + parts[1] + parts[2]
    assert (total.wer, total.sentence_error_rate) == (50, pytest.approx(200 / 3))
    assert WordCounts.total([]).wer == 0


PIECES = ["n't", "'s", "'m", "'ll", "It", "can", "not", "wo", "uh", "Mr.", "-", "_", " ", "'re"]


@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_normalization_equals_the_reference_scorer(scorer, text):
    assert normalize(text) == scorer.normalize(text)


@pytest.mark.parametrize("name", ["masc-dev", "libri-dev", "news-dev"])
def test_rate_equals_the_reference_scorer(shared, scorer, name):
    paths = [shared / "data" / "lattices" / name / file for file in ("ref.txt", "first-best.txt")]
    said, heard = map(read_transcripts, paths)
    ours = WordCounts.total(score_words(words, heard[key]) for key, words in said.items())
    assert ours.wer == scorer.wer(*(path.read_text().splitlines() for path in paths))
