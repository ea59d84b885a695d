from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from latparse.treebank.reader import parse_tree
from latparse.treebank.tree import leaf, phrase

TREE = parse_tree("(S (NP (DT the) (NN dog)) (VP (VBD ran)))")
LABELS = st.sampled_from(["S", "NP", "WHADVP-LOC-PRD-12"])
TREES = st.recursive(
    st.builds(leaf, st.just("NN"), st.sampled_from(["i", "internationally"])),
    lambda below: st.builds(phrase, LABELS, st.lists(below, min_size=1, max_size=3)),
)


def texts(svg):
    return {node.text: node.attrib for node in ElementTree.fromstring(svg).findall(".//{*}text")}


def test_words_stand_in_order_on_one_line_under_their_phrases():
    shown = texts(TREE._repr_svg_())
    assert set(shown) == {"TOP", "S", "NP", "VP", "DT", "NN", "VBD", "the", "dog", "ran"}
    assert len({shown[word]["y"] for word in TREE.words()}) == 1
    across = [float(shown[text]["x"]) for text in ("the", "NP", "dog", "ran")]
    assert across == sorted(set(across))


def test_a_phrase_stands_over_its_head_word():
    shown = texts(TREE.to_svg(heads=True))
    assert (shown["S"]["x"], shown["NP"]["x"]) == (shown["ran"]["x"], shown["dog"]["x"])


@given(TREES, st.booleans())
def test_labels_neither_overlap_nor_leave_the_page(tree, heads):
    paper, *boxes = (
        [float(node.get(name, 0)) for name in ("x", "y", "width")]
        for node in ElementTree.fromstring(tree.to_svg(heads)).findall("{*}rect")
    )
    assert all(x >= 0 and x + width <= paper[2] for x, _, width in boxes)
    for (x, y, width), (other_x, other_y, _) in combinations(sorted(boxes), 2):
        assert y != other_y or x + width <= other_x


def test_words_are_text():
    tree = phrase("<b>", [leaf("X", '</text><script>"&amp;\\N\x01')])
    assert set(texts(tree.to_svg())) == {"<b>", "X", '</text><script>"&amp;\\N\\x01'}
    assert r'[label="</text><script>\"&amp;amp;\\N\\x01"]' in tree.to_dot()


def test_a_failed_parse_and_the_deepest_tree():
    assert set(texts(parse_tree("(TOP)").to_svg(heads=True))) == {"TOP"}
    assert "deep" in texts(parse_tree("(S " * 299 + "(NN deep)" + ")" * 299).to_svg(heads=True))


def test_dot_has_an_edge_to_every_node_but_the_root():
    dot = TREE.to_dot()
    assert (dot.count("[label="), dot.count("->")) == (10, 9)
    assert "{rank=same; w0 w1 w2}" in dot


def test_to_nltk():
    nltk = pytest.importorskip("nltk", reason="needs nltk")
    assert TREE.to_nltk() == nltk.Tree.fromstring(str(TREE))
