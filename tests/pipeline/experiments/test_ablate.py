import csv
import math

import pytest

from latparse import InputError, Parser, SettingsError, read_lattice, read_trees
from latparse.evaluation.brackets import BracketCounts, score_brackets
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import WordCounts, score_words
from latparse.pipeline.decoders import pcfg
from latparse.pipeline.experiments import ablation
from latparse.pipeline.experiments.ablation import ablate
from latparse.pipeline.experiments.ablation_sweep import Sweep
from latparse.pipeline.experiments.oracle import evaluate_oracle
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


def test_the_agenda_runs_once_for_all_multipliers(dev, model, monkeypatch):
    runs, chart = [], pcfg.Decoder.chart

    def counted(decoder, *arguments):
        runs.append(decoder.settings.overparse)
        return chart(decoder, *arguments)

    monkeypatch.setattr(pcfg.Decoder, "chart", counted)
    monkeypatch.setattr(Sweep, "warm_up", lambda *_: None)
    ablate(dev.lattices, dev.ref, model=model, preset="paper", overparse=[20])
    alone = len(runs)
    ablate(dev.lattices, dev.ref, model=model, preset="paper", overparse=[20, 18, 19])
    assert runs == [20] * (2 * alone)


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
    measured, measure = [], Sweep.measure

    def interrupted_once(sweep, utterance):
        measured.append(utterance.source.name)
        if len(measured) == 6:
            raise KeyboardInterrupt
        return measure(sweep, utterance)

    monkeypatch.setattr(Sweep, "measure", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        ablate(*dev, **call)
    journal = tmp_path / "out/journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-9])
    resumed = ablate(*dev, **call)
    assert measured[6:] == [f"u{number:02}" for number in range(4, 12)]
    assert untimed(resumed.rows) == untimed(whole.rows)
    assert ablate(*dev, **call).rows == resumed.rows and len(measured) == 14
    assert "'plot' extra" in resumed.messages[0]
    assert ablate(*dev, **call, parser_weight=0).rows[0]["wer"] != resumed.rows[0]["wer"]


@pytest.mark.parametrize(
    ("file", "old", "new", "error", "message"),
    [
        ("lat/u01.slf", "a=-5.0", "a=-5.1", SettingsError, "another input"),
        ("ref.txt", "u01 ", "u01 well ", SettingsError, "another reference"),
        ("out/journal.jsonl", '"version": 1', '"version": 2', SettingsError, "another version"),
        ("out/journal.jsonl", '"work"', '"wrok"', InputError, "jsonl:2: is damaged"),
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
def test_the_command_crosses_what_it_varies(cli, dev, tiny_model, tmp_path, multipliers):
    pytest.importorskip("matplotlib")
    varied = ["--vary", "decoder=pcfg,two-stage", "--vary", "determinize=on,off", *multipliers]
    done = cli(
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
