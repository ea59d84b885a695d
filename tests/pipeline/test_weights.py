"""Weights that belong to the model and to the kind of input."""

import json
import shutil
from dataclasses import replace

import pytest

import latparse
from latparse import ModelError, Parser
from latparse.fst.paths import best_path, nbest
from latparse.pipeline.settings import FITTED_TERMS, KINDS, read_config
from latparse.pipeline.trace import Trace
from latparse.pipeline.weights import kind_of
from tests.command import latparse_command
from tests.conftest import PROJECT

LATTICES = sorted((PROJECT / "examples/lattices").iterdir())
KEYS = PROJECT / "examples/lattices/keys.slf"
SLF = "{header}\nN=2 L=2\nI=0\nI=1\nJ=0 S=0 E=1 W=yes {0}\nJ=1 S=0 E=1 W=yet {1}\n"


@pytest.fixture(scope="module")
def model():
    return Parser().engine.model


def read(tmp_path, text, **reading):
    (tmp_path / "input").write_text(text)
    return latparse.read_lattice(tmp_path / "input", **reading)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (SLF.format("a=-9 l=-1", "a=-8 l=-3", header="lmscale=9"), "lm"),
        (SLF.format("a=-9", "a=-8", header="lmscale=9"), "acoustic"),
        (SLF.format("", "", header="VERSION=1.0"), "acoustic"),
        (SLF.format("a=-9 p=0.7", "a=-8 p=0.3", header="VERSION=1.0"), "posteriors"),
        (SLF.format("a=-0.2", "a=-0.9", header="VERSION=1.0"), "total"),
        ("u -1.5 yes it is\nu -2.5 yet it is\n", "total"),
        ("u-1 yes it is\nu-2 yet it is\n", "ranks"),
    ],
)
def test_the_result_says_which_weights_were_used(model, tmp_path, text, kind):
    result = Parser(model).parse(read(tmp_path, text))
    assert (result.weights["kind"], result.weights["from"]) == (kind, "model")
    assert result.weights["parser"] == model.fitted.kinds[kind]["parser_weight"]
    scores = dict(result.scores)
    assert scores.pop("total") == pytest.approx(sum(scores.values()))


def test_a_language_model_takes_the_place_of_posteriors(tmp_path):
    text = SLF.format("a=-9 p=0.7", "a=-8 p=0.3", header="VERSION=1.0")
    assert kind_of(read(tmp_path, text, lm="latparse")) == "lm"


def test_the_bundled_model_has_weights_for_every_kind(model):
    assert set(model.fitted.kinds) == set(KINDS)


def test_a_named_setting_beats_the_models(model):
    result = Parser(model, text_lm_weight=3, input_kind="ranks").parse(KEYS)
    assert (result.weights["kind"], result.weights["text_lm"]) == ("ranks", 3)
    unweighted = model.language_model.log_probs([result.words])[0]
    assert result.scores["text_lm"] == pytest.approx(result.weights["parser"] * 3 * unweighted)


def test_a_close_call_goes_to_the_recognizer_and_nonsense_does_not(model, tmp_path):
    def chosen(*strings):
        listed = "".join(f"u-{rank} {words}\n" for rank, words in enumerate(strings, 1))
        return " ".join(Parser(model).parse(read(tmp_path, listed)).words)

    rare, usual = "she liked that account of himself", "she liked the account of himself"
    assert chosen(rare, usual, "she like that account of himself") == rare
    assert chosen("thank ewe vary much", "thank you very much", "thank you vary much") == (
        "thank you very much"
    )


@pytest.mark.parametrize(
    "settings",
    [{"preset": "paper"}, {"lm_weight": 0}, {"model_weights": False}, {"decoder": "pcfg"}],
    ids=str,
)
def test_these_have_none_of_the_fitted_terms(model, settings):
    result = Parser(model, **settings).parse(KEYS)
    assert result.scores.keys().isdisjoint(FITTED_TERMS)
    assert result.weights["from"] == "preset" and "composed" not in result.stages


def test_weight_zero_gives_the_first_passs_words(model):
    for file in LATTICES:
        first_pass = best_path(latparse.read_lattice(file))
        result = Parser(model, parser_weight=0).parse(file)
        assert tuple(result.words) == first_pass.words
        assert result.scores["total"] == pytest.approx(first_pass.score)


