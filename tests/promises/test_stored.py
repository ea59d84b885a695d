"""Whatever a release stored opens whole, and means what it meant."""

import csv
import shutil
import tomllib
from pathlib import Path

import pytest

import latparse
from tests.command import latparse_command
from tests.promises.conftest import json_lines

CHOICES = "default fast accurate paper pcfg left-to-right incremental reranked".split()
ABLATIONS = {
    "ablate": "--gold gold.mrg --preset paper --overparse 1,4",
    "vary": "--vary nbest=0,3",
}


def run(line):
    done = latparse_command(*line.split())
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("config", [*(f"settings/{name}.toml" for name in CHOICES), "tuned.toml"])
def test_the_model_answers_as_it_did_under_a_settings_file(config, stored):
    parser = latparse.Parser("model", config)
    written = tomllib.loads(Path(config).read_text())
    assert written.pop("version") == 1
    assert {name: getattr(parser.settings, name) for name in written} == written
    answers = json_lines(f"answers/{Path(config).stem}.jsonl")
    assert len(answers) == 6
    for then in answers:
        now = parser.parse(f"lat/{then['id']}.slf")
        assert (now.status, list(now.words)) == (then["status"], then["words"])
        assert str(now.tree) == then["tree"]
        scores = {name: now.scores[name] for name in then["scores"]}
        assert scores == pytest.approx(then["scores"], abs=1e-3)


def test_json_lines_are_read_back(stored):
    results = json_lines("results.jsonl")
    lattices = list(latparse.read_lattices("results.jsonl"))
    assert [one.name for one in lattices] == [one["id"] for one in results]
    lines = run("parse results.jsonl --model model --parser-weight 0 --format words").stdout
    assert lines.splitlines() == [" ".join([one["id"], *one["words"]]) for one in results]


def test_json_lines_keep_their_fields(stored):
    run("parse lat --model model --config tuned.toml -k 2 --format jsonl -o now.jsonl")
    for then, now in zip(json_lines("results.jsonl"), json_lines("now.jsonl"), strict=True):
        assert then.keys() <= now.keys()
        assert then["hypotheses"][0].keys() <= now["hypotheses"][0].keys()
        for field in ("id", "status", "words", "times", "tree", "leaf_words"):
            assert now[field] == then[field]


def test_an_unfinished_parse_resumes(stored):
    Path("parse-journal.jsonl").rename(".parsed.mrg.latparse-journal")
    done = run("parse lat --model model --word-bonus -0.5 -o parsed.mrg --resume")
    assert "resuming after 5 " in done.stderr
    assert Path("parsed.mrg").read_text() == Path("parse-finished.mrg").read_text()


@pytest.mark.parametrize("name", ABLATIONS)
def test_an_unfinished_ablation_resumes(name, stored):
    # Times that no run could take show which entries came from the journal.
    entries = Path(f"{name}-journal.jsonl").read_text()
    Path("sweep").mkdir()
    Path("sweep/journal.jsonl").write_text(entries.replace('"seconds": 0.', '"seconds": 1000.'))
    run(f"ablate lat --ref ref.txt --model model -o sweep {ABLATIONS[name]}")
    finished, resumed = (
        list(csv.DictReader(Path(path).read_text().splitlines()))
        for path in (f"{name}-finished.csv", "sweep/ablation.csv")
    )
    assert sum(float(row["seconds"]) for row in resumed) // 1000 == entries.count('"seconds": 0.')
    for then, now in zip(finished, resumed, strict=True):
        del then["seconds"]
        assert {column: now[column] for column in then} == then


def test_a_models_own_segmenter_and_repair_detector_answer_as_they_did(stored):
    shutil.copytree("conversation", "model", dirs_exist_ok=True)
    segmented = run("segment talk.tsv --model model --posteriors").stdout
    then, now = (
        list(csv.DictReader(text.splitlines(), delimiter="\t"))
        for text in (Path("answers/segmented.tsv").read_text(), segmented)
    )
    assert [row["boundary"] for row in now] == [row["boundary"] for row in then]
    for column in ("p_none", "p_ip", "p_su", "p_inc"):
        old, new = ([float(row[column]) for row in rows] for rows in (then, now))
        assert new == pytest.approx(old, abs=2e-4)
    cleaned = json_lines("answers/cleaned.jsonl")
    Path("said").write_text("".join(f"{one['input']}\n" for one in cleaned))
    assert run("clean said --model model").stdout.splitlines() == [one["text"] for one in cleaned]
