import random
import re
import shutil
import subprocess
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from latparse.evaluation import alignment
from latparse.evaluation.alignment import align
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


@given(strings, strings, st.booleans())
def test_recomputing_rows_changes_nothing(reference, hypothesis, most_matches):
    whole = align(reference, hypothesis, most_matches)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(alignment, "_LEAST_BLOCK", 1)
        assert align(reference, hypothesis, most_matches) == whole


def test_an_hour_of_words():
    reference = [f"w{n % 997}" for n in range(10_000)]
    hypothesis = []
    for n, word in enumerate(reference):
        hypothesis += {10: ["wrong"], 30: [], 60: [word, "extra"]}.get(n % 100, [word])
    counts = score_words(reference, hypothesis)
    assert (counts.substitutions, counts.deletions, counts.insertions) == (100, 100, 100)


def test_normalization():
    text = "Uh Mr. Lee's U.S. well-known_firm CAN'T and it's um they'll n't"
    scored = "mister lee's us well known firm can not and it is they will n't"
    assert normalize(text) == scored.split()
    assert normalize("Uh It's", "case") == ["uh", "it's"]
    assert normalize(["Uh", "It's"], "none") == ["Uh", "It's"]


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


PIECES = ["n't", "'s", "'m", "'ll", "It", "can", "not", "wo", "uh", "Mr", ".", "-", "_", " ", "'re"]


@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_normalization_equals_the_reference_scorer(scorer, text):
    assert normalize(text) == scorer.normalize(text)


@pytest.mark.parametrize("name", ["masc-dev", "libri-dev", "news-dev"])
def test_rate_equals_the_reference_scorer(shared, scorer, name):
    paths = [shared / "data" / "lattices" / name / file for file in ("ref.txt", "first-best.txt")]
    said, heard = map(read_transcripts, paths)
    ours = WordCounts.total(score_words(words, heard[key]) for key, words in said.items())
    assert ours.wer == scorer.wer(*(path.read_text().splitlines() for path in paths))


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs sclite, from Debian's sctk")
def test_counts_equal_sclite(tmp_path):
    draw = random.Random(0)
    said = [draw.choices("abcdef", k=draw.randrange(1, 15)) for _ in range(300)]
    heard = [
        [new for w in words for new in draw.choice([[w]] * 5 + [[], ["a"], [w, "b"]])]
        for words in said
    ]
    for name, side in (("ref", said), ("hyp", heard)):
        lines = (f"{' '.join(words)} (s_{n:03})\n" for n, words in enumerate(side))
        (tmp_path / name).write_text("".join(lines))
    command = "sctk sclite -r ref trn -h hyp trn -i spu_id -o pralign stdout"
    report = subprocess.check_output(command.split(), cwd=tmp_path, text=True)
    theirs = [tuple(map(int, row)) for row in re.findall(r"#I\) \d+ (\d+) (\d+) (\d+)", report)]
    ours = [(c.substitutions, c.deletions, c.insertions) for c in map(score_words, said, heard)]
    assert ours == theirs
