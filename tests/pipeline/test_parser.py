import json
import shutil

import pytest

import latparse
from latparse.fst.paths import best_path
from latparse.treebank.reader import parse_tree
from tests.conftest import PROJECT

EXAMPLES = sorted((PROJECT / "examples" / "lattices").iterdir())
PRESETS = ["fast", "default", "accurate", "paper"]
RIVALS = """N=4 L=5
I=0 t=0.0
I=1 t=0.2
I=2 t=0.5
I=3 t=0.9
J=0 S=0 E=1 W=THE a=-1
J=1 S=1 E=2 W=DOG a=-1
J=2 S=1 E=2 W=AND a=-0.9
J=3 S=2 E=3 W=LEFT a=-1
J=4 S=2 E=3 W=WITH a=-0.9
"""


@pytest.fixture
def rivals(tmp_path):
    (tmp_path / "rivals.slf").write_text(RIVALS)
    return latparse.read_lattice(tmp_path / "rivals.slf", lmscale=1)


@pytest.mark.parametrize("settings", [*({"preset": it} for it in PRESETS), {"decoder": "pcfg"}])
def test_syntax_overrules_a_close_call(tiny_model, rivals, settings):
    result = latparse.Parser(tiny_model, **settings).parse(rivals)
    assert best_path(rivals).words == ("THE", "AND", "WITH")
    assert (result.id, result.status, result.words) == ("rivals", "ok", ["THE", "DOG", "LEFT"])
    assert result.times == [(0.0, 0.2), (0.2, 0.5), (0.5, 0.9)]
    assert str(result.tree) == "(TOP (S (NP (DT the) (NN dog)) (VP (VBD left))))"


@pytest.mark.parametrize("preset", PRESETS)
def test_k_best_are_distinct_sorted_and_add_up(preset):
    parser = latparse.Parser(preset=preset, k=4)
    for result in (parser.parse(EXAMPLES[0]), parser.parse_text("I saw her duck in the park.")):
        totals = [it.scores["total"] for it in result.hypotheses]
        assert len({(it.words, it.tree) for it in result.hypotheses}) == len(totals) == 4
        assert totals == sorted(totals, reverse=True)
        for hypothesis in result.hypotheses:
            assert sum(hypothesis.scores.values()) == pytest.approx(2 * hypothesis.scores["total"])
            assert parse_tree(str(hypothesis.tree)) == hypothesis.tree
            assert len(hypothesis.leaf_words) == len(hypothesis.tree.leaves())


@pytest.mark.parametrize("settings", [*({"preset": it} for it in PRESETS), {"decoder": "pcfg"}])
def test_a_one_path_lattice_equals_the_sentence(settings):
    parser, sentence = latparse.Parser(**settings), "we don't know what they're gonna do"
    text, lattice = (
        parser.parse_text(sentence),
        parser.parse(latparse.Lattice.from_words(sentence.split())),
    )
    assert lattice.tree == text.tree
    # The bonus counts the recognizer's words in one, and the typed tokens in the other.
    totals = [it.scores["total"] - it.scores["word_bonus"] for it in (lattice, text)]
    assert totals[0] == pytest.approx(totals[1])


def test_weight_zero_gives_the_first_pass():
    parser = latparse.Parser(parser_weight=0)
    for path in EXAMPLES:
        first = best_path(latparse.read_lattice(path))
        result = parser.parse(path)
        assert (tuple(result.words), result.scores["total"]) == (
            first.words,
            pytest.approx(first.score),
        )


def test_a_spent_budget_gives_fragments(tiny_model, rivals):
    parser = latparse.Parser(tiny_model, max_pops=3)
    for result in (parser.parse(rivals), parser.parse_text("the dog left")):
        assert (result.status, len(result.tree.leaves())) == ("fragments", 3)


def test_no_words_give_an_empty_result(tiny_model, tmp_path):
    parser = latparse.Parser(tiny_model)
    (tmp_path / "hush.slf").write_text("N=3 L=2\nJ=0 S=0 E=1 W=<s>\nJ=1 S=1 E=2 W=[NOISE]\n")
    for result in (parser.parse(tmp_path / "hush.slf"), parser.parse_text(" ")):
        assert (result.status, result.words, str(result.tree)) == ("empty", [], "(TOP)")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"overpars": 3}, "did you mean overparse"),
        ({"overparse": 0.5}, "between 1"),
        ({"max_words": 1000}, "and 200"),
        ({"k": 1.5}, "whole number"),
        ({"parser_weight": float("nan")}, "between 0"),
        ({"preset": "slow"}, "one of default"),
    ],
)
def test_wrong_settings_are_named(settings, cause):
    with pytest.raises(latparse.SettingsError, match=cause):
        latparse.Parser(**settings)


def test_the_call_beats_the_file_and_the_file_beats_the_preset(tiny_model, tmp_path):
    (tmp_path / "w.toml").write_text('preset = "paper"\nparser-weight = 0.7\noverparse = 3\n')
    settings = latparse.Parser(tiny_model, tmp_path / "w.toml", overparse=5).settings
    assert (settings.grammar, settings.parser_weight, settings.overparse) == ("paper", 0.7, 5)


def rewrite(path, change):
    path.write_bytes(change(path.read_bytes()))


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("head-driven.safetensors", lambda data: data[:-100], "truncated"),
        ("guide.safetensors", lambda data: data[:-1] + bytes([data[-1] ^ 1]), "checksum"),
        ("lexicon.safetensors", lambda data: data.replace(b'"1 ', b'"2 ', 1), "newer"),
        ("model.json", lambda data: data.replace(b'version": 1', b'version": 3'), "newer"),
        ("model.json", lambda data: data[:20], "damaged"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(tiny_model, tmp_path, name, change, cause):
    folder = shutil.copytree(tiny_model, tmp_path / "model")
    rewrite(folder / name, change)
    with pytest.raises(latparse.ModelError, match=f"{name}.*{cause}"):
        latparse.Parser(folder)


def test_parts_of_two_models_do_not_mix(tiny_model, tmp_path):
    folder = shutil.copytree(tiny_model, tmp_path / "model")
    shutil.copy(folder / "latent-2.safetensors", folder / "latent-1.safetensors")
    assert json.loads((folder / "model.json").read_text())["latent_grammars"] == 2
    with pytest.raises(latparse.ModelError, match="another model"):
        latparse.Parser(folder)
