import itertools
import math

import numpy as np
import pytest

from latparse._files import DEFAULT_LIMITS
from latparse._store import BUNDLED_MODEL, part_path
from latparse.errors import InputError, ModelError
from latparse.fst.lm.arpa import read_arpa, write_arpa
from latparse.fst.lm.backoff import PART, BackoffModel, bundled
from latparse.fst.lm.compose import compose
from latparse.fst.lm.training.spelling import with_spelling
from tests.fst import oracle
from tests.fst.lm import small

SENTENCES = [line.split() for line in (*small.text(0).split("\n"), *small.text(5).split("\n"), "")]


def as_arpa(table, folder):
    with (folder / "lm.arpa").open("w", encoding="utf-8") as stream:
        write_arpa(table, stream)
    return folder / "lm.arpa"


@pytest.mark.parametrize(("order", "most"), [(1, 0), (2, 20), (4, 120), (6, 400), (4, 0)])
def test_the_saved_model_scores_by_the_back_off_rule(order, most, tmp_path):
    table = small.table(0, order, most)
    with_spelling(table).save(tmp_path)
    model, entries = BackoffModel.open(tmp_path), small.listed(table)
    expected = [small.log_prob(entries, words) for words in SENTENCES]
    assert model.log_probs(SENTENCES) == pytest.approx(expected, abs=1e-3)
    assert model.word_log_probs(SENTENCES[0]).sum() == pytest.approx(expected[0], abs=1e-3)
    assert small.listed(model.to_table()).keys() == entries.keys()


def test_unknown_words_share_their_probability_by_their_spelling():
    model = small.model(1, 0)
    strings = ("".join(s) for n in range(1, 6) for s in itertools.product("abdn", repeat=n))
    unknown = [word for word in strings if word not in small.WORDS]
    total = sum(math.exp(model.word_log_probs([word])[0]) for word in unknown)
    assert 0.02 < total / model.to_table().probs[0][0] < 1


def test_kenlm_reads_the_export_and_agrees(tmp_path):
    kenlm = pytest.importorskip("kenlm")
    model = small.model()
    theirs = kenlm.Model(str(as_arpa(model.to_table(), tmp_path)))
    expected = [theirs.score(" ".join(words)) * math.log(10) for words in SENTENCES]
    assert model.log_probs(SENTENCES) == pytest.approx(expected, abs=2e-3)


def test_an_arpa_file_comes_back(tmp_path):
    table = read_arpa(as_arpa(small.model().to_table(), tmp_path), DEFAULT_LIMITS)
    found = with_spelling(table).log_probs(SENTENCES)
    assert found == pytest.approx(small.model().log_probs(SENTENCES), abs=2e-3)


GAPS = """\\data\\
ngram 1=4
ngram 2=1
ngram 3=1
\\1-grams:
-99 <s> -0.5
-1 </s>
-0.7 MR. -0.25
-0.6 B -0.125
\\2-grams:
-0.3 B MR. -0.2
\\3-grams:
-0.1 <s> MR. B
\\end\\
"""


def test_an_arpa_file_may_be_in_capitals_and_lack_histories_and_suffixes(tmp_path):
    (tmp_path / "lm").write_text(GAPS)
    model = with_spelling(read_arpa(tmp_path / "lm", DEFAULT_LIMITS))
    found = model.word_log_probs(["Mr.", "b", "mr.", "b"]) / math.log(10)
    assert found == pytest.approx([-1.2, -0.1, -0.3, -1.05, -1.125], abs=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ngram 2=1", "ngram 2=2", ":12: the n-grams are not as many"),
        ("-0.3 B", "-0.3 C", ":11: the word 'C' is not among"),
        ("-0.3 B", "nan B", ":11: expected a log probability"),
    ],
)
def test_a_bad_arpa_file_names_its_line(old, new, message, tmp_path):
    (tmp_path / "lm").write_text(GAPS.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_arpa(tmp_path / "lm", DEFAULT_LIMITS)


def test_a_damaged_file_gives_an_error_or_numbers_but_no_crash(tmp_path):
    small.model().save(tmp_path)
    whole, random, refused = part_path(tmp_path, PART).read_bytes(), np.random.default_rng(0), 0
    for trial in range(300):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.integers(len(data), size=1 + trial % 9)] = random.integers(256)
        path = tmp_path / f"{trial}.safetensors"
        path.write_bytes(data[: len(data) if trial % 10 else random.integers(len(data))].tobytes())
        try:
            model = BackoffModel.open(path)
            assert np.isfinite(model.log_probs([*SENTENCES[:40], ["unheard"]])).all()
            oracle.check_shape(compose(oracle.sausage(4, 3), model).graph)
        except ModelError:
            refused += 1
    assert 30 < refused < 300


def test_a_newer_format_and_a_wrong_checksum_are_refused(tmp_path):
    small.model().save(tmp_path)
    path = part_path(tmp_path, PART)
    data = path.read_bytes()
    path.write_bytes(data[:-1] + b"\xff")
    with pytest.raises(ModelError, match="checksum"):
        BackoffModel.open(tmp_path).to_table()
    path.write_bytes(data.replace(b'"latparse":"1 ', b'"latparse":"9 '))
    with pytest.raises(ModelError, match="upgrade latparse"):
        BackoffModel.open(tmp_path)


def test_the_bundled_model_knows_english():
    assert part_path(BUNDLED_MODEL, PART).stat().st_size <= 30_000_000
    strings = ["he told us", "he tolled us", "he told Brantleyson", "he told xqzkwvjpqzx"]
    told, tolled, name, noise = bundled().log_probs([text.split() for text in strings])
    assert told > tolled + 5
    assert told - 40 < name < told - 5
    assert noise < name - 15
    written, spoken = "Mr. Li is 35 , in the U.S.", "mister li is thirty five in the u s"
    assert len(set(bundled().log_probs([written.split(), spoken.split()]))) == 1
