"""The lower layers of BERT (Devlin et al. 2019) and its kin, in eight-bit products.

They are built straight from the weights, since importing torch and transformers takes as long as
reading five thousand words. Only attention sees padding: all else runs over the pieces end to end.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import safe_open

from latparse._eight_bit import Graph
from latparse.stage1_pcfg.input import Singles

WEIGHTS = "model.safetensors"
_INPUTS = {"input": ("f4", 2), "grid": ("i8", 2), "cells": ("i8", 1), "lengths": ("i4", 1)}
_FUSED = {"domain": "com.microsoft"}  # ONNX Runtime's own operators
_LARGEST_WEIGHT = 63  # AVX2 adds two products of bytes in 16 bits, so a weight has only seven
_FIRST_POSITION = {"bert": 0, "roberta": 2, "xlm-roberta": 2}


def can_build(folder: Path, config: Mapping[str, Any]) -> bool:
    is_plain = (
        config.get("model_type") in _FIRST_POSITION
        and config.get("hidden_act") == "gelu"
        and config.get("position_embedding_type", "absolute") == "absolute"
    )
    if not is_plain or not (folder / WEIGHTS).is_file():
        return False
    with safe_open(folder / WEIGHTS, framework="np") as file:
        return all(file.get_slice(key).get_dtype() != "BF16" for key in file.keys())  # noqa: SIM118


class EightBitBert:
    """`ranges` are those that `measure` gave. Without them, a few huge columns drown the rest."""

    def __init__(
        self, folder: Path, config: Mapping[str, Any], layers: Sequence[int], ranges: Singles | None
    ) -> None:
        self._config, self._ranges, self._graph = config, ranges, Graph()
        self._normed: list[str] = []
        for name, (kind, dimensions) in _INPUTS.items():
            self._graph.input(name, kind, dimensions)
        with safe_open(folder / WEIGHTS, framework="np") as file:
            self._file, self._keys = file, {_plain_name(key): key for key in file.keys()}  # noqa: SIM118
            self._pieces = self._weight("embeddings.word_embeddings.weight")
            positions = self._weight("embeddings.position_embeddings.weight")
            self._positions = positions[_FIRST_POSITION[config["model_type"]] :]
            self._positions += self._weight("embeddings.token_type_embeddings.weight")[0]
            norm, epsilon = self._pair("embeddings.LayerNorm"), config["layer_norm_eps"]
            self._normed += [self._graph.op("LayerNormalization", "input", *norm, epsilon=epsilon)]
            for layer in range(max(layers)):
                self._add_layer(f"encoder.layer.{layer}")
        self._outputs = [self._normed[2 * layer] for layer in layers]
        outputs = self._normed if ranges is None else self._outputs
        self._session = self._graph.session(outputs, keeps_memory=True)
        del self._file, self._graph

    def __call__(self, batch: Sequence[Sequence[int]]) -> Singles:
        """A row for each piece of the batch, with the layers side by side."""
        return np.hstack(self._session.run(self._outputs, self._inputs(batch)))

    def measure(self, batch: Sequence[Sequence[int]]) -> Singles:
        """The largest size of each column, after each normalization."""
        return np.abs(self._session.run(self._normed, self._inputs(batch))).max(axis=1)

    def _inputs(self, batch: Sequence[Sequence[int]]) -> dict[str, np.ndarray]:
        lengths = np.array([*map(len, batch)], np.int32)
        is_piece = np.arange(lengths.max()) < lengths[:, None]
        grid = np.zeros(is_piece.shape, np.int64)
        grid[is_piece] = np.arange(lengths.sum())
        rows = self._pieces[np.concatenate(batch)] + self._positions[is_piece.nonzero()[1]]
        return {"input": rows, "grid": grid, "cells": np.flatnonzero(is_piece), "lengths": lengths}

    def _add_layer(self, layer: str) -> None:
        graph, config = self._graph, self._config
        pairs = [self._pair(f"{layer}.attention.self.{it}") for it in ("query", "key", "value")]
        padded = [graph.op("Gather", it, "grid") for it in self._from_normed([w for w, _ in pairs])]
        heard = graph.op(
            "MultiHeadAttention",
            *padded,
            np.concatenate([bias for _, bias in pairs]),
            "lengths",
            num_heads=config["num_attention_heads"],
            mask_filter_value=-1e9,
            **_FUSED,
        )
        heard = graph.op("Reshape", heard, np.array([-1, config["hidden_size"]], np.int64))
        self._add_to_normed(graph.op("Gather", heard, "cells"), f"{layer}.attention.output")
        weight, bias = self._pair(f"{layer}.intermediate.dense")
        hidden = graph.op("BiasGelu", *self._from_normed([weight]), bias, **_FUSED)
        self._add_to_normed(hidden, f"{layer}.output")

    def _from_normed(self, matrices: Sequence[Singles]) -> list[str]:
        ranges = None if self._ranges is None else self._ranges[len(self._normed) - 1]
        return _products(self._graph, self._normed[-1], matrices, ranges)

    def _add_to_normed(self, rows: str, name: str) -> None:
        weight, bias = self._pair(f"{name}.dense")
        (change,) = _products(self._graph, rows, [weight])
        operands = change, self._normed[-1], *self._pair(f"{name}.LayerNorm"), bias
        epsilon = self._config["layer_norm_eps"]
        normed = self._graph.op("SkipLayerNormalization", *operands, epsilon=epsilon, **_FUSED)
        self._normed.append(normed)

    def _pair(self, name: str) -> tuple[Singles, Singles]:
        return self._weight(f"{name}.weight"), self._weight(f"{name}.bias")

    def _weight(self, name: str) -> Singles:
        return self._file.get_tensor(self._keys[name]).astype(np.float32, copy=False)


def _products(
    graph: Graph, rows: str, matrices: Sequence[Singles], ranges: Singles | None = None
) -> list[str]:
    """rows @ matrix.T for each matrix, with a scale for each row.

    Unlike `Graph.product`, it needs no sample run at each start: the model keeps the `ranges`,
    and the columns that dwarf the rest hand half of their size to the weights (Xiao et al. 2023).
    """
    if ranges is not None:
        evening = np.sqrt(np.maximum(ranges / np.median(ranges), 1))
        rows, matrices = graph.op("Mul", rows, 1 / evening), [it * evening for it in matrices]
    largest = graph.op("ReduceMax", graph.op("Abs", rows), axes=[1])
    step, one, zero = graph.op("Mul", largest, np.float32(1 / 127)), np.float32(1), np.uint8(128)
    whole = graph.op("QuantizeLinear", graph.op("Div", rows, step), one, zero)
    products = []
    for matrix in matrices:
        steps = np.abs(matrix).max(axis=1) / _LARGEST_WEIGHT + np.float32(1e-12)
        weights = np.rint(matrix / steps[:, None]).astype(np.int8).T
        product = graph.op("MatMulIntegerToFloat", whole, weights, one, steps, zero, **_FUSED)
        products.append(graph.op("Mul", product, step))
    return products


def _plain_name(key: str) -> str:
    return re.sub(r"^(ro)?berta?\.", "", key).replace("gamma", "weight").replace("beta", "bias")
