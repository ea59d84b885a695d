import math
from dataclasses import replace

import pytest
from hypothesis import given

from latparse._files import DEFAULT_LIMITS
from latparse.errors import SettingsError
from latparse.fst.lm import language_models, ngram
from latparse.fst.paths import best_path, nbest
from tests.fst.oracle import check_shape, lattices, sausage, strings
from tests.fst.samples import ARPA, POCKETSPHINX, SLF


@pytest.fixture(scope="module")
def arpa(tmp_path_factory):
    path = tmp_path_factory.mktemp("lm") / "small.arpa"
    path.write_text(ARPA)
    return path


@pytest.fixture(scope="module")
def model(arpa):
    return language_models.load(arpa, DEFAULT_LIMITS)


def sentence_score(model, words):
    words = ("<s>", *words, "</s>")
    return sum(
        model.log_probability(words[max(0, end - 3) : end]) for end in range(2, len(words) + 1)
    )


def test_arpa_backs_off(model):
    assert sentence_score(model, "ab") / math.log(10) == pytest.approx(-0.2 - 0.05 - 0.1)
    assert model.log_probability(("<s>", "a", "a")) / math.log(10) == pytest.approx(
        -0.5 - 0.2 - 0.6
    )


@given(lattice=lattices())
def test_expansion_gives_each_string_the_models_score(model, lattice):
    bare = strings(replace(lattice, language=lattice.language * 0))
    rescored = ngram.rescore(lattice, model)
    check_shape(rescored)
    expected = {words: score + sentence_score(model, words) for words, score in bare.items()}
    assert strings(rescored) == pytest.approx(expected)


def test_kenlm_agrees(arpa, model):
    kenlm = pytest.importorskip("kenlm", reason="needs the lm extra")
    theirs, wrapped = kenlm.Model(str(arpa)), language_models._KenLM(arpa)
    for text in ("a b", "b a a b", "red books", "a new word", ""):
        expected = pytest.approx(theirs.score(text) * math.log(10), abs=1e-4)
        assert sentence_score(model, text.split()) == expected
        assert sentence_score(wrapped, text.split()) == expected


def test_the_model_replaces_the_lattices_scores_in_any_case(read, arpa):
    best = best_path(read(SLF.replace("=red", "=RED"), lm=arpa))
    assert (best.words, best.times) == (("RED", "books"), ((0.1, 0.5), (0.5, 1.0)))
    assert best.language / math.log(10) == pytest.approx(-0.3 - 1.1 - 0.01 - 0.9)
    assert read(POCKETSPHINX, lm=arpa).warnings == ()


def test_expansion_is_bounded_even_among_ties(model, monkeypatch):
    monkeypatch.setattr(ngram, "_MOST_ARCS", 5000)
    rescored = ngram.rescore(sausage(30, 30), model)
    assert rescored.num_arcs <= 4 * 5000
    assert len(best_path(rescored).words) == 30
    assert "unknown" in rescored.warnings[0]


@pytest.mark.parametrize("text", [ARPA[:150], ARPA.replace("-0.7", "x"), "no model\n"])
def test_a_bad_model_is_a_wrong_call(read, tmp_path, text):
    (tmp_path / "bad.arpa").write_text(text)
    with pytest.raises(SettingsError, match=r"--lm: .*bad\.arpa"):
        read(SLF, lm=tmp_path / "bad.arpa")


def test_the_bundled_trigram(read):
    pytest.importorskip("pocketsphinx", reason="needs the audio extra")
    best, other = nbest(read(POCKETSPHINX, lm="pocketsphinx"), 2)
    assert best.words == ("read", "books")
    assert -30 < other.language < best.language < -10
