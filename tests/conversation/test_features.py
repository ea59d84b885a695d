import numpy as np
import pytest

from latparse.conversation.reranking.acoustics import pitch_and_energy
from latparse.conversation.reranking.prosody import break_scores, prosody_features
from latparse.conversation.reranking.syntax_features import syntax_features
from latparse.errors import SettingsError
from latparse.treebank.reader import parse_tree

RATE = 16_000
WORDS = ["cat", "dog", "hen", "pig"]
LOW = parse_tree(
    "(S (NP (PRP we)) (VP (VBD saw) (NP (NP (NNS men)) (PP (IN on) (NP (NNS hills))))))"
)
HIGH = parse_tree("(S (NP (PRP we)) (VP (VBD saw) (NP (NNS men)) (PP (IN on) (NP (NNS hills)))))")


def tone(hertz, loudness=0.3, seconds=0.3):
    phase = 2 * np.pi * hertz * np.arange(int(seconds * RATE)) / RATE
    return loudness * (np.sin(phase) + 0.5 * np.sin(2 * phase))


def evenly(count):
    return [(0.3 * at, 0.3 * (at + 1)) for at in range(count)]


@pytest.mark.parametrize("hertz", [80, 120, 220, 390])
def test_pitch_and_energy_of_a_tone(hertz):
    pitch, energy = pitch_and_energy(tone(hertz), RATE)
    assert np.median(pitch) == pytest.approx(hertz, rel=0.02)
    assert np.median(energy) == pytest.approx(10 * np.log10(np.mean(tone(hertz) ** 2)), abs=0.5)


def test_noise_and_silence_have_no_pitch():
    for samples in (np.random.default_rng(0).normal(size=4000), np.zeros(4000)):
        assert np.isnan(pitch_and_energy(samples, RATE)[0]).all()


def test_a_pause_is_a_phrase_break_or_after_a_leaning_word_a_hesitation():
    times = [(0, 0.2), (0.2, 0.4), (1, 1.2), (2, 2.2)]
    scores = break_scores(["we", "left", "the", "room"], times)
    assert scores.argmax(1).tolist() == [0, 1, 2, 1]
    assert scores.sum(1) == pytest.approx(np.ones(4))


def test_lengthening_raises_a_break():
    scores = break_scores(WORDS, [(0, 0.2), (0.2, 0.6), (0.6, 0.8), (0.8, 1)])
    assert scores[1, 1] > 5 * scores[0, 1]


def test_a_contraction_has_no_break_inside_and_unknown_times_give_none():
    scores = break_scores(["do", "n't", "go", "now"], [(0, 0.3), (0, 0.3), (1, 1.2), None])
    assert scores[:2].argmax(1).tolist() == [0, 1]
    assert not scores[2:].any()
    assert break_scores([], []).shape == (0, 3)


def test_a_pitch_reset_raises_a_break():
    samples = np.concatenate([tone(110), tone(110, 0.05), tone(180), tone(180)])
    silent = break_scores(WORDS, evenly(4))
    heard = break_scores(WORDS, evenly(4), samples, RATE)
    assert heard[1, 1] > 2 * silent[1, 1]
    assert heard[2] == pytest.approx(silent[2], abs=0.01)
    with pytest.raises(SettingsError, match="the audio ends"):
        break_scores(["cat"], [(5, 6)], samples, RATE)


def test_signatures_are_weighted_by_the_break_at_their_right_edge():
    breaks = np.array([[1, 0, 0], [1, 0, 0], [0.3, 0.6, 0.1], [1, 0, 0], [0, 1, 0]])
    features = prosody_features(HIGH, breaks)
    assert {name: value for name, value in features.items() if name.startswith("synpros")} == {
        "synpros:NP:1:1:1:1": 3 + 1,
        "synpros:NP:1:1:1:4": 2 + 3,
        "synpros:PP:2-5:2-3:2-3:4": 3,
        "synpros:VP:2-5:2-3:2-3:4": 3,
        "synpros:S:2-5:4+:4+:4": 3,
    }
    assert (
        features["break-inside:VP:2-5"] == prosody_features(LOW, breaks)["break-inside:NP:2-5"] == 2
    )
    with pytest.raises(SettingsError):
        prosody_features(HIGH, breaks[1:])


def test_syntax_features_tell_attachments_apart():
    low, high = syntax_features(LOW), syntax_features(HIGH)
    assert (low["right-branch:on"], high["right-branch:on"], high["right-branch:off"]) == (5, 4, 2)
    assert high["rule:S:VP:VBD NP PP"] == high["ngram:VP:NP PP >"] == 1
    assert high["heads:lexical:VP:PP:right:saw:hills"] == 1
    assert low["heads:functional:NP:PP:right:men:on"] == 1
    assert low["heavy:NP:3-4:0"] == 1


def test_coordination_features():
    features = syntax_features(parse_tree("(NP (NP (NN tea)) (CC and) (NP (JJ hot) (NN milk)))"))
    wanted = {"copar:1:same", "copar:2:different", "colenpar:1:last", "coordination:NP:4-5"}
    assert wanted <= features.keys()


@pytest.mark.parametrize("text", ["(TOP)", "(TOP (UH hi))"])
def test_a_tree_without_phrases_has_no_features(text):
    tree = parse_tree(text)
    assert syntax_features(tree) == prosody_features(tree, np.ones((len(tree.words()), 3))) == {}
