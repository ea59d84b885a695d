"""Every writer's output reads back the same."""

import json

import pytest

from latparse.evaluation.transcripts import parse_transcripts
from latparse.fst.inputs import iter_lattices
from latparse.fst.paths import best_path, nbest
from latparse.treebank.reader import parse_trees
from tests.pipeline.batch.conftest import slf


@pytest.fixture
def records(parse, corpus):
    return [json.loads(line) for line in parse(corpus, "--format", "jsonl").lines]


def read_back(text, tmp_path):
    (tmp_path / "output").write_text(text)
    return {lattice.name: lattice for lattice in iter_lattices(tmp_path / "output")}


def test_records_keep_the_order_of_files_and_members(records):
    assert [record["id"] for record in records] == [f"u{number:03}" for number in range(17)]
    assert all("seconds" in counts for one in records for counts in one["stages"].values())


def test_trees(parse, corpus, records):
    run = parse(corpus)
    assert run.status == 0
    assert list(map(str, parse_trees(run.out))) == run.lines == [one["tree"] for one in records]


@pytest.mark.parametrize("form", ["words", "trn"])
def test_transcripts(parse, corpus, records, form):
    read = parse_transcripts(parse(corpus, "--format", form).out)
    assert read == {record["id"]: record["words"] for record in records}


@pytest.mark.parametrize("form", ["ctm", "slf", "jsonl"])
def test_timed_formats(parse, corpus, records, tmp_path, form):
    read = read_back(parse(corpus, "--format", form).out, tmp_path)
    assert list(read) == [record["id"] for record in records]
    for record in records:
        path = best_path(read[record["id"]])
        assert (list(path.words), list(map(list, path.times))) == (record["words"], record["times"])
        assert form == "ctm" or path.score == pytest.approx(record["scores"]["total"])


def test_the_rescored_lattice_of_a_cut_input_holds_the_k_best(parse, tmp_path):
    (tmp_path / "long.slf").write_text(slf([["the", "a"], ["dog", "cat"], ["left"]] * 4))
    call = (tmp_path / "long.slf", "-k", 4, "--lm-weight", 0.5, "--set", "max-lattice-words=6")
    wanted = json.loads(parse(*call, "--format", "jsonl").out)["hypotheses"]
    (lattice,) = read_back(parse(*call, "--format", "slf").out, tmp_path).values()
    totals = [one["scores"]["total"] for one in wanted]
    assert [path.score for path in nbest(lattice, 4)] == pytest.approx(totals)


def test_confidence_is_the_posterior(parse, tmp_path):
    (tmp_path / "a.slf").write_text(slf([["the"], ["dog", "cat"], ["left"]]))
    rows = parse(tmp_path / "a.slf", "--format", "ctm", "--parser-weight", 0, "-k", 2).lines
    assert [row.split()[-1] for row in rows] == "1.000 0.574 1.000 1.000 0.426 1.000".split()


def test_ctm_needs_times(parse, tmp_path):
    (tmp_path / "list.txt").write_text("a -1.5 she left\na -2.5 we left\n")
    run = parse(tmp_path / "list.txt", "--format", "ctm")
    assert (run.status, run.out) == (1, "") and "list.txt: has no times" in run.err


def test_conllu(parse, tmp_path):
    (tmp_path / "a.slf").write_text(slf([["the"], ["dog's"], ["cat"], ["left"]]))
    lines = parse(tmp_path / "a.slf", "--format", "conllu").lines
    assert lines[:2] == ["# sent_id = a", "# text = the dog's cat left"]
    rows = [line.split("\t") for line in lines[2:-1]]
    assert {len(row) for row in rows} == {10}
    assert [row[1] for row in rows] == ["the", "dog's", "dog", "'s", "cat", "left"]
    assert [row[0] for row in rows] == ["1", "2-3", "2", "3", "4", "5"]
    assert [row[6] for row in rows] == ["3", "_", "3", "4", "5", "0"]
    assert rows[-1][9] == "AlignBegin=1500|AlignEnd=2000"


def test_conllu_has_one_root_for_several_sentences(parse, tmp_path):
    (tmp_path / "t.txt").write_text("She left. We left.\n")
    rows = [
        row.split("\t") for row in parse(tmp_path / "t.txt", "--text", "--format", "conllu").lines
    ]
    assert [row[0] for row in rows[2:-1] if row[6] == "0"] == ["2"]


def test_k_best(parse, tmp_path):
    (tmp_path / "a.slf").write_text(slf([["the", "a"], ["dog", "cat"], ["left"]]))
    call = (tmp_path / "a.slf", "-k", 3, "--format")
    assert [line[:4] for line in parse(*call, "trees").lines] == ["(TOP"] * 3 + [""]
    wanted = [one["words"] for one in json.loads(parse(*call, "jsonl").out)["hypotheses"]]
    assert parse_transcripts(parse(*call, "trn").out) == {f"a-{n + 1}": wanted[n] for n in range(3)}
    for form in ("words", "jsonl"):
        lattice = read_back(parse(*call, form).out, tmp_path)["a"]
        assert [list(path.words) for path in nbest(lattice, 9)] == wanted


@pytest.mark.parametrize("form", ["trees", "words", "jsonl", "ctm", "trn", "conllu", "slf"])
def test_a_lattice_with_no_words_is_no_error(parse, tmp_path, form):
    (tmp_path / "a.slf").write_text(slf([["<s>"], ["</s>"]]))
    (tmp_path / "b.slf").write_text("VERSION=1.0\nN=1 L=0\nI=0\n")
    run = parse(tmp_path, "--format", form)
    assert (run.status, run.err) == (0, "")
    assert run.out == {"trees": "(TOP)\n(TOP)\n", "words": "a\nb\n"}.get(form, run.out)
