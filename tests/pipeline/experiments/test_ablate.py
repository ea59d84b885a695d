import csv
import math

import pytest

from latparse import Parser, SettingsError, read_lattice, read_trees
from latparse.evaluation.brackets import BracketCounts, score_brackets
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import WordCounts, score_words
from latparse.pipeline.batch import workers
from latparse.pipeline.experiments import ablation
from latparse.pipeline.experiments.ablation import ablate
from latparse.pipeline.experiments.oracle import evaluate_oracle
from latparse.pipeline.presets import PRESETS
from tests.command import latparse_command
from tests.conftest import PROJECT
from tests.pipeline.experiments.conftest import write_set


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(ablation, "find_spec", lambda name: None)


def untimed(rows):
    return [row | {"seconds": 0} for row in rows]


@pytest.mark.parametrize(
    "settings", [{}, {"preset": "paper"}, {"decoder": "pcfg", "max_lattice_words": 4}]
)
def test_each_row_equals_a_separate_run(dev, model, settings):
    rows = ablate(*dev, overparse=[5, 1, 1.5, math.inf], model=model, **settings).rows
    lattices = [read_lattice(path) for path in sorted(dev.lattices.iterdir())]
    said, gold = read_transcripts(dev.ref).values(), list(read_trees(dev.gold))
    for row in rows:
        results = [*map(Parser(model, overparse=row["overparse"], **settings).parse, lattices)]
        errors = WordCounts.total(map(score_words, said, (one.words for one in results)))
        brackets = BracketCounts.total(map(score_brackets, gold, (one.tree for one in results)))
        assert (row["wer"], row["f1"]) == (round(errors.wer, 4), round(brackets.f1, 4))
        for column, stage in (("pops", "chart"), ("edges", "pruned"), ("local_trees", "forest")):
            counts = (one.stages.get(stage, {}).get(column, 0) for one in results)
            assert (row[column] or 0) == sum(counts)
        assert row["chart_oracle_wer"] <= row["oracle_wer"] <= row["wer"]
    assert rows[1]["pops"] < rows[2]["pops"] < rows[0]["pops"]


def test_pops_rise_with_the_multiplier_until_the_agenda_is_empty():
    keys, multipliers = PROJECT / "examples/lattices/keys.slf", [1, 2, 8, 50, 1e4, math.inf]
    rows = ablate(keys, overparse=multipliers).rows
    assert "wer" not in rows[0]
    for row in rows:
        chart = Parser(overparse=row["overparse"]).parse(keys).stages["chart"]
        assert row["pops"] == chart["pops"]
        is_short = row["pops"] < row["overparse"] * chart["first_parse"]
        assert (row["stopped_short"], row["why"]) == (is_short, "agenda empty (1)" * is_short)
    pops = [row["pops"] for row in rows]
    assert pops == sorted(pops) and pops[0] < pops[1] < pops[2] < pops[-2] == pops[-1]


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        ("--set merit-beam=0.1", "no edge within merit-beam 0.1 (12)"),
        ("--set max-pops=5", "max-pops 5 spent ("),
    ],
)
def test_a_row_that_stopped_short_says_why(dev, tiny_model, flags, why):
    call = ("ablate", dev.lattices, "--model", tiny_model, "--overparse", 500, *flags.split())
    done = latparse_command(*call)
    assert done.returncode == 0 and why in done.stdout.splitlines()[1]


def test_a_multiplier_left_as_set_leaves_the_beam_on(dev, model):
    (row,) = ablate(dev.lattices, vary={"nbest": [0]}, model=model).rows
    results = map(Parser(model).parse, sorted(dev.lattices.iterdir()))
    assert row["pops"] == sum(result.stages["chart"]["pops"] for result in results)


@pytest.mark.parametrize("forks", [True, False])
def test_results_do_not_depend_on_jobs(dev, model, monkeypatch, forks):
    monkeypatch.setattr(workers, "can_fork", lambda job: forks)
    alone, spread = (ablate(*dev, overparse=[3], model=model, jobs=n).rows for n in (1, 2))
    assert untimed(alone) == untimed(spread)


def test_rows_keep_the_defaults_that_their_run_began_with(dev, model, tmp_path, monkeypatch):
    monkeypatch.setattr(ablation, "find_spec", lambda name: None)
    wanted = ablate(*dev, overparse=[1, 3], model=model).rows
    (first,) = ablate(*dev, tmp_path / "out", overparse=[1], model=model).rows
    monkeypatch.setitem(PRESETS, "default", {"lattice_beam": 0.01})
    assert untimed(ablate(*dev, overparse=[1, 3], model=model).rows) != untimed(wanted)
    later = ablate(*dev, tmp_path / "out", overparse=[1, 3], model=model)
    assert later.rows[0] == first and untimed(later.rows) == untimed(wanted)
    assert "lattice-beam=" in later.messages[0]


