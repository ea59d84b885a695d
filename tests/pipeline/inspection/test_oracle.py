import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latparse.evaluation.normalization import Normalization
from latparse.evaluation.words import score_words
from latparse.pipeline.experiments.oracle import evaluate_oracle
from latparse.pipeline.inspection.held import Held, held_by_stage
from latparse.pipeline.inspection.run import run_lattice
from latparse.stage1_pcfg.hypergraph import Hypergraph
from tests.conftest import PROJECT
from tests.fst.oracle import strings
from tests.pipeline.inspection import brute

EXAMPLES = PROJECT / "examples"
CHOICES = [
    {},
    {"preset": "paper", "overparse": 2.0},
    {"decoder": "pcfg", "overparse": 1.0},
    {"max_lattice_words": 3},
    {"determinize": False, "lattice_beam": 1.0, "strings": 1},
]


def listed(piece, stage):
    search = piece.over_lattice
    if search and stage in ("chart", "pruned", "refined", "forest") and stage in search.values:
        return brute.yields(search.values[stage], search.graph)
    value = piece.values.get("lattice" if stage == "cut" else stage)
    if hasattr(value, "graph"):
        value = (stage == "determinized" and value.determinized) or value.graph
    return set(strings(value)) if value else {one.words for one in piece.values["candidates"]}


@settings(max_examples=80)
@given(brute.lattices(), brute.references, st.sampled_from(CHOICES), st.sampled_from(Normalization))
def test_each_stage_gives_the_closest_of_the_strings_that_it_holds(
    parser, lattice, said, choice, normalization
):
    run = run_lattice(parser(**choice), lattice)
    whole = {"lattice": set(strings(lattice)), "result": {tuple(run.result.words)}}
    for stage, held in held_by_stage(run).items():
        joined = itertools.product(*(listed(piece, stage) for piece in run.pieces))
        wanted = whole.get(stage) or {sum(parts, ()) for parts in joined}
        fewest = min(score_words(said, words, normalization).errors for words in wanted)
        closest = held.closest(said, normalization)
        assert tuple(closest) in wanted, stage
        assert score_words(said, closest, normalization).errors == fewest, stage
        assert held.oracle(said, normalization).errors == fewest, stage


def test_a_chart_is_not_credited_with_paths_that_it_cannot_parse():
    """It has "a b" and "c d", whose arcs also spell "a d"."""
    lattice = brute.slots("a|c b|d")
    nodes = [[0, 0, 1], [0, 0, 1], [0, 1, 2], [0, 1, 2], [0, 0, 2]]
    steps = [*([arc, ~arc, 0] for arc in range(4)), [4, 0, 2], [4, 1, 3]]
    rules = Hypergraph(np.array(nodes, np.int32), np.array(steps, np.int32), np.zeros(6))
    assert Held.of_graph(lattice).oracle("a d", Normalization.NONE).errors == 0
    assert Held.of_graph(lattice, rules).oracle("a d", Normalization.NONE).errors == 1
    assert Held.of_graph(lattice, rules).closest("c x d", Normalization.NONE) == ["c", "d"]


@settings(max_examples=25)
@given(brute.lattices(), st.sampled_from(brute.SENTENCES))
def test_the_nbest_list_is_the_longest_that_is_no_larger(parser, tmp_path_factory, lattice, said):
    ref = tmp_path_factory.mktemp("oracle") / "ref.txt"
    ref.write_text(f"x {said}\n")
    ranked = sorted(strings(lattice), key=strings(lattice).get, reverse=True)
    stages = evaluate_oracle([lattice], ref, parser=parser()).stages
    assert stages["lattice"].arcs == (lattice.word != 0).sum()
    assert stages["first_pass"].errors == score_words(said, ranked[0]).errors
    for counts in stages.values():
        fitting = (n for n in range(len(ranked) + 1) if sum(map(len, ranked[:n])) <= counts.arcs)
        n = max(1, *fitting)
        assert counts.nbest_strings == n
        assert counts.nbest_errors == min(score_words(said, words).errors for words in ranked[:n])


def test_the_command_names_what_it_cannot_read_or_pair(cli, tiny_model, tmp_path):
    (tmp_path / "bags.slf").write_text("VERSION=1.0\nN=2 L=1\n")
    inputs = EXAMPLES / "lattices/keys.slf", tmp_path / "bags.slf"
    call = "eval", "oracle", *inputs, "--ref", EXAMPLES / "ref.txt", "--model", tiny_model
    done = cli(*call, "--json")
    assert done.returncode == 1
    assert "scored as empty" in done.stderr and "kitchen letters table train" in done.stderr
    stages = json.loads(done.stdout)["stages"]
    assert (stages["lattice"]["errors"], stages["first_pass"]["errors"]) == (9, 11)
    assert stages["lattice"]["wer"] == pytest.approx(50)
    assert cli(*call).stdout.splitlines()[2].split()[:2] == ["lattice", "50.00"]
