import itertools
import json
import re

import numpy as np
import pytest

import latparse
from latparse.errors import Malformed
from latparse.fst import _native
from latparse.fst.ctc.alignment import align
from latparse.fst.ctc.matrix import emissions
from latparse.fst.ctc.vocabulary import symbols_of
from latparse.fst.paths import best_path
from tests.command import latparse_command
from tests.fst.ctc.sounds import LETTERS, spoken
from tests.fst.ctc.test_search import KINDS

TALK = (
    "the river rose quickly after midnight and nobody in the village had expected so much water "
    "before morning they carried their chairs upstairs then waited beside the windows for help "
    "which finally came from a fisherman who owned two small boats"
).split()
HEARD = emissions(spoken(" ".join(TALK)), tuple(LETTERS))


@pytest.mark.parametrize("tokens", KINDS)
@pytest.mark.parametrize("words", [["a"], ["aa", "a"], ["a", "a", "a"]])
def test_the_cost_is_that_of_the_best_of_all_alignments(tokens, words):
    costs = np.random.default_rng(0).random((6, len(tokens)), np.float32) * 5
    silent = [token[0] in "<[" for token in tokens]
    least = np.inf
    for alignment in itertools.product(range(len(tokens)), repeat=6):
        said = [tokens[at] for at, _ in itertools.groupby(alignment) if not silent[at]]
        if KINDS[tokens](said).split() == words:
            least = min(least, costs[range(6), alignment].sum())
    blanks = costs[:, silent].min(axis=1)
    *_, so_far, finished = _native.align_ctc(costs, blanks, symbols_of(tokens), words, np.inf)
    assert finished
    assert so_far[-1] == pytest.approx(least, abs=1e-4)


def test_words_keep_their_spelling_and_get_their_times():
    heard = emissions(spoken("mister lee has twenty one"), tuple(LETTERS))
    path = best_path(align(heard, "Mr. Lée 李 -- has 21!".split(), frame_seconds=1))
    assert path.words == ("Mr.", "Lée", "李", "has", "21!")
    assert path.times == ((1, 12), (15, 20), (20, 20), (23, 28), (31, 50))


@pytest.mark.parametrize(
    ("words", "place"),
    [
        (TALK[:16] + TALK[24:], r"0:03.\d to 0:05.\d, at word 1[5-7]"),
        (TALK[8:], "0:00.0 to 0:0[12]"),
        (
            [*TALK[:16], *"please buy six jugs of good milk every day".split(), *TALK[24:]],
            "word 17",
        ),
    ],
)
def test_a_passage_that_does_not_fit_is_named_and_the_rest_is_aligned(words, place):
    lattice, whole = align(HEARD, words), align(HEARD, TALK)
    (warning,) = lattice.warnings
    assert re.search(place, warning)
    assert whole.warnings == ()
    assert best_path(lattice).times[-10:] == best_path(whole).times[-10:]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("please buy six jugs of milk".split() * 5, "does not fit the recording from 0:00.0"),
        (TALK * 3, f"ends before the transcript's word {len(TALK) + 1}: 'the river"),
        (["--", "你好"], "no words that the model's vocabulary can spell"),
    ],
)
def test_a_wrong_transcript_is_refused(words, message):
    with pytest.raises(Malformed, match=message):
        align(HEARD, words)


def test_the_command_gives_timed_trees_for_each_id(tmp_path):
    (tmp_path / "vocab.json").write_text(json.dumps(LETTERS))
    np.save(tmp_path / "u1.npy", spoken("she soar the dog"))
    (tmp_path / "ref").write_text("u0 we left\nu1 she saw the dog\n")
    flags = "--transcript", tmp_path / "ref", "--format", "jsonl"
    result = json.loads(latparse_command("parse", tmp_path / "u1.npy", *flags).stdout)
    assert result["words"] == ["she", "saw", "the", "dog"]
    assert result["times"][-1] == [0.54, 0.64]
    assert "(VP (VBD saw)" in result["tree"]
    with pytest.raises(latparse.InputError, match="begins with its ID"):
        latparse.ctc_lattice(spoken("so"), LETTERS, name="u2", transcript=tmp_path / "ref")
    with pytest.raises(latparse.InputError, match="needs a CTC model"):
        latparse.Parser().parse(latparse.Lattice.from_words(["so"]), transcript=tmp_path / "ref")
