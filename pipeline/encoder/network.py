"""The small network that is trained over the frozen encoder.

It gives the log odds that a symbol covers a span, and each word's tags, after
Kitaev, Cao and Klein (2019):

    x      = norm(project(the encoder's rows))
    h      = lower(x) + upper(lower(x))             two LSTMs, each run both ways
    sides  = W [forward h before the gap, backward h after it]

From the sides on it is the guide (stage1_pcfg/guide/), so it can steer the agenda in its place.
Departure: no chart of its own; the votes go to the forest's local trees.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from latparse._eight_bit import Graph
from latparse.stage1_pcfg.guide.network import SpanOdds
from latparse.stage1_pcfg.input import Reading, Singles


class SpanReader:
    def __init__(self, stored: Mapping[str, np.ndarray]) -> None:
        arrays = {
            name: array.astype(np.float32) if array.dtype == np.float16 else array
            for name, array in stored.items()
        }
        self.spans, self._session = SpanOdds(arrays), _session(arrays)

    def __call__(self, sentences: Sequence[Singles]) -> list[Reading]:
        """Each sentence is the encoder's rows for its words."""
        lengths = np.array([*map(len, sentences)], np.int32)
        places = np.arange(lengths.max())[:, None]
        grid = np.minimum(places, lengths - 1) + (np.cumsum(lengths) - lengths)
        inputs = {
            "rows": np.concatenate(sentences),
            "grid": grid.astype(np.int64),
            "lengths": lengths,
        }
        sides, tags = self._session.run(None, inputs)
        return [
            Reading(sides[: length + 1, at].ravel(), tags[:length, at].copy())
            for at, length in enumerate(lengths.tolist())
        ]


def _session(arrays: Mapping[str, np.ndarray]) -> Any:
    """Its arrays are torch's (training/span_network.py), and run over time, then the batch."""
    graph = Graph()
    for name, kind, dimensions in (("rows", "f4", 2), ("grid", "i8", 2), ("lengths", "i4", 1)):
        graph.input(name, kind, dimensions)
    memory = arrays["lower.weight_hh_l0"].shape[1]

    def linear(rows: str, name: str) -> str:
        product = graph.op("MatMul", rows, arrays[f"{name}.weight"].T)
        return graph.op("Add", product, arrays[f"{name}.bias"])

    def lstm(rows: str, name: str) -> str:
        def both_ways(kind: str) -> np.ndarray:
            pair = np.stack([arrays[f"{name}.{kind}_l0{way}"] for way in ("", "_reverse")])
            let_in, keep, candidate, let_out = np.split(pair, 4, axis=1)
            return np.concatenate([let_in, let_out, keep, candidate], axis=1)  # ONNX's order

        weights = both_ways("weight_ih"), both_ways("weight_hh")
        biases = np.hstack([both_ways("bias_ih"), both_ways("bias_hh")])
        options = {"hidden_size": memory, "direction": "bidirectional"}
        states = graph.op("LSTM", rows, *weights, biases, "lengths", **options)
        states = graph.op("Transpose", states, perm=[0, 2, 1, 3])
        return graph.op("Reshape", states, _ints(0, 0, -1))

    def shifted(states: str, way: int) -> str:
        half = graph.op("Slice", states, _ints(way * memory), _ints((way + 1) * memory), _ints(2))
        return graph.op("Pad", half, _ints(1 - way, 0, 0, way, 0, 0))

    rows = graph.op("Div", graph.op("Sub", "rows", arrays["mean"]), arrays["spread"])
    ones = np.ones_like(arrays["project.bias"])
    rows = graph.op("LayerNormalization", linear(rows, "project"), ones)
    lower = lstm(graph.op("Gather", rows, "grid"), "lower")
    states = graph.op("Add", lower, lstm(lower, "upper"))
    sides = linear(graph.op("Concat", shifted(states, 0), shifted(states, 1), axis=2), "sides")
    tags = graph.op("LogSoftmax", linear(states, "tags"))
    return graph.session([sides, tags], keeps_memory=True)


def _ints(*values: int) -> np.ndarray:
    return np.array(values, np.int64)
