import json

import pytest

from latparse.errors import InputError, SettingsError
from latparse.pipeline.experiments.evaluate import (
    compare_files,
    evaluate_brackets,
    evaluate_dependencies,
    evaluate_words,
)

YES, GO = "(INTJ (UH yes))", "(NP (PRP we)) (VP (VBP go))"
FILES = {
    "ref": "a it's a $red%cat\nb so long\nc gone\n",
    "hyp": "long ago (b)\nIt is a h\x1bat (a)\nmore (d)\n",
    "gold": f"(TOP {YES})\n(TOP (S {GO}))\n",
    "failed": f"(TOP)\n(TOP (S {GO}))\n",
    "fused": f"(TOP (S {YES} {GO}))\n",
    "empty": "",
    "bare": "a\nb\n",
    "other": "x so long\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


def test_words_as_json_name_missing_and_extra_ids(cli):
    run = cli("eval", "words", "ref", "hyp", "--json")
    report = json.loads(run.stdout)
    assert (report["errors"], report["words"], report["wer"]) == (4, 7, pytest.approx(400 / 7))
    assert (report["missing"], report["extra"], run.returncode) == (["c"], ["d"], 0)
    assert "1 missing, scored as empty: c" in run.stderr
    assert "1 extra, not scored: d" in run.stderr


def test_words_with_alignments(cli):
    shown = cli("eval", "words", "ref", "-", "--alignments", stdin=FILES["hyp"]).stdout
    assert "  ref: it is a $red%cat\n  hyp: it is a h\\x1bat\n" in shown
    assert "b\n  ref: so long *\n  hyp: *  long ago\n       D       I\n" in shown
    assert "57.14  95% interval" in shown
    assert "normalization: case and Unicode forms folded" in shown


def test_brackets_and_dependencies(cli):
    report = json.loads(cli("eval", "brackets", "gold", "failed", "--json").stdout)
    assert (report["precision"], report["recall"], report["failed_sentences"]) == (100, 75, 1)
    report = json.loads(cli("eval", "dependencies", "gold", "fused", "--bag", "--json").stdout)
    assert (report["f1"], report["interval"]) == (pytest.approx(200 / 3), None)


def test_compare_tells_trees_from_words_and_reads_a_pipe_once(cli):
    run = cli("eval", "compare", "-", "failed", "gold", "--json", stdin=FILES["gold"])
    report = json.loads(run.stdout)
    assert (report["figure"], report["b"], report["p_value"]) == ("f1", 100, 1)
    assert "B less A -57.14" in " ".join(cli("eval", "compare", "ref", "hyp", "ref").stdout.split())


def test_unequal_counts_are_one_line(cli):
    run = cli("eval", "brackets", "gold", "fused")
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert "gold holds 2" in run.stderr


def test_folders_of_sides(tmp_path):
    for name, source in {"g/a.mrg": "gold", "g/b.mrg": "gold", "h/a.mrg": "fused"}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(FILES[source])
    report = evaluate_dependencies("g", "h", sides=True)
    assert (report.total.row()[:3], report.missing) == ((2, 6, 3), ("b.mrg",))
    with pytest.raises(SettingsError, match="add --sides"):
        evaluate_brackets("g", "h")
    with pytest.raises(SettingsError, match="one of each"):
        evaluate_brackets("g", "gold", sides=True)


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (evaluate_words, ("ref", "other"), "no ID in common"),
        (evaluate_words, ("empty", "hyp"), "no utterances"),
        (evaluate_words, ("bare", "hyp"), "no words"),
        (evaluate_words, ("ref", "gold"), "holds trees"),
        (evaluate_words, ("ref", "nowhere"), "cannot be read"),
        (evaluate_brackets, ("gold", "ref"), "treebank file"),
        (compare_files, ("other", "other", "other"), "at least two"),
    ],
)
def test_wrong_files(call, arguments, cause):
    with pytest.raises(InputError, match=cause):
        call(*arguments)


def test_options_that_would_do_nothing_are_refused():
    with pytest.raises(SettingsError, match="--sides does not apply to words"):
        compare_files("ref", "hyp", "hyp", sides=True)
    with pytest.raises(SettingsError, match="--normalize does not apply to brackets"):
        compare_files("gold", "gold", "gold", normalization="none")
