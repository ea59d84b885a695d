"""The Engine's steps, and the wiring around them."""

import json
import math
import pickle
import shutil
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import latparse
from latparse import InputError, ModelError, Parser
from latparse._store import BUNDLED_MODEL, Part, load_part, save_part
from latparse.pipeline.engine import starts_threads
from latparse.pipeline.scorers import SCORERS, ngram
from latparse.pipeline.settings import resolve
from latparse.pipeline.trace import Trace
from tests.command import latparse_command
from tests.conftest import PROJECT

LATTICES = sorted((PROJECT / "examples/lattices").iterdir())
KEYS = PROJECT / "examples/lattices/keys.slf"
NARROW = {"lattice_beam": 2, "strings": 2}  # so that a wider search finds what this one lost


@pytest.fixture(scope="module")
def parser():
    return Parser()


def sibling(parser, **settings):
    return Parser(parser.engine.model, **settings)


def test_the_six_steps_by_hand_make_the_parsers_result(parser):
    engine, trace = parser.engine.with_settings(max_lattice_words=5), Trace()
    lattice = latparse.read_lattice(KEYS)
    answers = []
    for piece in engine.cut(lattice):
        scored = engine.score(engine.propose(piece, trace), piece, trace)
        answers.append(engine.parse(engine.choose(scored, piece, trace), trace))
    assert len(answers) > 1
    whole = sibling(parser, max_lattice_words=5).parse(KEYS)
    assert engine.join(lattice, answers, trace).hypotheses == whole.hypotheses


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"preset": "paper"},
        {"parser_weight": 0},
        {"edits": True},
        {"reranker": "bundled"},
        {"decoder": "pcfg"},
        {"decoder": "left-to-right"},
        {"decoder": "incremental"},
    ],
    ids=str,
)
def test_k_does_not_change_the_first_answer(parser, settings):
    one, many = (sibling(parser, k=k, **NARROW | settings) for k in (1, 8))
    for file in LATTICES[:3]:
        hypotheses = many.parse(file).hypotheses
        assert hypotheses[0] == one.parse(file).hypotheses[0]
        totals = [hypothesis.scores["total"] for hypothesis in hypotheses]
        assert len(totals) == 8
        assert totals == sorted(totals, reverse=True)


def test_a_runner_up_never_displaces_the_first_answer(parser):
    def moved(file):
        alone = {"lattice_beam": 0, "model_weights": False}
        narrow = sibling(parser, k=8, **alone).parse(file)
        assert narrow.words == sibling(parser, parser_weight=0).parse(file).words
        return narrow.words != sibling(parser, first_pass_strings=8, **alone).parse(file).words

    assert any([*map(moved, LATTICES)])


@pytest.mark.parametrize("flags", [[], ["-k", "30"], ["--edits"], ["--preset", "paper"]], ids=str)
def test_inspect_shows_the_run_that_parse_makes(flags, tmp_path):
    parsed = json.loads(latparse_command("parse", KEYS, "--format", "jsonl", *flags).stdout)
    for page in ([], ["-o", tmp_path / "page.html"]):
        shown = json.loads(latparse_command("inspect", KEYS, "--json", *page, *flags).stdout)
        for field in ("words", "tree", "status"):
            assert shown[field] == parsed[field]
        assert shown["scores"] == pytest.approx(parsed["scores"], abs=1e-3)
        for stage, counts in parsed["stages"].items():
            sizes = {name: count for name, count in counts.items() if name != "seconds"}
            assert {name: shown[stage][name] for name in sizes} == pytest.approx(sizes, abs=1e-3)


def test_inspect_in_python_has_the_default_parser(parser):
    assert latparse.inspect(KEYS).result.hypotheses == parser.parse(KEYS).hypotheses


def test_a_named_multiplier_alone_stops_the_agenda(parser):
    for multiplier in (10, 20, 50):
        chart = sibling(parser, overparse=multiplier).parse(KEYS).stages["chart"]
        assert chart["pops"] == multiplier * chart["first_parse"] or chart["emptied"]
    pops = [sibling(parser, overparse=m).parse(KEYS).stages["chart"]["pops"] for m in (5, 10, 20)]
    assert pops == sorted(set(pops))
    assert sibling(parser, overparse=math.inf).parse(KEYS).stages["chart"]["emptied"] == 1
    assert resolve(overparse=20, merit_beam=3).merit_beam == 3


