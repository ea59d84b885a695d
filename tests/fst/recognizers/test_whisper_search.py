"""The search and its lattice, on a made-up Whisper that has heard a few alternatives."""

import itertools
import math

import numpy as np
import pytest

from latparse.fst.inputs import ReadOptions
from latparse.fst.paths import best_path, nbest
from latparse.fst.reading.builder import Builder
from latparse.fst.recognizers.whisper_lattice import warp, word_lattice
from latparse.fst.recognizers.whisper_search import Search

END, SLOT = 0, 40  # the end token, and the frames that a slot lasts


def recognized(slots, width=10, beam=8, longest=40):
    """Each slot gives the probability of its alternatives, in which | parts the tokens."""
    slots = [*slots, {"": 1.0}]
    pieces = [
        "",
        *sorted({piece for slot in slots for way in slot for piece in way.split("|")} - {""}),
    ]
    states = []  # for each row: its slot, and the pieces of it that are written

    def mass(at, written):
        return sum(p for way, p in slots[at].items() if way.split("|")[: len(written)] == written)

    def step(tokens, parents):
        logits = np.full((len(tokens), len(pieces)), -50.0)
        attention = np.zeros((len(tokens), SLOT * len(slots)))
        for row, (token, parent) in enumerate(zip(tokens, parents, strict=True)):
            at, written = (0, []) if parent < 0 else states[parent]
            written = written if parent < 0 else [*written, pieces[token]]
            if written and "|".join(written) in slots[at]:
                at, written = at + 1, []
            states.append((at, written))
            for number, piece in enumerate(pieces):
                if probability := mass(at, [*written, piece]):
                    logits[row, number] = math.log(probability)
            attention[row, SLOT * at + 10 * len(written) : SLOT * (at + 1)] = 0.01 + 0.01 * len(
                written
            )
        return logits, attention

    search = Search(
        step, lambda token: pieces[token].encode(), END, np.zeros(len(pieces), bool), width, beam
    )
    search.run(END, 0, longest)
    sounding = np.arange(SLOT * len(slots)) % SLOT >= 5
    return word_lattice(search, sounding, 0.01, Builder("utt", ReadOptions()))


def sure(text):
    return [{f" {word}": 1.0} for word in text.split()]


def test_a_narrow_beam_keeps_every_combination_with_its_score():
    slots = [
        {" We": 0.6, " He": 0.4},
        *sure("told them all"),
        {" a|bout": 0.5, " up| out": 0.2, " of": 0.3},
        *sure("it that day"),
        {" in|deed|.": 0.7, " too|.": 0.3},
    ]
    expected = {
        tuple("".join(way).replace("|", "").split()): sum(
            math.log(slot[one]) for slot, one in zip(slots, way, strict=True)
        )
        for way in itertools.product(*slots)
    }
    found = {path.words: path.score for path in nbest(recognized(slots, width=3), 100)}
    assert found == pytest.approx(expected, abs=1e-6)


def test_strings_that_differ_only_in_capitals_and_punctuation_are_one():
    slots = [{" Well|,": 0.6, " well": 0.4}, *sure("we are here"), {" now|.": 0.7, " now|!": 0.3}]
    assert [path.words for path in nbest(recognized(slots), 9)] == [
        ("Well,", "we", "are", "here", "now.")
    ]


def test_words_get_their_times_without_the_pauses():
    path = best_path(recognized([{" One": 0.9, " Won": 0.1}, *sure("two three")]))
    assert np.ravel(path.times) == pytest.approx([0.05, 0.4, 0.45, 0.8, 0.85, 1.2])


def test_a_string_that_ends_early_loses_however_well_it_scores():
    doubtful = [{f" a{n}": 0.55, f" b{n}": 0.45} for n in range(8)]
    lattice = recognized([*sure("so"), {" then": 0.7, "": 0.3}, *doubtful])
    assert {len(path.words) for path in nbest(lattice, 300)} == {10}


def test_the_best_hypothesis_outlives_a_twin_that_was_pruned():
    hard = {f" w{n}": 0.05 for n in range(19)} | {" word": 0.0501}
    slots = [{" a": 0.6, " b|c|d": 0.4}, *sure("x y"), hard, hard, hard, hard, *sure("z")]
    assert best_path(recognized(slots, width=2, beam=2)).words[1:] == ("x", "y", *["word"] * 4, "z")


def test_a_loop_is_broken_and_the_length_is_bounded():
    assert best_path(recognized([{" no": 0.9, " now": 0.1}] * 6)).words.count("no") == 5
    assert best_path(recognized(sure("a b c d e"), longest=3)).words == ("a", "b", "c")


@pytest.mark.parametrize("seed", range(10))
def test_warping_finds_the_best_runs(seed):
    fits = np.random.default_rng(seed).normal(size=(1 + seed % 4, 7))

    def worth(ends):
        spans = itertools.pairwise([0, *ends])
        return sum(row[start:end].sum() for row, (start, end) in zip(fits, spans, strict=True))

    every = ([*cuts, 7] for cuts in itertools.combinations(range(1, 7), len(fits) - 1))
    assert warp(fits) == max(every, key=worth)
