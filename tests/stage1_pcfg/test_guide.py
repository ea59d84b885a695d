import numpy as np
import pytest

from latparse.fst.lattice import TokenGraph
from latparse.stage1_pcfg.guide import training as guide_training
from latparse.stage1_pcfg.guide.network import Guide
from latparse.stage1_pcfg.input import encode
from latparse.stage1_pcfg.latent.training import Derivations
from latparse.treebank.prepare import prepare
from tests import toy


def log_odds(weights, inputs):
    """The network, one word and one span at a time: by start, end and symbol."""

    def sweep(direction, vectors):
        output = cell = np.zeros(len(weights["recurrent"][0]))
        yield output
        for vector in vectors:
            gates = vector @ weights["input"][direction] + output @ weights["recurrent"][direction]
            gates = 1 / (1 + np.exp(-gates - weights["gate_bias"][direction, 0]))
            let_in, keep, let_out, candidate = np.split(gates, 4)
            cell = keep * cell + let_in * (2 * candidate - 1)
            yield (output := let_out * np.tanh(cell))

    states = np.hstack([list(sweep(0, inputs)), list(sweep(1, inputs[::-1]))[::-1]])
    as_start, as_end = np.split(states @ weights["sides"] + weights["side_bias"], 2, axis=1)
    return np.maximum(as_start[:, None] + as_end, 0) @ weights["output"] + weights["output_bias"]


def test_the_native_network_equals_the_plain_one(model):
    part = model.part("guide")
    lattice = encode(TokenGraph.from_tokens("she saw the old zebra".split()), model.lexicon)
    expected = log_odds(part.arrays, part.arrays["embeddings"][lattice.word].astype(float))
    starts, ends, columns = np.indices(expected.shape).reshape(3, -1)
    nodes = np.column_stack([part.arrays["symbols"][columns], starts, ends]).astype(np.int32)
    guide = Guide(part)
    assert guide.log_odds(guide.sides(lattice), nodes) == pytest.approx(expected.ravel(), abs=0.01)


def test_training_has_taught_it_the_phrases(model):
    lattice = encode(TokenGraph.from_tokens("the dog fed a cat".split()), model.lexicon)
    noun_phrase = model.lexicon.labels.phrases["NP"]
    nodes = np.array([[noun_phrase, 0, 2], [noun_phrase, 3, 5], [noun_phrase, 1, 4]], np.int32)
    *true, false = model.guide.log_odds(model.guide.sides(lattice), nodes)
    assert min(true) > 0 > false


def test_gradients_equal_finite_differences(model, monkeypatch):
    monkeypatch.setattr(guide_training, "_DROPOUT", 0.0)
    trees = Derivations.of(prepare(toy.treebank())[0], model.lexicon)
    batch = [it for it in guide_training._sentences(trees, model.lexicon) if len(it.words) == 4][:2]
    symbols = np.unique(np.concatenate([it.spans[:, 2] for it in batch]))
    random = np.random.default_rng(0)
    network = guide_training._Network(model.lexicon, symbols, random)

    def loss(weights):
        total = 0
        for words, spans in batch:
            odds = log_odds(weights, weights["word"][words] + network.tags[words] @ weights["tag"])
            total += np.logaddexp(0, odds[np.triu_indices(5, 1)]).sum()
            total -= odds[spans[:, 0], spans[:, 1], np.searchsorted(symbols, spans[:, 2])].sum()
        return total

    gradients = network.gradients(np.array([it.words for it in batch]).T, batch)
    for name, array in network.weights.items():
        direction = random.standard_normal(array.shape)
        above, below = (
            loss({**network.weights, name: array + e * direction}) for e in (1e-7, -1e-7)
        )
        moved = direction[gradients["rows"]] if name == "word" else direction
        assert (gradients[name] * moved).sum() == pytest.approx((above - below) / 2e-7, rel=2e-3)
