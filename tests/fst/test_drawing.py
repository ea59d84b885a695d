from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latparse.errors import SettingsError
from latparse.fst.drawing.draw import to_dot, to_svg
from latparse.fst.drawing.layout import Layout
from latparse.fst.lattice import Lattice, WordGraph


def lattice_of(arcs, times=None):
    """From (source, target, word, score) rows."""
    source, target, words, scores = zip(*sorted(arcs, key=lambda arc: arc[0]), strict=True)
    vocabulary = tuple(dict.fromkeys(("", *words)))
    columns = (np.array(c, np.int32) for c in (source, target, [*map(vocabulary.index, words)]))
    zeros, times = np.zeros(len(arcs)), None if times is None else np.array(times, float)
    return Lattice(
        "utt", max(target) + 1, *columns, vocabulary, np.array(scores, float), zeros, zeros, times
    )


@st.composite
def lattices(draw):
    last = draw(st.integers(1, 6))
    spans = [(state, draw(st.integers(state + 1, last))) for state in range(last)]
    spans += [(draw(st.integers(0, state - 1)), state) for state in range(1, last + 1)]
    words = st.sampled_from(["", "a", "WWW", "internationally"])
    times = st.lists(st.sampled_from([0, 0.01, 1, 3600]), min_size=last + 1, max_size=last + 1)
    arcs = [(*span, draw(words), draw(st.integers(-3, 0))) for span in spans]
    return lattice_of(arcs, draw(st.none() | times | times.map(sorted)))


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]


CHOICES = lattice_of(
    [(0, 1, "i", 0), (0, 1, "eye", -2), (0, 1, "aye", -9), (0, 1, "i", -1), (1, 2, "see", 0)],
    [0, 0.5, 1],
)


@given(lattices(), st.integers(0, 14))
def test_what_is_drawn_is_whole_paths_within_the_limit(lattice, max_arcs):
    layout = Layout(lattice)
    layout.fill(max_arcs)
    drawn = sorted(layout.drawn)
    assert {0, *lattice.target[drawn]} == {*lattice.source[drawn], lattice.num_states - 1}
    assert len(drawn) <= max(max_arcs, len(layout.best_path()))
    assert len(drawn) == len(lattice.word) or len(lattice.word) > max_arcs


@given(lattices(), st.data())
def test_every_word_has_a_place_of_its_own(lattice, data):
    marked = data.draw(st.lists(st.integers(0, len(lattice.word) - 1)))
    paper, *pills = (
        [float(node.get(name, 0)) for name in ("x", "y", "width", "height")]
        for node in ElementTree.fromstring(to_svg(lattice, {"some": marked})).findall(".//{*}rect")
    )
    assert len(pills) == np.count_nonzero(lattice.word)
    assert all(0 < x < paper[2] - w and 0 < y < paper[3] - h for x, y, w, h in pills)
    for (x, y, width, _), (other_x, other_y, *_) in combinations(sorted(pills), 2):
        assert y != other_y or x + width <= other_x


def test_the_best_new_words_are_kept_and_the_rest_counted():
    shown = texts(to_svg(CHOICES, max_arcs=3))
    assert [shown.count(word) for word in ("i", "see", "eye", "aye")] == [1, 1, 1, 0]
    assert any(text.startswith("3 of 5 arcs. The other 2") for text in shown)
    assert {"best path", "0 s", "1 s"} <= set(shown)


def test_marked_arcs_are_always_drawn():
    assert {"aye", "parser"} <= set(texts(to_svg(CHOICES, {"parser": [2, 4]}, max_arcs=1)))
    with pytest.raises(SettingsError, match="'parser'"):
        to_svg(CHOICES, {"parser": [5]})


def test_a_word_graph_and_an_empty_lattice():
    arcs = CHOICES.source, CHOICES.target, CHOICES.word, CHOICES.acoustic
    graph = WordGraph(3, *arcs, CHOICES.vocabulary)
    assert "All 5 arcs. No times: states stand in order of depth." in texts(to_svg(graph))
    assert '0 -> 1 [label="aye\\n-9.00"]' in to_dot(graph)
    assert "aria-label" in to_svg(Lattice.from_words([]))


def test_words_and_names_are_text():
    lattice = replace(lattice_of([(0, 1, '<i>"&', 0)], [0, 1]), name='"><b>')
    assert {'<i>"&', '"><b>', "<u>"} <= set(texts(to_svg(lattice, {"<u>": [0]})))
    assert r'0 -> 1 [label="<i>\"&amp;\n0.00"]' in to_dot(lattice)
