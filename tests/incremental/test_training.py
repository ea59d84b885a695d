import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latparse._store import Part, load_part, save_part
from latparse.errors import ModelError, SettingsError
from latparse.fst.lattice import TokenGraph
from latparse.incremental import _native
from latparse.incremental.contexts import Chain, Function
from latparse.incremental.derivation import Derivations, build_tree, label_kinds
from latparse.incremental.grammar import _unpack, pack
from latparse.incremental.parser import IncrementalParser
from latparse.incremental.smoothing import Events, estimate
from latparse.incremental.training import train
from latparse.treebank.reader import parse_tree
from latparse.treebank.transforms import plain
from latparse.treebank.tree import leaf, phrase
from tests.incremental import oracle

TAGS, PHRASES = ["NN", "VBZ", "POS", "CC", "-NONE-"], ["NP", "NP-TMP", "S", "VP", "EDITED"]
nodes = st.recursive(
    st.builds(leaf, st.sampled_from(TAGS), st.sampled_from(["a", "is", "B-2"])),
    lambda below: st.builds(
        phrase, st.sampled_from(PHRASES), st.lists(below, min_size=1, max_size=3)
    ),
    max_leaves=10,
)
trees = st.builds(phrase, st.just("TOP"), st.lists(nodes, min_size=1, max_size=2)).filter(
    lambda tree: plain(tree).children
)


def values_at(text, wanted, occurrence=0):
    """The functions' values, as names, where the tree gains a child labelled `wanted`."""
    derivations = Derivations()
    derivations.add(parse_tree(text))
    labels, words = [label[0] for label in derivations.labels], [None, *derivations.words]
    values, _, _ = _native.replay(
        np.array(derivations.steps, np.int32),
        np.arange(1, len(words), dtype=np.int32),
        label_kinds(derivations.labels),
    )
    rows = [row for row in values.reshape(-1, len(Function)) if labels[row[-1]] == wanted]
    return {
        f.name: (words if f.name.endswith("WORD") else [None, *labels[1:]])[rows[occurrence][f]]
        for f in Function
    }


SAW = "(S (NP (DT the) (NN cop)) (VP (VBD saw) (NP (DT the) (NN thief)) (PP (IN with) (NN it))))"


def test_the_functions_give_the_values_of_the_papers_figure_6b():
    wanted = {"LABEL": "VP", "CHILD_1": "NP", "CHILD_2": "VBD", "CHILD_3": None, "PARENT": "S"}
    wanted |= {"PARENT_CHILD": "NP", "GRANDPARENT": None, "HEAD_WORD": "saw"}
    assert wanted.items() <= values_at(SAW, "PP").items()


def test_the_functions_give_the_values_of_the_papers_figure_7b():
    wanted = {"LABEL": "PP", "CHILD_1": None, "LEFTMOST_PARENT": "VP", "COMMAND_WORD": "saw"}
    wanted |= {"LEFTMOST_COMMAND_TAG": "VBD", "NEXT_COMMAND_WORD": "cop"}
    assert wanted.items() <= values_at(SAW, "IN").items()


def test_a_second_conjunct_sees_how_the_first_began():
    tree = "(NP (NP (DT a) (NN cat)) (CC and) (NP (JJ old) (NNS dogs)))"
    assert values_at(tree, "JJ")["CONJ_PARALLEL"] == "DT"
    assert values_at(tree, "NNS")["CONJ_PARALLEL"] is None


@pytest.mark.parametrize("false_start", ["(NP (PRP we))", "(S (NP (PRP we)) (VP (MD can)))"])
def test_a_repair_sees_its_false_start_past_an_interjection(false_start):
    tree = f"(S (EDITED {false_start}) (INTJ (UH uh)) (NP (PRP i)) (VP (VBD went)))"
    repair, later = values_at(tree, "PRP", 1), values_at(tree, "VBD")
    assert (repair["EDIT_CHILD"], repair["EDIT_WORD"]) == ("PRP", "we")
    assert (later["EDIT_CHILD"], later["EDIT_WORD"]) == (None, None)


@given(trees)
def test_a_derivation_gives_its_tree_back(tree):
    derivations = Derivations()
    derivations.add(tree)
    assert build_tree(derivations.steps, derivations.words, list(derivations.labels)) == plain(tree)


@settings(max_examples=25)
@given(st.lists(trees, min_size=1, max_size=3), st.sampled_from([1, 30]))
def test_any_treebank_trains_a_parser_whose_words_sum_to_one(treebank, copies):
    parser = IncrementalParser(train(treebank * copies))
    for number, (_, _, is_tag) in enumerate(parser.grammar.labels):
        only = np.eye(len(parser.grammar.labels))[number]
        assert parser.grammar.lexicon.mixture(only).sum() == pytest.approx(int(is_tag), abs=1e-5)
    words = ["a", "new", "is"]
    assert parser.parse(TokenGraph.from_tokens(words)).analyses[0].tree.words() == words


def test_held_out_events_teach_which_functions_to_trust():
    random = np.random.default_rng(1)
    telling, idle = random.integers(0, 60, (2, 3000))
    outcomes = np.where(random.random(3000) < 0.8, telling % 5, random.integers(0, 5, 3000))
    events = Events(np.stack([telling, idle]), outcomes, np.arange(3000) % 4 == 0)
    chain = Chain((Function(0), Function(1)))
    (arrays,), probs = estimate([chain], events, np.full(750, 0.2))
    truth = np.where(outcomes == telling % 5, 0.84, 0.04)[events.held_out]
    assert np.log(probs).mean() == pytest.approx(np.log(truth).mean(), abs=0.02)
    smoothed = oracle.Chain(arrays)
    assert sum(smoothed.probability((7, idle[0]), x, 0.2) for x in range(5)) == pytest.approx(1)


def test_trees_without_words_are_refused():
    with pytest.raises(SettingsError, match="without words"):
        train([parse_tree("(S (-NONE- *))")])


@given(st.lists(st.integers(0, 2**32 - 1)))
def test_packing_loses_nothing(numbers):
    assert _unpack(*pack("name", np.array(numbers, np.uint32)))[1].tolist() == numbers


def test_saving_changes_nothing(toy, toy_part, tmp_path):
    save_part(tmp_path, "incremental", toy_part)
    graph = TokenGraph.from_tokens(["people", "fish", "eels"])
    loaded = IncrementalParser(load_part(tmp_path, "incremental"))
    assert loaded.parse(graph, 5) == toy.parse(graph, 5)


@pytest.mark.parametrize("column", ["branches", "diversity", "outcomes", "functions"])
def test_inconsistent_tables_are_refused(toy_part, column):
    name = f"child/0/{column}.packed"
    _, wrong = pack("", _unpack(name, toy_part.arrays[name])[1] + 1000)
    with pytest.raises(ModelError, match="not a model for the incremental parser"):
        IncrementalParser(Part({**toy_part.arrays, name: wrong}, toy_part.facts))