@pytest.mark.parametrize(
    ("text", "keeps_old"),
    [
        ('version = 1\npreset = "default"', True),
        ("parser-weight = 0.5", True),
        ("k = 1", False),
        ("parser_weight = 0.5\ntext_lm_weight = 1", False),
        ("version = 2\nparser_weight = 0.5", False),
    ],
)
def test_a_settings_file_of_version_one_keeps_its_weights_and_terms(
    model, tmp_path, text, keeps_old
):
    (tmp_path / "old.toml").write_text(text)
    result = Parser(model, tmp_path / "old.toml").parse(KEYS)
    assert ("text_lm" not in result.scores) == keeps_old
    assert (result.weights["word_bonus"] == -1.2) == keeps_old


def test_a_model_without_weights_has_the_presets(tiny_model):
    result = Parser(tiny_model).parse(KEYS)
    assert result.weights["from"] == "preset" and "shifts" not in result.stages["chart"]
    assert "text_lm" in Parser(tiny_model, text_lm_weight=1).parse(KEYS).scores


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 9", "has version 9"),
        ("version = 1\n[kinds.lm]\nparser_weight = -1", "parser-weight must be"),
        ("version = 1\n[kinds.lm]\nparsley = 1", "parsley"),
        ("version = 1\nkinds = 3", "not a model's weights"),
        ("version = ", "line 1|end of document"),
    ],
)
def test_damaged_weights_are_refused(tiny_model, tmp_path, text, cause):
    folder = shutil.copytree(tiny_model, tmp_path / "model")
    (folder / "weights.toml").write_text(text)
    with pytest.raises(ModelError, match=f"weights.toml.*({cause})"):
        Parser(folder)


def test_the_search_ranks_strings_by_the_terms_that_are_reported(model):
    """With no pruning and no syntax, the composed lattice's order is that of the totals."""
    no_syntax = {f"{name}_weight": 0 for name in ("head_driven", "latent", "rarity", "recurrent")}
    engine, trace = Parser(model, letters_weight=0.3, **no_syntax).engine, Trace(keep=True)
    result = engine.run(latparse.read_lattice(KEYS), trace)
    best = nbest(trace.pieces[0].values["composed"], 1)[0]
    assert tuple(result.words) == best.words
    assert result.scores["total"] == pytest.approx(best.score, abs=1e-3)


def test_the_text_model_mends_a_lattice_that_has_no_language_model(model):
    lattice = latparse.read_lattice(PROJECT / "examples/lattices/train.slf")
    bare, said = replace(lattice, language=0 * lattice.language), best_path(lattice).words
    assert best_path(bare).words != said
    assert tuple(Parser(model).parse(bare).words) == said


def test_the_search_keeps_a_rival_that_overparsing_alone_loses(model):
    said = "he told us that he had lost his keys"

    def errors_in_forest(**settings):
        found = latparse.inspect(KEYS, parser=Parser(model, **settings), ref=said)
        return next(
            row["errors"] for row in found.losses["words"]["stages"] if row["stage"] == "forest"
        )

    assert errors_in_forest() == 0 < errors_in_forest(attention_shifts=0, rival_beam=0)


def test_tune_starts_from_the_kinds_weights_and_writes_them_all(model, tmp_path):
    lists = "".join(f"u{n}-1 we left at noon\nu{n}-2 we left a noon\n" for n in range(3))
    (tmp_path / "lists.txt").write_text(lists)
    (tmp_path / "ref.txt").write_text("".join(f"u{n} we left at noon\n" for n in range(3)))
    files = (tmp_path / "lists.txt", tmp_path / "ref.txt", None, tmp_path / "tuned.toml")
    tuning = latparse.tune(*files, hold=["parser_weight"], model=model)
    ranks = model.fitted.kinds["ranks"]
    assert tuning.started_from["parser_weight"] == ranks["parser_weight"]
    assert ranks.keys() <= read_config(files[-1]).keys()


def test_json_lines_name_the_weights():
    record = json.loads(latparse_command("parse", KEYS, "--format", "jsonl").stdout)
    assert record["weights"]["kind"] == "lm"
    assert record["weights"].keys() >= record["scores"].keys() & {*FITTED_TERMS, "head_driven"}


def test_an_adapted_model_prefers_the_words_of_its_text(model, tmp_path):
    (tmp_path / "notes.txt").write_text("We met Zarry at the station.\nThen Zarry left.\n" * 20)
    latparse.adapt(tmp_path / "notes.txt", tmp_path / "mine")
    lattice = read(tmp_path, "u -9 -9 | we met harry there\nu -9 -9 | we met zarry there\n")
    adapted = Parser(tmp_path / "mine")
    assert (Parser(model).parse(lattice).words[2], adapted.parse(lattice).words[2]) == (
        "harry",
        "zarry",
    )
    assert adapted.settings.text_lm_weight > adapted.settings.recurrent_weight > 0
