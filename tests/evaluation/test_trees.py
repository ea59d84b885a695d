import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latparse.evaluation.brackets import brackets, score_brackets
from latparse.evaluation.dependencies import score_dependencies
from latparse.evaluation.trees import join_trees
from latparse.treebank.reader import parse_tree
from latparse.treebank.tree import leaf, phrase

LABELS = st.sampled_from(["S", "NP", "NP-SBJ=1", "PRT", "ADVP"])
LEAVES = st.builds(
    leaf, st.sampled_from(["NN", "NN", "VB", ",", "-NONE-"]), st.sampled_from("abAc")
)
NODES = st.recursive(
    LEAVES, lambda below: st.builds(phrase, LABELS, st.lists(below, min_size=1, max_size=3))
)
TREES = st.lists(NODES, max_size=3).map(lambda sentences: phrase("TOP", sentences))


@st.composite
def bracketings(draw, size):
    if size == 1:
        return leaf("NN", "a")
    cut = draw(st.integers(1, size - 1))
    return phrase("X", [draw(bracketings(cut)), draw(bracketings(size - cut))])


@settings(max_examples=300)
@given(TREES, TREES)
def test_f1_equals_the_reference_scorer(scorer, gold, hypothesis):
    counts = score_brackets(gold, hypothesis)
    if counts.gold + counts.proposed:
        assert counts.f1 == scorer.bracket_f1([str(gold)], [str(hypothesis)])


@given(bracketings(7), bracketings(7))
def test_crossing_against_all_pairs(gold, hypothesis):
    crossing = sum(
        any(s < a < e < b or a < s < b < e for _, s, e in brackets(gold))
        for _, a, b in brackets(hypothesis)
    )
    assert score_brackets(gold, hypothesis).crossing == crossing


@given(TREES, TREES)
def test_alignment_can_only_lose_dependencies(gold, hypothesis):
    aligned, bag = (score_dependencies(gold, hypothesis, bag) for bag in (False, True))
    assert aligned.matched <= bag.matched <= bag.unlabelled_matched <= min(bag.gold, bag.proposed)
    itself = score_dependencies(gold, gold)
    assert itself.matched == itself.gold


GOLD = parse_tree(
    "(S (NP-SBJ (DT The) (NN dog)) (VP (VBD gave) (PRT (RP up)) (NP (-NONE- *))) (. .))"
)


def test_conventions():
    text = "(S (NP (DT the) (NN dog)) (VP (VBD gave) (ADVP (RB up)) (NN .)))"
    counts = score_brackets(GOLD, parse_tree(text))
    assert (counts.f1, counts.exact_match, counts.tagging) == (100, 100, 75)
    assert score_dependencies(GOLD, parse_tree(text)).f1 == 100


def test_a_lost_word_costs_only_the_brackets_that_it_moves():
    counts = score_brackets(GOLD, parse_tree("(S (NP (NN dog)) (VP (VBD gave)))"))
    assert (counts.precision, counts.recall, counts.crossing, counts.tagging) == (100, 75, 0, 50)
    assert (counts.exact_match, counts.sentences_with_other_words) == (0, 1)


def test_a_failed_parse_loses_all_its_brackets_and_dependencies():
    counts = score_brackets(GOLD, parse_tree("(TOP)"))
    assert (counts.gold, counts.f1, counts.failed_sentences, counts.no_crossing) == (4, 0, 1, 0)
    assert score_dependencies(GOLD, parse_tree("(TOP)")).row() == (0, 4, 0, 0)


def thought(adverb="really", verb="think"):
    return parse_tree(f"(S (NP (PRP i)) (VP (ADVP (RB {adverb})) (VBP {verb}) (ADVP (RB so))))")


@pytest.mark.parametrize("bag", [False, True])
def test_a_wrong_head_word_costs_every_triple_that_holds_it(bag):
    assert score_dependencies(thought(), thought(adverb="nearly"), bag).f1 == 75
    assert score_dependencies(thought(), thought(verb="sink"), bag).f1 == 0


def test_a_wrong_relation_counts_unlabelled():
    text = "(S (NP (PRP i)) (ADVP (RB really)) (VP (VBP think) (ADVP (RB so))))"
    counts = score_dependencies(thought(), parse_tree(text))
    assert (counts.f1, counts.unlabelled_f1) == (75, 100)


def test_sides_with_other_segmentations():
    yes = parse_tree("(INTJ (UH yes))")
    fused = parse_tree(str(thought()).replace("(S ", "(S (INTJ (UH yes)) "))
    gold = join_trees([yes, thought()])
    assert score_dependencies(gold, fused).row() == (4, 5, 5, 4)
    assert score_brackets(gold, fused).row()[:3] == (5, 6, 6)
    moved = join_trees([thought(), yes])
    assert [score_dependencies(gold, moved, bag).matched for bag in (False, True)] == [4, 5]
