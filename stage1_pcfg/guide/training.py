"""Training the guide (guide.py): backpropagation written out in numpy, with Adam.

The loss is logistic, for every symbol over every span of a sentence. Words are replaced by their
unknown-word classes at random, the rare ones most (Kiperwasser and Goldberg 2016).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from latparse._adam import Adam
from latparse._store import Part
from latparse.fst.lattice import Ints
from latparse.stage1_pcfg.input import Singles
from latparse.stage1_pcfg.latent.training import Derivations
from latparse.stage1_pcfg.lexicon import Lexicon

_EMBEDDING, _MEMORY, _HIDDEN = 64, 128, 128
_BATCH_WORDS = 500
_LONGEST = 80
_RATE, _DECAY = 0.006, 0.05
_DROPOUT, _WORD_DROPOUT = 0.2, 1.0

Weights = dict[str, Singles]


class _Sentence(NamedTuple):
    words: Ints
    spans: Ints  # rows of (start, end, symbol)


def train_guide(trees: Derivations, lexicon: Lexicon, epochs: int, seed: int = 0) -> Part:
    random = np.random.default_rng(seed)
    sentences = list(_sentences(trees, lexicon))
    symbols = np.unique(np.concatenate([sentence.spans[:, 2] for sentence in sentences]))
    network = _Network(lexicon, symbols, random)
    sightings = np.bincount(lexicon.entry_word[trees.entries], minlength=len(network.word_class))
    batches = [batch for _ in range(epochs) for batch in _batches(sentences, random)]
    adams = {
        name: Adam(array, _DECAY * ("bias" not in name), forgetting=0.02, unbiased=True)
        for name, array in network.weights.items()
    }
    for step, batch in enumerate(batches):
        words = np.array([sentence.words for sentence in batch]).T
        hidden = random.random(words.shape) * (_WORD_DROPOUT + sightings[words]) < _WORD_DROPOUT
        gradients = network.gradients(np.where(hidden, network.word_class[words], words), batch)
        rate = _RATE * min((step + 1) / 100, 1 - step / len(batches))
        for name, adam in adams.items():
            adam.step(gradients[name], rate, gradients["rows"] if name == "word" else ...)
    return network.to_part()


def _sentences(trees: Derivations, lexicon: Lexicon) -> Iterator[_Sentence]:
    for first, last in zip(trees.starts[:-1].tolist(), trees.starts[1:].tolist(), strict=True):
        nodes, steps = trees.nodes[first:last], trees.steps[first:last]
        is_word = steps[:, 1] < 0
        if is_word.sum() <= _LONGEST or first == 0:
            yield _Sentence(lexicon.entry_word[steps[is_word, 2]], nodes[~is_word][:, [1, 2, 0]])


def _batches(sentences: Sequence[_Sentence], random: np.random.Generator) -> list[list[_Sentence]]:
    """Sentences of one length go together, so that nothing needs padding."""
    by_length: dict[int, list[_Sentence]] = {}
    for at in random.permutation(len(sentences)):
        by_length.setdefault(len(sentences[at].words), []).append(sentences[at])
    batches = []
    for length, alike in by_length.items():
        count = min(len(alike), -(-len(alike) * length // _BATCH_WORDS))
        batches += [alike[start::count] for start in range(count)]
    return [batches[at] for at in random.permutation(len(batches))]


class _Network:
    """Arrays run over time, then the batch. The LSTM's have the two directions before those."""

    def __init__(self, lexicon: Lexicon, symbols: Ints, random: np.random.Generator) -> None:
        def normal(*shape: int, scale: float = 1.0) -> Singles:
            return (random.standard_normal(shape) * scale / shape[-2] ** 0.5).astype(np.float32)

        self.random, self.symbols = random, symbols
        num_ids, num_tags = len(lexicon.first_entry) - 1, lexicon.labels.num_tags
        classes = range(len(lexicon.words), num_ids)
        self.word_class = np.array([*map(lexicon.class_id, lexicon.words), *classes])
        self.tags = np.zeros((num_ids, num_tags), np.float32)
        self.tags[lexicon.entry_word, lexicon.entry_tag] = lexicon.entry_joint
        self.tags = np.sqrt(self.tags / self.tags.sum(axis=1, keepdims=True))
        self.weights = {
            "word": np.zeros((num_ids, _EMBEDDING), np.float32),
            "tag": normal(num_tags, _EMBEDDING, scale=3),
            "input": normal(2, _EMBEDDING, 4 * _MEMORY),
            "recurrent": normal(2, _MEMORY, 4 * _MEMORY, scale=0.7),
            "gate_bias": np.zeros((2, 1, 4 * _MEMORY), np.float32),
            "sides": normal(2 * _MEMORY, 2 * _HIDDEN),
            "side_bias": np.zeros(2 * _HIDDEN, np.float32),
            "output": normal(_HIDDEN, len(symbols), scale=0.3),
            "output_bias": np.full(len(symbols), -6, np.float32),
        }

    def gradients(self, words: Ints, batch: Sequence[_Sentence]) -> dict[str, np.ndarray]:
        """Those of "word" are for the rows listed under "rows"."""
        weights, found = self.weights, dict[str, np.ndarray]()
        tags = self.tags[words]
        kept_inputs = self._dropout(*words.shape, _EMBEDDING)
        inputs = (weights["word"][words] + _times(tags, weights["tag"])) * kept_inputs
        lstm = _Lstm(weights, np.stack([inputs, inputs[::-1]]))
        kept_states = self._dropout(len(words) + 1, len(batch), 2 * _MEMORY)
        states = np.concatenate([lstm.outputs[0], lstm.outputs[1, ::-1]], axis=2) * kept_states
        sides = _times(states, weights["sides"]) + weights["side_bias"]

        d_sides = self._span_gradients(sides, batch, found)
        found["sides"], found["side_bias"] = _outer(states, d_sides), d_sides.sum(axis=(0, 1))
        d_states = _times(d_sides, weights["sides"].T) * kept_states
        d_both = lstm.backward(
            np.stack([d_states[..., :_MEMORY], d_states[::-1, :, _MEMORY:]]), found
        )
        d_inputs = (d_both[0] + d_both[1, ::-1]) * kept_inputs
        found["tag"] = _outer(tags, d_inputs)
        found["rows"], place = np.unique(words.ravel(), return_inverse=True)
        found["word"] = _outer(np.eye(len(found["rows"]), dtype=np.float32)[place], d_inputs)
        return found

    def _span_gradients(
        self, sides: Singles, batch: Sequence[_Sentence], found: dict[str, np.ndarray]
    ) -> Singles:
        """One start at a time, which keeps the arrays small enough for the cache."""
        output = self.weights["output"]
        as_start, as_end = sides[..., :_HIDDEN].copy(), sides[..., _HIDDEN:].copy()
        d_start, d_end = np.zeros_like(as_start), np.zeros_like(as_end)
        starts, ends, symbols = np.concatenate([sentence.spans for sentence in batch]).T
        owners = np.repeat(np.arange(len(batch)), [len(sentence.spans) for sentence in batch])
        columns = np.searchsorted(self.symbols, symbols)
        found["output"], found["output_bias"] = np.zeros_like(output), np.zeros_like(output[0])
        for start in range(len(sides) - 1):
            hidden = np.maximum(as_start[start] + as_end[start + 1 :], 0)
            errors = _sigmoid(_times(hidden, output) + self.weights["output_bias"])
            here = starts == start
            errors[ends[here] - start - 1, owners[here], columns[here]] -= 1
            found["output"] += _outer(hidden, errors)
            found["output_bias"] += errors.sum(axis=0).sum(axis=0)
            d_hidden = _times(errors, output.T)
            d_hidden *= hidden > 0
            d_start[start] = d_hidden.sum(axis=0)
            d_end[start + 1 :] += d_hidden
        return np.concatenate([d_start, d_end], axis=2)

    def _dropout(self, *shape: int) -> Singles:
        return (self.random.random(shape, np.float32) >= _DROPOUT) * np.float32(1 / (1 - _DROPOUT))

    def to_part(self) -> Part:
        arrays: dict[str, np.ndarray] = dict(self.weights)
        embeddings = arrays.pop("word") + self.tags @ arrays.pop("tag")
        step = float(np.abs(embeddings).max()) / 127
        arrays["embeddings"] = np.round(embeddings / step).astype(np.int8)
        arrays["input"] = arrays["input"] * step
        return Part({**arrays, "symbols": self.symbols.astype(np.int32)})