@pytest.mark.parametrize("words", [3, 45])
def test_the_oracle_of_a_small_forest_is_that_of_its_strings(dev, model, words):
    settings = {"preset": "paper", "max_lattice_words": words, "forest_threshold": 1}
    for row in ablate(*dev[:2], overparse=[1, 2], model=model, **settings).rows:
        parser = Parser(model, overparse=row["overparse"], **settings)
        exact = evaluate_oracle(dev.lattices, dev.ref, parser=parser).stages
        assert exact["lattice"].wer <= row["chart_oracle_wer"] <= row["oracle_wer"] != 0
        assert row["oracle_wer"] == pytest.approx(exact["rescored"].wer, abs=2)


def test_a_decoder_with_no_agenda_is_measured_too(dev, model):
    (row,) = ablate(*dev, vary={"decoder": ["incremental"]}, model=model).rows
    assert row["local_trees"] is None and row["oracle_wer"] <= row["wer"]


def test_an_interrupted_run_resumes(dev, model, tmp_path, monkeypatch, no_plots):
    call = {"output": tmp_path / "out", "model": model, "overparse": [1, 3]}
    whole = ablate(*dev, **call | {"output": None})
    measured, measure = [], ablation.measure

    def interrupted_once(engine, utterance):
        measured.append(utterance.source.name)
        if len(measured) == 6:
            raise KeyboardInterrupt
        return measure(engine, utterance)

    monkeypatch.setattr(ablation, "measure", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        ablate(*dev, **call)
    journal = tmp_path / "out/journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-9])
    resumed = ablate(*dev, **call)
    assert measured[6:] == [f"u{number:02}" for number in [*range(4, 12), *range(12)]]
    assert untimed(resumed.rows) == untimed(whole.rows)
    assert ablate(*dev, **call).rows == resumed.rows and len(measured) == 26
    assert "'plot' extra" in resumed.messages[0]
    assert ablate(*dev, **call, parser_weight=0).rows[0]["wer"] != resumed.rows[0]["wer"]


@pytest.mark.parametrize(
    ("file", "old", "new", "error", "message"),
    [
        ("lat/u01.slf", "a=-5.0", "a=-5.1", SettingsError, "its input"),
        ("ref.txt", "u01 ", "u01 well ", SettingsError, "its reference"),
        ("out/journal.jsonl", 'journal": 2', 'journal": 3', SettingsError, "has version 3"),
        ("out/journal.jsonl", '"work"', '"wrok"', SettingsError, "jsonl:3: the journal is damaged"),
    ],
)
def test_a_journal_of_something_else_is_refused(
    model, tmp_path, no_plots, file, old, new, error, message
):
    dev = write_set(tmp_path, size=2)
    ablate(*dev, tmp_path / "out", model=model, overparse=[1])
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    with pytest.raises(error, match=message):
        ablate(*dev, tmp_path / "out", model=model, overparse=[1])


def test_text_is_scored_against_gold_trees(dev, model, tmp_path):
    gold = list(read_trees(dev.gold))
    sentences = [" ".join(tree.words()) for tree in gold]
    (tmp_path / "in.txt").write_text("\n".join(sentences) + "\n")
    (row,) = ablate(tmp_path / "in.txt", gold=dev.gold, text=True, model=model, overparse=[2]).rows
    trees = (Parser(model, overparse=2).parse_text(sentence).tree for sentence in sentences)
    assert row["f1"] == round(BracketCounts.total(map(score_brackets, gold, trees)).f1, 4)
    assert "wer" not in row


@pytest.mark.parametrize("multipliers", [["--overparse", "1,inf"], []])
def test_the_command_crosses_what_it_varies(dev, tiny_model, tmp_path, multipliers):
    pytest.importorskip("matplotlib")
    varied = ["--vary", "decoder=pcfg,two-stage", "--vary", "determinize=on,off", *multipliers]
    done = latparse_command(
        "ablate", dev.lattices, "--ref", dev.ref, "--model", tiny_model, "-o", tmp_path, *varied
    )
    assert (done.returncode, done.stderr) == (0, "")
    rows = list(csv.DictReader((tmp_path / "ablation.csv").read_text().splitlines()))
    assert len(rows) == len(done.stdout.splitlines()) - 1 == (8 if multipliers else 4)
    assert [rows[-1]["decoder"], rows[-1]["determinize"]] == ["two-stage", "false"]
    assert rows[0]["local_trees"] == "" and int(rows[-1]["local_trees"]) > 0
    assert (tmp_path / "ablation.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"overparse": [2, 0.5]}, "overparse must be"),
        ({"overparse": []}, "at least one value"),
        ({"vary": {"decodr": ["pcfg"]}}, "did you mean decoder"),
        ({"vary": {"overparse": [1]}, "overparse": [2]}, "given twice"),
    ],
)
def test_wrong_calls(dev, model, call, message):
    with pytest.raises(SettingsError, match=message):
        ablate(*dev, model=model, **call)
