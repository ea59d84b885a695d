import pytest
from hypothesis import given
from hypothesis import strategies as st

import latparse
from latparse.treebank.heads import dependencies, head_index
from latparse.treebank.prepare import prepare
from latparse.treebank.reader import parse_tree, parse_trees
from latparse.treebank.transforms import plain
from latparse.treebank.tree import leaf, phrase

FLAT = "(TOP (S (NP-SBJ (NNP Zoë)) (VP (VBD left))))"
TREES = st.recursive(
    st.builds(leaf, st.sampled_from(["NN", "-LRB-", "PRP$"]), st.text("a(é)'#;*", min_size=1)),
    lambda below: st.builds(phrase, st.sampled_from(["NP", "S-1"]), st.lists(below, min_size=1)),
)


@given(TREES)
def test_what_is_written_reads_back(tree):
    rooted = phrase("TOP", [tree])
    assert parse_tree(str(rooted)) == parse_tree(rooted.pretty(20)) == rooted


@pytest.mark.parametrize(
    "text",
    [
        "(S (NP-SBJ (NNP Zoë)) (VP (VBD left)))",
        "*x* a header *x*\n( (S\n  (NP-SBJ (NNP Zoë) )\n  (VP (VBD left)) ))\n\n",
        "((S(NP-SBJ(NNP Zoë))(VP(VBD left))))",
        "(ROOT (S (NP-SBJ (NNP Zoë)) (VP (VBD left))))",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_every_layout_and_encoding_gives_the_same_tree(tmp_path, text, encoding):
    (tmp_path / "t.mrg").write_text(text, encoding, newline="\r\n")
    assert [str(tree) for tree in latparse.read_trees(tmp_path / "t.mrg")] == [FLAT]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{FLAT}\n{FLAT[:-1]}", ":2: this tree never closes"),
        (f"{FLAT[:-1]}\n{FLAT}", ":1: this tree lacks a '\\)'"),
        (f"{FLAT}\n\n{FLAT})", ":3: a '\\)' closes nothing"),
        ("(S (NP the dog))", ":1: 'the' is not inside"),
        ("(S " * 500, "--max-depth"),
    ],
)
def test_a_fault_names_its_line(text, message):
    with pytest.raises(latparse.InputError, match=message):
        list(parse_trees(text))


def test_plain_drops_traces_and_tags():
    tree = parse_tree("(S-1 (NP-SBJ (-NONE- *)) (VP=2 (VB go) (-LRB- -LRB-)))")
    assert str(plain(tree)) == "(TOP (S (VP (VB go) (-LRB- -LRB-))))"


@pytest.mark.parametrize(
    ("parent", "children", "head"),
    [
        ("S", "NP ADVP VP", 2),
        ("VP", "MD VP", 0),
        ("PP", "RB IN NP", 1),
        ("NP", "DT NN NNS", 2),
        ("NP", "NP PP", 0),
        ("NP", "PRP UH", 0),
        ("ADVP", "RB , CC RB", 0),
        ("FRAG", "NP INTJ .", 0),
    ],
)
def test_heads(parent, children, head):
    assert head_index(parent, tuple(children.split())) == head


def test_dependencies():
    tree = parse_tree("(S (NP (DT a) (NN dog)) (VP (VBD left)))")
    assert dependencies(tree) == [(1, "NP/NN/DT"), (2, "S/VP/NP"), (-1, "root")]


def test_prepare_raises_commas_splits_sentences_and_breaks_unary_cycles():
    text = """(TOP (S (NP (NP (NN a)) ) (VP (VB b) (, ,)) (NP (NN c))) (S (VP (VB d))) (. .))
              (S (VP (VB e))) (S (VP (VB f))) (VP (S (NP (NN g)) (VP (VB h))))"""
    trees, labels = prepare(parse_trees(text))
    assert [str(tree.children[0]) for tree in (*trees[:2], trees[-1])] == [
        "(S (NP (NN a)) (VP (VB b)) (, ,) (NP (NN c)))",
        "(S (VP (VB d)) (. .))",
        "(VP (NP (NN g)) (VP (VB h)))",
    ]
    assert labels.phrases["VP"] < labels.phrases["S"] < labels.phrases["TOP"]


def test_speaker_codes_and_disfluency_marks_are_not_speech():
    text = """( (CODE (SYM SpeakerB4) (. .) ))
    ( (S (EDITED (RM (-DFL- \\[)) (NP (PRP I)) (IP (-DFL- \\+))) (NP (PRP I)) (-DFL- E_S) ))
    (TOP)"""
    wanted = ["(TOP (S (EDITED (NP (PRP I))) (NP (PRP I))))", "(TOP)"]
    assert list(map(str, parse_trees(text))) == wanted