@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_a_neural_model_never_narrows_a_presets_search(preset):
    alone, both = resolve(preset=preset), resolve(preset=preset, neural_lm="any")
    for width in ("lattice_beam", "strings", "first_pass_strings", "fine_threshold"):
        assert getattr(both, width) >= getattr(alone, width)


def test_lm_weight_holds_wherever_it_is_given(parser):
    wanted = sibling(parser, lm_weight=0).parse(KEYS).hypotheses
    assert wanted[0].scores["lm"] == 0 != parser.parse(KEYS).scores["lm"]
    lattice, other = latparse.read_lattice(KEYS), sibling(parser, lm_weight=0.5)
    results = [
        parser.parse(KEYS, lm_weight=0),
        other.parse(KEYS, lm_weight=0),
        parser.parse(lattice, lm_weight=0),
        parser.parse(latparse.read_lattice(KEYS, lm_weight=0)),
        *latparse.parse_many([KEYS, lattice], parser, lm_weight=0),
        *latparse.parse_many([KEYS], other, lm_weight=0),
    ]
    assert [result.hypotheses for result in results] == [wanted] * 7


def test_scales_apply_to_a_lattice_in_memory_as_to_a_file(parser):
    wanted, lattice = parser.parse(KEYS, lmscale=3).scores, latparse.read_lattice(KEYS)
    assert wanted != parser.parse(KEYS).scores
    assert parser.parse(lattice, lmscale=3).scores == wanted
    assert next(latparse.parse_many([lattice], parser, lmscale=3)).scores == wanted


def test_a_limit_is_a_keyword_as_it_is_a_flag(parser):
    for read in (latparse.read_lattice, parser.parse):
        with pytest.raises(InputError, match="max-arcs"):
            read(KEYS, max_arcs=10)
    assert next(latparse.parse_many([KEYS], parser, max_arcs=10)).status == "failed"
    with pytest.raises(TypeError, match=r"no keyword 'max_arc'.*max_arcs"):
        latparse.read_lattice(KEYS, max_arc=10)


@pytest.mark.parametrize(("name", "setting"), [("segmenter", "segment"), ("edits", "edits")])
def test_a_conversation_part_is_checked_against_the_manifest(tiny_model, tmp_path, name, setting):
    folder = shutil.copytree(tiny_model, tmp_path / "model")
    part, manifest = load_part(BUNDLED_MODEL, name), json.loads((folder / "model.json").read_text())
    manifest["parts"][name] = save_part(folder, name, part)
    (folder / "model.json").write_text(json.dumps(manifest))
    assert Parser(folder, **{setting: True}).parse_text("we left").status == "ok"
    save_part(folder, name, Part(part.arrays, part.facts | {"from": "another run"}))
    with pytest.raises(ModelError, match="belongs to another model"):
        Parser(folder, **{setting: True}).parse_text("we left")
    (folder / f"{name}.safetensors").unlink()
    with pytest.raises(ModelError, match="missing"):
        Parser(folder, **{setting: True}).parse_text("we left")


def test_each_part_is_asked_whether_it_starts_threads(monkeypatch):
    assert not starts_threads(resolve())
    assert starts_threads(resolve(neural_lm="any"))
    monkeypatch.setattr(ngram.Scorer, "starts_threads", lambda settings: True)
    monkeypatch.setitem(SCORERS, "ngram", lambda settings: settings.k == 7)
    assert starts_threads(resolve(k=7))
    assert not starts_threads(resolve())


def test_a_parser_goes_to_a_process_pool(tiny_model, monkeypatch):
    monkeypatch.chdir(tiny_model.parent)
    parser = Parser(tiny_model.name, preset="fast", k=2)
    wanted, pickled = parser.parse_text("she saw the duck"), pickle.dumps(parser)
    assert len(pickled) < 5000
    monkeypatch.chdir(PROJECT)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = pool.submit(pickle.loads(pickled).parse_text, "she saw the duck").result()
    assert found.hypotheses == wanted.hypotheses
