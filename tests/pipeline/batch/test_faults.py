"""The faults that users of other tools report, and files as people save them."""

import gzip
import json

import pytest

from latparse.treebank.reader import parse_tree
from tests import toy
from tests.pipeline.batch.conftest import slf

TEXT = "The café's dog left.\nShe saw a cat\n"


@pytest.fixture
def record(parse, tmp_path):
    def run(content, *flags):
        (tmp_path / "input").write_text(content, encoding="utf-8")
        run = parse(tmp_path / "input", "--format", "jsonl", *flags)
        assert run.status == 0, run.err
        return json.loads(run.out)

    return run


def chain(words):
    return slf([[word] for word in words.split()])


def test_no_mark_or_filler_leaks(record):
    found = record(chain("<s> the(2) [NOISE] dog <eps> ++UM++ left </s> !SENT_END"))
    assert found["words"] == parse_tree(found["tree"]).words() == ["the", "dog", "left"]


def test_dead_ends_are_trimmed(record):
    text = chain("she left").replace("N=3 L=2", "start=0 end=2\nN=4 L=3\nI=3 t=0.7")
    assert record(text + "J=2 S=1 E=3 W=saw a=0 l=0\n")["words"] == ["she", "left"]


def test_a_sausage_of_equal_words(record):
    ten = ["the", "a", "dog", "cat", "saw", "she", "in", "left", "and", "old"]
    found = record(slf([ten] * 40).replace(" a=-", " x=-"))
    assert len(parse_tree(found["tree"]).words()) == 40
    assert "beam" in found["stages"]["determinized"]


def test_400_words_come_back_as_sentences_under_one_top(record):
    words = [word for tree in toy.treebank(100) for word in tree.words()][:400]
    tree = parse_tree(record(" ".join(words), "--tokenized")["tree"])
    assert tree.words() == words and len(tree.children) > 1


def test_a_bad_input_keeps_its_line_and_the_batch_goes_on(parse, tmp_path):
    for name, text in {"a": chain("she left"), "b": chain("we left")[:-30], "c": "?"}.items():
        (tmp_path / f"{name}.slf").write_text(text)
    run = parse(tmp_path, tmp_path / "missing.slf", tmp_path / "a.slf", "--format", "words")
    assert (run.status, run.lines) == (1, ["a she left", "b", "c", "missing", "a she left"])
    assert [line.split(".slf")[0].split("/")[-1] for line in run.err.splitlines()] == run.lines[1:4]


def test_a_damaged_line_of_text_costs_only_itself(parse, tmp_path):
    (tmp_path / "t.txt").write_bytes("she left\né".encode() + b"\xe9 x\nwe left\n")
    run = parse(tmp_path / "t.txt", "--text", "--format", "words")
    assert (run.status, run.lines) == (1, ["t-1 she left", "t-2", "t-3 we left"])
    assert "t.txt:2: mixes" in run.err


@pytest.mark.parametrize("flag", ["--text", "--tokenized"])
@pytest.mark.parametrize(
    "text", ["a ( b ) ) f(x) :-) -LRB-", "(((", "she \u00a0 \t left", "\u200b"]
)
def test_every_tree_reads_back(record, text, flag):
    found = record(text, flag)
    assert str(parse_tree(found["tree"])) == found["tree"]
    assert parse_tree(found["tree"]).words() == found["words"]


def test_case_does_not_change_the_structure(record):
    said = "i'm the dog that she saw"
    for content, flags in ((str, ["--text"]), (chain, [])):
        trees = {record(content(text), *flags)["tree"].lower() for text in (said, said.upper())}
        assert len(trees) == 1


@pytest.mark.parametrize("word", ["that'll", "gonna", "B.", "UH_HUH"])
def test_a_word_splits_alike_anywhere_and_its_leaves_keep_its_time(record, word):
    alone = parse_tree(record(chain(word))["tree"]).words()
    found = record(chain(f"she {word} {word} left"))
    assert parse_tree(found["tree"]).words() == ["she", *alone, *alone, "left"]
    assert found["leaf_words"] == [0, *[1] * len(alone), *[2] * len(alone), 3]
    assert (found["words"][2], found["times"][2]) == (word, [1.0, 1.5])


def test_the_k_best_are_distinct_and_their_scores_add_up(record):
    slots = [["the", "the(2)", "a"], ["<sil>", "!NULL"], ["dog", "cat", "dog(2)"], ["left"]]
    found = record(slf(slots), "-k", 9)["hypotheses"]
    assert len({tuple(one["words"]) for one in found}) == len(found) == 4
    totals = [one["scores"].pop("total") for one in found]
    assert totals == sorted(totals, reverse=True)
    assert totals == pytest.approx([sum(one["scores"].values()) for one in found])


def test_without_pynini_text_parses_and_a_lattice_names_conda_forge(start, corpus):
    absent = "import sys; sys.modules['pynini'] = sys.modules['pywrapfst'] = None"
    out, _ = start("--text", "-", before=absent).communicate("she left\n")
    assert parse_tree(out).words() == ["she", "left"]
    run = start(corpus / "u000.slf", before=absent)
    out, err = run.communicate()
    assert (run.returncode, out, err.count("\n")) == (1, "(TOP)\n", 1) and "conda-forge" in err


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", " \t\n", "\n\n")),
        TEXT.rstrip().encode(),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
    ids=range(10),
)
def test_text_however_saved(parse, tmp_path, data):
    (tmp_path / "t.txt").write_bytes(data)
    run = parse(tmp_path / "t.txt", "--text", "--format", "words")
    assert (run.status, run.lines) == (0, ["t-1 The café 's dog left .", "t-2 She saw a cat"])
    assert ("not UTF-8" in run.err) == (data == TEXT.encode("latin-1"))


def test_blank_lines_can_keep_their_place(parse, tmp_path):
    (tmp_path / "t.txt").write_text("she left\n\nwe left\n\nwe left\n")
    assert parse(tmp_path / "t.txt", "--text").err.count("--keep-blank") == 1
    run = parse(tmp_path / "t.txt", "--text", "--keep-blank")
    assert [line == "(TOP)" for line in run.lines] == [False, True, False, True, False]
