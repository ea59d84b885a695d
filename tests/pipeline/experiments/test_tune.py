import math
import tomllib

import pytest

from latparse import InputError, Parser, SettingsError, read_lattice, read_trees
from latparse.evaluation.brackets import BracketCounts, score_brackets
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import WordCounts, score_words
from latparse.pipeline.batch import workers
from latparse.pipeline.experiments.tuning import tune
from latparse.pipeline.experiments.tuning_search import coefficients, features
from latparse.pipeline.neural.contest import Contest
from latparse.pipeline.scorers import neural
from latparse.pipeline.settings import read_config
from latparse.pipeline.trace import Trace
from tests.command import latparse_command
from tests.pipeline.experiments.conftest import sausage, write_set


def results(dev, parser):
    return [parser.parse(read_lattice(path)) for path in sorted(dev.lattices.iterdir())]


def wer(dev, parser):
    said = read_transcripts(dev.ref)
    return WordCounts.total(score_words(said[r.id], r.words) for r in results(dev, parser)).wer


@pytest.mark.parametrize("decoder", ["two-stage", "pcfg"])
def test_the_search_ranks_by_the_parsers_own_total(dev, model, decoder):
    parser = Parser(model, decoder=decoder, parser_weight=0.7, lm_weight=0.4, word_bonus=1.5)
    engine = parser.engine
    (piece,) = engine.cut(read_lattice(dev.lattices / "u01.slf"))
    found = engine.score(engine.propose(piece, Trace()), piece, Trace())
    assert len(found) > 1
    for candidate in found:
        scores = features(candidate)
        total = coefficients(parser.settings, list(scores)) @ list(scores.values())
        assert total == pytest.approx(candidate.total)


@pytest.mark.parametrize("more", [{}, {"max_lattice_words": 4}, {"decoder": "pcfg"}])
def test_the_figures_are_those_of_real_runs(dev, model, tmp_path, more):
    config = tmp_path / "weights.toml"
    found = tune(dev.lattices, dev.ref, output=config, model=model, parser_weight=0.05, **more)
    assert found.change.a == wer(dev, Parser(model, parser_weight=0.05, **more))
    assert found.change.b == wer(dev, Parser(model, config))
    assert found.change.b < found.change.a
    assert found.settings["parser_weight"] > 0.05


def test_a_model_that_knows_the_answers_gains_weight_and_carries_over(dev, model, monkeypatch):
    said = {tuple(words) for words in read_transcripts(dev.ref).values()}

    class Knowing:
        def contest(self, strings, *_):
            return Contest([-3.0 * (one not in said) for one in strings], [True] * len(strings))

    monkeypatch.setattr(neural, "NeuralLM", lambda name, device: Knowing())
    start = {"neural_lm": "knowing", "neural_weight": 0.01, "parser_weight": 0.1}
    found = tune(dev.lattices, dev.ref, model=model, **start)
    assert found.settings["neural_weight"] > 0.5
    assert max(found.change.b, found.cross_validated.b) < found.change.a


def test_gold_trees_tune_for_f1(dev, model):
    found = tune(dev.lattices, gold=dev.gold, model=model, parser_weight=0)
    trees = [result.tree for result in results(dev, Parser(model, **found.settings))]
    assert (
        found.change.b == BracketCounts.total(map(score_brackets, read_trees(dev.gold), trees)).f1
    )
    assert found.change.b > found.change.a


def test_other_settings_and_held_weights_are_kept(dev, model, tmp_path):
    config = tmp_path / "weights.toml"
    config.write_text('preset = "fast"\nlattice-beam = inf\ndeterminize = false\nlm_weight = 0.8\n')
    given = {"ngram_weight": 0, "word_bonus": 0.25}
    tune(dev.lattices, dev.ref, None, config, config=config, model=model, **given,
         hold=["lm-weight", "word_bonus"])  # fmt: skip
    kept = {"preset": "fast", "lattice_beam": math.inf, "determinize": False, "lm_weight": 0.8}
    assert read_config(config).items() >= (kept | given).items()
    assert tomllib.loads(config.read_text())["version"] == 2


def test_the_command_says_when_the_parser_does_not_help(cli, tiny_model, tmp_path):
    (tmp_path / "a.slf").write_text(sausage([{"fed": -1, "she": -1.5}, {"fed": -1}]))
    (tmp_path / "ref.txt").write_text("a fed fed\n")
    done = cli(
        "tune", "a.slf", "--ref=ref.txt", "-o", "w.toml", "--model", tiny_model, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert "Parser weight 0 wins" in done.stdout
    assert read_config(tmp_path / "w.toml")["parser_weight"] == 0


def test_what_cannot_be_read_or_paired_is_named(model, tmp_path):
    dev = write_set(tmp_path, size=4, margin=(-9, -8))
    (dev.lattices / "u00.slf").write_text("not a lattice\n")
    (dev.lattices / "u01.slf").rename(dev.lattices / "stray.slf")
    found = tune(dev.lattices, dev.ref, model=model)
    unread, unparsed, unknown = found.messages
    assert "u00.slf" in unread and unparsed.endswith("u01") and unknown.endswith("stray")
    lengths = [len(words) for name, words in read_transcripts(dev.ref).items() if name != "u01"]
    assert (found.failed, found.change.b) == (1, pytest.approx(100 * lengths[0] / sum(lengths)))


def test_wrong_calls(dev, model):
    with pytest.raises(SettingsError, match="--ref, --gold or both"):
        tune(dev.lattices, model=model)
    with pytest.raises(SettingsError, match="--hold takes"):
        tune(dev.lattices, dev.ref, model=model, hold=["overparse"])
    with pytest.raises(SettingsError, match="two inputs have the ID 'u00'"):
        tune([dev.lattices, dev.lattices], dev.ref, model=model)
    with pytest.raises(InputError, match="12 trees for 1 inputs"):
        tune(dev.lattices / "u00.slf", gold=dev.gold, model=model)


@pytest.mark.parametrize(("flags", "forks"), [("", True), ("--rerank", True), ("--rerank", False)])
def test_results_do_not_depend_on_jobs(dev, tiny_model, tmp_path, monkeypatch, flags, forks):
    monkeypatch.setattr(workers, "can_fork", lambda job: forks)
    output, seen = tmp_path / "out.safetensors", []
    for jobs in (1, 2):
        call = (dev.lattices, "--gold", dev.gold, "--model", tiny_model, "-o", output, "-j", jobs)
        seen.append((latparse_command("tune", *call, *flags.split()), output.read_bytes()))
    assert seen[0] == seen[1] and seen[0][0].returncode == 0
