import itertools
import re
from collections import defaultdict

import numpy as np
import pytest

import latparse
from latparse.fst.ctc.matrix import emissions
from latparse.fst.ctc.search import Beams, search
from latparse.fst.lm.backoff import bundled
from latparse.fst.paths import best_path, nbest
from tests.fst import oracle
from tests.fst.ctc.sounds import LETTERS, spoken
from tests.fst.lm import small

NO_BEAMS = Beams(np.inf, np.inf, 10**6, 10**6)
# Each kind of vocabulary, and how its tokens, joined, become text.
KINDS = {
    ("<pad>", "|", "a", "b"): lambda tokens: "".join(tokens).replace("|", " "),
    ("a", "▁a", "▁", "ab", "<blk>"): lambda tokens: "".join(tokens).replace("▁", " "),
    ("a", "##a", "[PAD]", "b"): lambda tokens: f" {' '.join(tokens)}".replace(" ##", ""),
    ("a@@", "<blank>", "a", "<unk>", "b"): lambda tokens: re.sub("@@ ?", "", " ".join(tokens)),
}


def by_brute_force(log_probs, tokens, frames):
    sums = defaultdict(float)
    for alignment in itertools.product(range(len(tokens)), repeat=frames):
        said = [tokens[at] for at, _ in itertools.groupby(alignment) if tokens[at][0] not in "<["]
        sums[tuple(KINDS[tokens](said).split())] += np.exp(
            log_probs[range(frames), alignment].sum()
        )
    return sums


@pytest.mark.parametrize("tokens", KINDS)
@pytest.mark.parametrize(("frames", "seed"), [(1, 0), (2, 1), (4, 2), (5, 3), (5, 4)])
def test_with_no_beams_a_strings_paths_sum_over_all_its_alignments(tokens, frames, seed):
    heard = emissions(np.random.default_rng(seed).normal(0, 2, (frames, len(tokens))), tokens)
    lattice = search(heard, small.model(), beams=NO_BEAMS)
    oracle.check_shape(lattice)
    assert (lattice.times[lattice.source] <= lattice.times[lattice.target]).all()
    sums = defaultdict(float)
    for path in oracle.all_paths(lattice):
        words = oracle.words_of(lattice, path)
        sums[words] += np.exp(lattice.acoustic[path].sum())
        (expected,) = small.model().log_probs([words])
        assert lattice.language[path].sum() == pytest.approx(expected, abs=1e-3)
    assert sums == pytest.approx(by_brute_force(heard.log_probs, tokens, frames), rel=1e-4)


def words(matrix, vocab=LETTERS, **options):
    return " ".join(best_path(latparse.ctc_lattice(matrix, vocab, **options)).words)


def test_the_language_model_chooses_and_the_rival_stays_in_the_lattice():
    matrix = spoken([*"I|", ("C", "W"), *"ANT|TO|GO"])
    lattice = latparse.ctc_lattice(matrix, LETTERS, lmscale=0.2)
    assert [" ".join(path.words) for path in nbest(lattice, 2)] == ["i want to go", "i cant to go"]
    assert words(matrix, lm_weight=0) == "i cant to go"


def test_words_have_their_own_times():
    lattice = latparse.ctc_lattice(spoken("so it  is"), LETTERS, frame_seconds=0.1)
    assert best_path(lattice).times == ((0.1, 0.4), (0.7, 1.0), (1.5, 1.8))


def test_an_unknown_word_can_win():
    assert "brantlefield" not in bundled()
    assert words(spoken("we met at brantlefield")) == "we met at brantlefield"


def test_a_phrase_wins_where_it_is_heard_and_nowhere_else():
    matrix = spoken([*"ASK|", ("M", "Z"), *"ARY|", ("S", "K"), *"MITH"])
    assert words(matrix) == words(matrix, phrases=["Zary Jones", "quokka"]) == "ask mary smith"
    assert words(matrix, phrases=["Zary Kmith"]) == "ask zary kmith"
    assert words(matrix, phrases=["Zary Kmith"], phrase_weight=0) == "ask mary smith"


@pytest.mark.parametrize("frames", [0, 1, 5000])
def test_silence_has_no_words(frames):
    assert words(spoken("").repeat(frames, axis=0)) == ""


@pytest.mark.parametrize("scale", [0, 1, 1e30])
@pytest.mark.parametrize("options", [{}, {"lm_weight": 1e6}, {"acscale": 0, "wdpenalty": -1e6}])
def test_noise_gives_a_bounded_lattice(scale, options):
    matrix = np.random.default_rng(0).normal(0, 1, (400, len(LETTERS))) * scale
    lattice = latparse.ctc_lattice(matrix, LETTERS, **options)
    oracle.check_shape(lattice)
    assert lattice.num_arcs <= 13_000


def test_a_model_with_capitals_and_punctuation_keeps_them():
    tokens = ["<unk>", "▁He", "▁he", "▁to", "ld", "▁us", "."]
    matrix = spoken(["▁He", "▁to", "ld", "▁us", "."], tokens, blank=7)
    assert words(matrix, tokens) == "He told us."


def test_logits_probabilities_and_batches_of_one_all_serve():
    matrix = spoken("so it is")
    for given in (matrix * 2 + 9, np.exp(matrix), matrix[None], matrix[:, None], matrix.tolist()):
        assert words(given) == "so it is"
    assert words(np.where(matrix < -9, -np.inf, matrix).astype(">f2", order="F")) == "so it is"


def test_a_tensor_serves():
    torch = pytest.importorskip("torch")
    assert words(torch.tensor(spoken("so it is"), requires_grad=True).bfloat16()) == "so it is"
