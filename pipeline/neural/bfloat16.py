"""Quicker layers for a neural model: only its matrix products round to bfloat16.

Casting a whole model would not do. GPT-2's logits lie near -100, where bfloat16 steps by a half.
"""

from typing import Any

import torch
from transformers.activations import NewGELUActivation
from transformers.pytorch_utils import Conv1D


class _Product(torch.nn.Module):
    def __init__(self, weight: Any, bias: Any, is_output: bool) -> None:
        super().__init__()
        if is_output:
            weight = weight - weight.mean(dim=0)  # moves all logits alike, to where steps are fine
        self.weight, self.bias = weight.detach().bfloat16(), bias
        self.result_type = torch.bfloat16 if is_output else torch.float32

    def forward(self, states: Any) -> Any:
        product = torch.nn.functional.linear(states.bfloat16(), self.weight)
        return product.to(self.result_type) if self.bias is None else product + self.bias


def quicker_layers(model: Any) -> dict[str, Any]:
    """A replacement for each layer that has one, by the layer's name."""
    layers: dict[str, Any] = {}
    for name, layer in model.named_modules():
        if type(layer) in (torch.nn.Linear, Conv1D):
            weight = layer.weight.T if type(layer) is Conv1D else layer.weight
            layers[name] = _Product(weight, layer.bias, layer is model.get_output_embeddings())
        elif type(layer) is NewGELUActivation:
            layers[name] = torch.nn.GELU("tanh")  # the same function, in one step
    return layers


def swap_layers(model: Any, layers: dict[str, Any]) -> dict[str, Any]:
    """Put layers in by name, and return those taken out."""
    originals = {name: model.get_submodule(name) for name in layers}
    for name, layer in layers.items():
        parent, _, attribute = name.rpartition(".")
        setattr(model.get_submodule(parent), attribute, layer)
    return originals
