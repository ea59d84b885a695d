"""Any torch network, with its linear layers swapped for eight-bit products.

The swap is made in memory, in a second or two, so there is no converted copy to keep.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
import torch
from transformers.activations import NewGELUActivation
from transformers.pytorch_utils import Conv1D

from latparse._eight_bit import Graph

_ROWS_A_THREAD = 16  # with fewer, reading the weights takes longer than the arithmetic


def quicken(network: Any, sample_run: Callable[[], object]) -> dict[str, Any]:
    """Swap the linear layers that `sample_run` calls; a hundred typical tokens are enough.

    Returns the layers taken out, for `swap_layers`. A network on a GPU is left as it is.
    """
    if next(network.parameters()).device.type != "cpu":
        return {}
    layers = dict(network.named_modules())
    quick: dict[str, Any] = {
        name: torch.nn.GELU("tanh")  # the same function, in one step
        for name, layer in layers.items()
        if type(layer) is NewGELUActivation
    }
    for names, sample in _inputs(layers, sample_run):
        weights, biases = zip(*(_parameters(layers[name]) for name in names), strict=True)
        product = Product(torch.cat(weights), torch.cat(biases), sample)
        shared = _Shared(product, [len(bias) for bias in biases])
        quick |= {name: _Layer(shared, part) for part, name in enumerate(names)}
    return swap_layers(network, quick)


def swap_layers(network: Any, layers: dict[str, Any]) -> dict[str, Any]:
    """Put layers in by name, and return those taken out."""
    originals = {name: network.get_submodule(name) for name in layers}
    for name, layer in layers.items():
        parent, _, attribute = name.rpartition(".")
        setattr(network.get_submodule(parent), attribute, layer)
    return originals


class Product:
    """states @ weight.T + bias, for states that are like the rows of `sample`."""

    def __init__(self, weight: Any, bias: Any, sample: Any) -> None:
        graph = Graph()
        rows = graph.input("rows", np.float32, 2)
        result = graph.product(rows, weight.numpy(), bias.numpy(), sample.numpy())
        self._session = graph.session([result])

    def __call__(self, states: Any) -> Any:
        rows = states.detach().numpy().reshape(-1, states.shape[-1])
        threads = min(torch.get_num_threads(), len(rows) // _ROWS_A_THREAD)
        if threads > 1:
            result = np.concatenate(list(_pool().map(self._run, np.array_split(rows, threads))))
        else:
            result = self._run(rows)
        return torch.from_numpy(result.reshape(*states.shape[:-1], result.shape[1]))

    def _run(self, rows: np.ndarray) -> np.ndarray:
        return self._session.run(None, {"rows": rows})[0]


class _Shared:
    """One product for layers that read the same input, such as attention's three."""

    def __init__(self, product: Product, widths: Sequence[int]) -> None:
        self._product, self._widths = product, widths
        self._waiting: tuple[Any, dict[int, Any]] = (None, {})

    def part(self, number: int, states: Any) -> Any:
        if len(self._widths) == 1:
            return self._product(states)
        source, parts = self._waiting
        if source is not states or number not in parts:
            parts = dict(enumerate(self._product(states).split_with_sizes(self._widths, -1)))
        result = parts.pop(number)
        self._waiting = (states if parts else None, parts)
        return result.contiguous()


class _Layer(torch.nn.Module):
    weight = torch.zeros(0)  # some networks ask a layer's weight for its type

    def __init__(self, shared: _Shared, number: int) -> None:
        super().__init__()
        self._shared, self._number = shared, number

    def forward(self, states: Any) -> Any:
        return self._shared.part(self._number, states)


def _inputs(layers: dict[str, Any], run: Callable[[], object]) -> list[tuple[list[str], Any]]:
    """The linear layers, grouped by the input that each first got."""
    names = {layer: name for name, layer in layers.items()}
    first: dict[str, Any] = {}

    def note(layer: Any, inputs: tuple[Any, ...]) -> None:
        first.setdefault(names[layer], inputs[0])

    linear = [layer for layer in names if type(layer) in (torch.nn.Linear, Conv1D)]
    hooks = [layer.register_forward_pre_hook(note) for layer in linear]
    try:
        with torch.no_grad():
            run()
    finally:
        for hook in hooks:
            hook.remove()
    groups: dict[int, tuple[list[str], Any]] = {}
    for name, states in first.items():
        groups.setdefault(id(states), ([], states))[0].append(name)
    return list(groups.values())


def _parameters(layer: Any) -> tuple[Any, Any]:
    weight = (layer.weight.T if type(layer) is Conv1D else layer.weight).detach()
    return weight, torch.zeros(len(weight)) if layer.bias is None else layer.bias.detach()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(torch.get_num_threads())
