"""Graphs for ONNX Runtime, with matrix products in eight bits.

One scale for a whole activation would ruin most transformers, as a few channels and a few tokens
are hundreds of times larger than the rest (Dettmers et al. 2022). So each token and each output has
a scale of its own, and a sample of the input centres the channels and evens them out against the
weights (Xiao et al. 2023). A token's result never depends on the others in its batch.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

_TINY = np.float32(1e-20)
_RUNTIMES_OWN = "com.microsoft"


class Graph:
    """Each method adds to the graph, and returns the name of the value that it makes."""

    def __init__(self) -> None:
        self._inputs: list[Any] = []
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def input(self, name: str, dtype: Any, dimensions: int) -> str:
        kind = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
        self._inputs.append(helper.make_tensor_value_info(name, kind, [None] * dimensions))
        return name

    def op(self, kind: str, *arguments: Any, **attributes: Any) -> str:
        """An operator of ONNX 17, on names and arrays. `domain` reaches the runtime's own."""
        names = [each if isinstance(each, str) else self._constant(each) for each in arguments]
        result = f"value{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [result], **attributes))
        return result

    def product(self, rows: str, weight: np.ndarray, bias: np.ndarray, sample: np.ndarray) -> str:
        """rows @ weight.T + bias, for a matrix of rows like those of `sample`."""
        sample = sample.reshape(-1, weight.shape[1])
        centre = np.median(sample, axis=0)
        evening = _evening(sample - centre, weight)
        whole, steps = _rounded(weight * evening)
        step, zero, op = np.float32(1 / 127), np.uint8(128), self.op
        even = op("Mul", op("Sub", rows, centre), 1 / evening)
        scale = op("Add", op("ReduceMax", op("Abs", even), axes=[1]), _TINY)
        rounded = op("QuantizeLinear", op("Div", even, scale), step, zero)
        sums = op("MatMulIntegerToFloat", rounded, whole.T, step, steps, zero, domain=_RUNTIMES_OWN)
        return op("Add", op("Mul", sums, scale), bias + weight @ centre)

    def session(self, outputs: Sequence[str], threads: int = 1, keeps_memory: bool = False) -> Any:
        results = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs]
        graph = helper.make_graph(self._nodes, "latparse", self._inputs, results, self._constants)
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(_RUNTIMES_OWN, 1)]
        model = helper.make_model(graph, opset_imports=versions, ir_version=8)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        # A network may have a hundred sessions, so as a rule none keeps memory between runs.
        options.enable_cpu_mem_arena, options.enable_mem_pattern = keeps_memory, False
        return onnxruntime.InferenceSession(
            model.SerializeToString(), options, providers=["CPUExecutionProvider"]
        )

    def _constant(self, array: Any) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(array), name))
        return name


def _evening(sample: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """What to divide each channel by, and multiply its weights by."""
    shares = np.square(sample / (np.abs(sample).max(axis=1, keepdims=True) + _TINY))
    spread = np.square(shares).mean(axis=0) ** 0.25
    spread += np.median(spread) + 1e-6  # a channel that the sample left idle may wake
    strength = np.sqrt(np.einsum("ij,ij->j", weight, weight))
    return np.sqrt(spread / (strength + 0.1 * np.median(strength) + _TINY))


def _rounded(weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers, and the step of each row.

    AVX2 adds the products of two neighbours in 16 bits, so no two may sum to more than 128.
    """
    pairs = weight[:, :-1:2] + weight[:, 1::2]
    largest = [np.abs(each).max(axis=1, initial=_TINY) for each in (weight, pairs)]
    steps = np.maximum(*largest) / np.float32(127)
    weight /= steps[:, None]
    return np.rint(weight, out=weight).astype(np.int8), steps