class _Lstm:
    """Both directions at once. The gates are, in order: input, forget, output, candidate."""

    def __init__(self, weights: Weights, inputs: Singles) -> None:
        self.weights, self.inputs = weights, inputs
        _, length, size, _ = inputs.shape
        driven = inputs.reshape(2, length * size, -1) @ weights["input"] + weights["gate_bias"]
        self.gates = driven.reshape(2, length, size, -1)
        self.outputs = np.zeros((2, length + 1, size, _MEMORY), np.float32)
        self.cells = np.zeros_like(self.outputs)
        for at in range(length):
            self.gates[:, at] = _sigmoid(
                self.gates[:, at] + self.outputs[:, at] @ weights["recurrent"]
            )
            let_in, keep, let_out, candidate = _quarters(self.gates[:, at])
            self.cells[:, at + 1] = keep * self.cells[:, at] + let_in * (2 * candidate - 1)
            self.outputs[:, at + 1] = let_out * np.tanh(self.cells[:, at + 1])

    def backward(self, d_outputs: Singles, found: dict[str, np.ndarray]) -> Singles:
        squashed = np.tanh(self.cells[:, 1:])
        let_in, keep, let_out, candidate = _quarters(self.gates)
        through = let_out * (1 - squashed**2)
        d_gates = np.concatenate(
            [2 * candidate - 1, self.cells[:, :-1], squashed, 2 * let_in], axis=3
        )
        d_gates *= self.gates * (1 - self.gates)
        backward = np.ascontiguousarray(self.weights["recurrent"].transpose(0, 2, 1))
        d_output, d_cell = np.zeros((2, *d_outputs[:, 0].shape), np.float32)
        for at in reversed(range(d_gates.shape[1])):
            d_output += d_outputs[:, at + 1]
            d_cell += d_output * through[:, at]
            d_gates[:, at] *= np.concatenate([d_cell, d_cell, d_output, d_cell], axis=2)
            d_output = d_gates[:, at] @ backward
            d_cell *= keep[:, at]
        found["input"] = np.stack([*map(_outer, self.inputs, d_gates)])
        found["recurrent"] = np.stack([*map(_outer, self.outputs[:, :-1], d_gates)])
        found["gate_bias"] = d_gates.sum(axis=1).sum(axis=1, keepdims=True)
        return np.stack([*map(_times, d_gates, self.weights["input"].transpose(0, 2, 1))])


def _sigmoid(values: Singles) -> Singles:
    return 0.5 * np.tanh(0.5 * values) + 0.5


def _quarters(gates: Singles) -> list[Singles]:
    return [gates[..., at * _MEMORY : (at + 1) * _MEMORY] for at in range(4)]


def _times(vectors: Singles, matrix: Singles) -> Singles:
    return (vectors.reshape(-1, len(matrix)) @ matrix).reshape(*vectors.shape[:-1], -1)


def _outer(left: Singles, right: Singles) -> Singles:
    """The sum of the outer products of two arrays' last axes."""
    return left.reshape(-1, left.shape[-1]).T @ right.reshape(-1, right.shape[-1])
