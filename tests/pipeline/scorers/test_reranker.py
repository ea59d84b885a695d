import json

import numpy as np
import pytest

from latparse import Lattice, Parser
from latparse._store import BUNDLED_MODEL, Part, save_part
from latparse.conversation.reranking.consensus import consensus_features
from latparse.conversation.reranking.perceptron import Cohort, train_perceptron
from latparse.errors import ModelError, SettingsError
from latparse.fst.assemble import union
from latparse.pipeline.scorers.recordings import recording_at
from latparse.pipeline.scorers.reranker import Reranker
from latparse.pipeline.trace import Trace
from latparse.pipeline.training.reranker import cohort_engine, train_reranker
from latparse.treebank.reader import parse_tree

AMBIGUOUS = "she saw the dog in the park"


def lattice(*strings, name="one"):
    def timed(words):
        times = [(0.4 * at, 0.4 * at + 0.3) for at in range(len(words))]
        return Lattice.from_words(words, name, times)

    return union([timed(string.split()) for string in strings])


def saved(folder, weights, strings=4, parses=3):
    Reranker(strings, parses, weights).save(folder / "own.safetensors")
    return str(folder / "own.safetensors")


def test_the_perceptron_learns_what_separates_and_nothing_else():
    rows = [{"same": 1, "bad": 1}, {"same": 1, "good": 1}]
    cohorts = [Cohort.of([rows[0], rows[1] | {f"rare{n}": 1}], [1, 0], [2, 0]) for n in range(100)]
    weights = train_perceptron(cohorts)
    assert weights.keys() == {"good", "bad"}
    assert (cohorts[0].choice({}), cohorts[0].choice(weights)) == (0, 1)
    assert train_perceptron([]) == train_perceptron([Cohort.of(rows, [1, 0], [1, 1])] * 9) == {}


def test_consensus_prefers_what_most_of_the_cohort_says():
    trees = [parse_tree(f"(TOP (S (NP {a}) (VP {b})))") for a, b in ("ax", "bx", "by", "cx")]
    found = consensus_features(trees, [0.0] * 4)
    assert [one["posterior"] for one in found] == [0.25] * 4
    assert [one["consensus:words"] for one in found] == pytest.approx([0.2, 0.45, -0.05, 0.2])
    assert [one["consensus:dependencies"] for one in found] == pytest.approx([0.2, 0.2, -0.3, 0.2])


@pytest.mark.parametrize("decoder", ["two-stage", "pcfg", "left-to-right", "incremental"])
def test_without_weights_it_changes_nothing(tiny_model, tmp_path, decoder):
    heard = lattice(AMBIGUOUS, "she saw the duck in the park", "she saw a dog in a park")
    plain = Parser(tiny_model, decoder=decoder).parse(heard)
    found = Parser(tiny_model, decoder=decoder, reranker=saved(tmp_path, {})).parse(heard)
    assert (found.words, found.tree) == (plain.words, plain.tree)
    assert found.scores["total"] == pytest.approx(plain.scores["total"])


def test_its_term_is_inside_the_bracket_and_the_terms_add_up(tiny_model, tmp_path):
    heard, file = (
        lattice("we fed the dog", "we fed the old dog", "we fed the cat"),
        saved(tmp_path, {"score:words": 50}),
    )
    result = Parser(tiny_model, reranker=file, parser_weight=0.5, k=4).parse(heard)
    assert " ".join(result.words) == "we fed the old dog"
    assert result.scores["reranker"] == 0.5 * 50 * 5
    for one in result.hypotheses:
        assert sum(one.scores.values()) == pytest.approx(2 * one.scores["total"])
    first_pass = Parser(tiny_model, parser_weight=0).parse(heard)
    assert Parser(tiny_model, reranker=file, parser_weight=0).parse(heard).words == first_pass.words


def test_inputs_without_words(tiny_model):
    parser = Parser(tiny_model, reranker="bundled", edits=True, segment=True)
    assert parser.parse_text("").status == parser.parse(Lattice.from_words([])).status == "empty"
    assert parser.parse(lattice("", "we left")).scores.keys() > {"reranker"}
    assert parser.parse_text("...").words == ["..."]


def test_training_toward_wer_corrects_the_parser(tiny_model, tmp_path):
    strings = ("we fed the dog", "we fed the old dog")
    assert Parser(tiny_model).parse(lattice(*strings)).words == strings[0].split()
    (tmp_path / "ref.txt").write_text("".join(f"u{n} {strings[1]}\n" for n in range(200)))
    inputs = [lattice(*strings, name=f"u{n}") for n in range(200)]
    config = tmp_path / "tuned.toml"
    found = train_reranker(inputs, tmp_path / "ref.txt", None, config, model=tiny_model)
    assert (found.cross_validated.a, found.cross_validated.b) == (20, 0)
    assert (found.oracle[1, 1], found.oracle[2, 1]) == (20, 0)
    assert Parser(tiny_model, config).parse(inputs[0]).words == strings[1].split()


def test_the_command_trains_on_text_toward_sparseval(cli, tiny_model, tmp_path):
    second = Parser(tiny_model, k=2).parse_text(AMBIGUOUS).hypotheses[1].tree
    (tmp_path / "gold.mrg").write_text(f"{second}\n" * 150)
    (tmp_path / "text.txt").write_text(f"{AMBIGUOUS}\n" * 150)
    common = ("text.txt", "--text", "--model", tiny_model)
    run = cli("tune", *common, "--gold", "gold.mrg", "--rerank", "-o", "t.toml", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert "100.00" in run.stdout
    flags = ("--reranker", "t.reranker.safetensors", "--format", "jsonl")
    run = cli("parse", *common, *flags, cwd=tmp_path)
    assert json.loads(run.stdout.splitlines()[0])["tree"] == str(second)


def test_a_recording_adds_its_pitch_and_energy(tiny_model, tmp_path):
    soundfile = pytest.importorskip("soundfile", reason="needs the audio extra")
    clock = np.arange(3 * 16_000) / 16_000
    hertz = np.where(clock % 0.4 < 0.15, 220, 110)
    soundfile.write(tmp_path / "a.wav", 0.3 * np.sin(2 * np.pi * hertz * clock), 16_000)

    def features(file):
        trace = Trace(keep=["cohort"])
        cohort_engine(tiny_model, (1, 1)).run(lattice(AMBIGUOUS), trace, file)
        return trace.pieces[0].values["cohort"][0].features

    heard, timed = features(tmp_path / "a.wav"), features(None)
    changed = {name for name in heard | timed if heard.get(name) != timed.get(name)}
    assert changed
    assert all(name.startswith(("synpros:", "break-")) for name in changed)
    assert recording_at(BUNDLED_MODEL / "model.json") is None


def test_wrong_files_and_calls_are_named(tiny_model, tmp_path):
    with pytest.raises(SettingsError, match="goes to --config"):
        Reranker.load("tuned.toml")
    with pytest.raises(ModelError, match="is not a reranker"):
        Reranker.load(str(tiny_model / "ngram.safetensors"))
    save_part(tmp_path, "new", Part({}, {"kind": "reranker", "features_version": 2}))
    with pytest.raises(ModelError, match="train it again"):
        Reranker.load(str(tmp_path / "new.safetensors"))
    with pytest.raises(SettingsError, match="give --gold"):
        train_reranker("text.txt", "ref.txt", None, tmp_path / "t.toml", text=True)
    with pytest.raises(SettingsError, match="writes files"):
        train_reranker("lat", "ref.txt", None, "-")
    with pytest.raises(SettingsError, match="no say"):
        cohort_engine(tiny_model, (2, 2), parser_weight=0)
