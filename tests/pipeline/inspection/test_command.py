import json

import pytest

from latparse._files import DEFAULT_LIMITS
from latparse.errors import InputError, SettingsError
from latparse.fst.reading.options import DEFAULT_OPTIONS
from latparse.pipeline.inspection.inputs import choose, right_answers
from tests.conftest import PROJECT

LATTICES, REF = str(PROJECT / "examples/lattices"), str(PROJECT / "examples/ref.txt")


def test_a_folder_with_json_and_a_page(cli, tiny_model, tmp_path):
    page = tmp_path / "page.html"
    flags = "--json", "--rows", 2, "--ref", REF, "-o", page, "--model", tiny_model
    done = cli("inspect", LATTICES, *flags)
    assert done.returncode == 0 and "--id chooses another" in done.stderr
    found = json.loads(done.stdout)
    assert (found["id"], found["settings"]["k"]) == ("bags", 1)
    (piece,) = found["lattice"]["pieces"]
    assert (len(piece["rows"]), piece["left_out"]) == (2, found["lattice"]["arcs"] - 2)
    assert found["losses"]["words"]["stages"][0]["errors"] == 0
    assert page.read_text(encoding="utf-8").startswith("<!doctype html>")


def test_one_stage_of_a_typed_sentence(cli, tiny_model):
    done = cli("inspect", "--text", "We left.", "--stage", "chart", "--model", tiny_model)
    assert (done.returncode, done.stderr) == (0, "")
    assert "pop label from to merit inside outside" in " ".join(done.stdout.split())


def test_the_page_never_replaces_an_input(cli, tmp_path):
    text = tmp_path / "text"
    text.write_text("we left\n")
    done = cli("inspect", "--text", text, "-o", text)
    assert (done.returncode, text.read_text()) == (2, "we left\n")


def test_finding_the_utterance(tmp_path):
    (text := tmp_path / "lines").write_text("we left\n\nshe saw ducks\n")
    for name in ("2", "lines-2"):
        assert choose(str(text), name, True, DEFAULT_OPTIONS).content.text == "she saw ducks"
    assert choose("Hello.", None, True, DEFAULT_OPTIONS).content.text == "Hello."
    assert choose(LATTICES, "keys", False, DEFAULT_OPTIONS).content.name == "keys"
    with pytest.raises(InputError, match="cannot be read"):
        choose("my sentences.txt", None, True, DEFAULT_OPTIONS)
    with pytest.raises(SettingsError, match="nothing with the ID 'key'"):
        choose(LATTICES, "key", False, DEFAULT_OPTIONS)


def test_finding_the_right_answers(tmp_path):
    (gold := tmp_path / "gold").write_text("".join(f"(NP (CD w{at}))\n" for at in range(6)))
    alone = choose(f"{LATTICES}/keys.slf", None, False, DEFAULT_OPTIONS)
    words, tree = right_answers(alone, REF, str(gold), DEFAULT_LIMITS)
    assert (words[:2], tree.words()) == (["he", "told"], ["w1"])
    words, tree = right_answers(alone, "he told us", "(NP (PRP he))", DEFAULT_LIMITS)
    assert (words, tree.words()) == (["he", "told", "us"], ["he"])
    third = choose(LATTICES, "kitchen", False, DEFAULT_OPTIONS)
    assert right_answers(third, None, str(gold), DEFAULT_LIMITS)[1].words() == ["w2"]
    with pytest.raises(InputError, match="holds 6 trees"):
        right_answers(alone, None, str(gold), DEFAULT_LIMITS)
    with pytest.raises(InputError, match="no line with the ID 'text'"):
        right_answers(choose("we left", None, True, DEFAULT_OPTIONS), REF, None, DEFAULT_LIMITS)
