import json

import pytest

import latparse
from latparse.pipeline.model import Model
from tests import toy

WRITTEN = "(TOP (S (NP-SBJ (NNP Jo)) (, ,) (VP (VBD saw) (NP (CD 2) (NNS ducks))) (. .)))\n"


@pytest.fixture
def trees(tmp_path):
    (tmp_path / "toy.mrg").write_text("".join(f"{tree.pretty(30)}\n" for tree in toy.treebank(40)))
    return tmp_path / "toy.mrg"


def test_the_command_trains_a_model_that_does_not_depend_on_jobs(cli, trees, tmp_path):
    for jobs in (1, 2):
        assert cli("train", trees, "-o", tmp_path / str(jobs), "--jobs", jobs).returncode == 0
    assert (tmp_path / "1/model.json").read_text() == (tmp_path / "2/model.json").read_text()
    parsed = cli("parse", "--text", "--model", tmp_path / "2", "-", stdin="She fed the cat\n")
    assert parsed.stdout == "(TOP (S (NP (PRP She)) (VP (VBD fed) (NP (DT the) (NN cat)))))\n"


@pytest.mark.parametrize(
    ("form", "words"), [("written", {"Jo", "2", ","}), ("spoken", {"jo", "two"})]
)
def test_one_tree_is_enough_in_either_form(tmp_path, form, words):
    (tmp_path / "one.mrg").write_text(WRITTEN)
    latparse.train(tmp_path / "one.mrg", tmp_path / "model", form=form, jobs=1)
    assert words <= set(Model(tmp_path / "model").lexicon.words)
    result = latparse.Parser(tmp_path / "model").parse_text("Jo, saw 2 ducks.")
    assert str(result.tree) == WRITTEN.strip().replace("-SBJ", "")


def test_raw_text_teaches_new_words_and_an_older_model_is_replaced(tiny_model, trees, tmp_path):
    folder = tmp_path / "model"
    folder.mkdir()
    (folder / "model.json").write_text(json.dumps({"parts": {"latent-7": "0"}}))
    for name in ("latent-7.safetensors", "mine.safetensors"):
        (folder / name).write_text("")
    (tmp_path / "raw.txt").write_text("The zebra left.\nShe fed a zebra\n" * 3)
    latparse.train(trees, folder, raw=tmp_path / "raw.txt", jobs=1)
    scores = [
        latparse.Parser(it).parse_text("we saw the zebra").scores for it in (tiny_model, folder)
    ]
    assert scores[1]["head_driven"] > scores[0]["head_driven"]
    assert (folder / "mine.safetensors").exists()
    assert not (folder / "latent-7.safetensors").exists()


@pytest.mark.parametrize(
    ("text", "cause"), [("", "holds no trees"), ("(S (NN a))\nplain words", "bad.mrg:2: 'plain'")]
)
def test_a_bad_treebank_gets_one_line(cli, tmp_path, text, cause):
    (tmp_path / "bad.mrg").write_text(text)
    run = cli("train", tmp_path / "bad.mrg", "-o", tmp_path / "model")
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert cause in run.stderr
