import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

import latparse
from latparse.fst.lm.backoff import BackoffModel
from tests import toy
from tests.command import latparse_command
from tests.fst.lm import small

LATTICE = "N=3 L=3\nI=0\nI=1\nI=2\nJ=0 S=0 E=1 W=a\nJ=1 S=1 E=2 W=b\nJ=2 S=1 E=2 W=zib a=-0.1\n"


@pytest.fixture(autouse=True)
def base(tiny_model, tmp_path, monkeypatch):
    """A model with a small language model of its own, since the bundled one takes seconds."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(tiny_model, "base")
    small.model().save(Path("base"))


def adapt(*arguments):
    return latparse_command("adapt", *arguments, "--model", "base")


def test_the_new_model_knows_the_text_and_still_the_rest():
    Path("text.gz").write_bytes(gzip.compress(("B, a Zib.\n" * 30).encode("utf-16")))
    Path("a.slf").write_text(LATTICE)
    done = adapt("text.gz", "-o", "m")
    assert done.returncode == 0
    assert "90 words, with 1 new" in done.stderr
    before, after = small.model(), BackoffModel.open("m")
    assert "zib" in after
    assert "don't" in after
    strings = [["b", "a", "zib"], ["can't", "ba"]]
    gain, loss = after.log_probs(strings) - before.log_probs(strings)
    assert gain > 10
    assert -5 < loss < 0
    best = {name: latparse.Parser(name).parse("a.slf", lm=name).words for name in ("base", "m")}
    assert best == {"base": ["a", "b"], "m": ["a", "zib"]}


def test_the_weight_follows_how_much_the_text_adds():
    Path("same").write_text("\n".join(small.text(0).split("\n")[:30]))
    Path("other").write_text(small.text(3, lines=400))
    same, other = (latparse.adapt(name, "m", model="base").weight for name in ("same", "other"))
    assert same < 0.3 < 0.4 < other
    assert latparse.adapt("other", "m", model="base", dev="same").weight < 0.3


@pytest.mark.parametrize("weight", [None, 1])
def test_one_word_is_enough(weight):
    Path("text").write_text("zib")
    latparse.adapt("text", "m", model="base", weight=weight)
    assert np.isfinite(BackoffModel.open("m").log_probs([["zib", "zab"], []])).all()
    assert ("don't" in BackoffModel.open("m")) == (weight is None)


def test_a_model_gets_its_own_from_trees_and_keeps_it_when_retrained():
    Path("toy.mrg").write_text("".join(f"{tree}\n" for tree in toy.treebank()[:20]))
    Path("more.mrg").write_text("(TOP (S (NP (-NONE- *)) (VP (VB Do) (RB n't) (VB zib))))\n")
    assert adapt("toy.mrg", "more.mrg", "--weight", 1, "-o", "base").returncode == 0
    latparse.train("toy.mrg", "base", epochs=1, jobs=1)
    known = set(latparse.Parser("base").engine.model.language_model.to_table().words)
    assert {"don't", "zib"} <= known
    assert not known & {"np", "do", "ab"}
    assert "\tzib" in latparse_command("lattice", "export-lm", "--model", "base").stdout


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "text: is empty"),
        (b"... --\n", "text: holds no words"),
        (b"[music]\n", "text: holds no words"),
        (bytes(range(256)) * 9, "holds binary data"),
        (bytes(range(1, 128)), "holds binary data"),
        (b"so\n" + b"and on " * 20_000, "text:2: the line has 140,000 characters"),
    ],
    ids=range(6),
)
def test_bad_text_is_refused_with_its_cause(content, message):
    Path("text").write_bytes(content)
    done = adapt("text", "-o", "m")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert message in done.stderr
    assert not Path("m").exists()


def test_nothing_is_overwritten_but_an_earlier_adaptation():
    Path("text").write_text("zib")
    Path("other").mkdir()
    Path("other/model.json").write_text("a zib")
    assert "holds another model" in adapt("text", "-o", "other").stderr
    assert "is a file" in adapt("text", "-o", "text").stderr
    Path("other/model.json").rename("other/lexicon.safetensors")
    assert "would be lost" in adapt("other", "-o", "other").stderr
    assert Path("other/lexicon.safetensors").read_text() == "a zib"
    assert adapt("text", "-o", "m").returncode == adapt("text", "-o", "m").returncode == 0
