"""A causal model's last layer, for when the next tokens are known.

The whole layer is a quarter of a small model's work, and all but one of its outputs go only to
normalize. A vocabulary is numbered roughly by frequency, so its first few thousand tokens hold most
of any distribution: we normalize over those and the token itself, which chooses words as well.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch


class OutputLayer(torch.nn.Module):
    """It stands in the model, so that whatever the model does to its logits is still done."""

    def __init__(self, whole: Any) -> None:
        super().__init__()
        self.weight = whole.weight
        self.bias = whole.weight.new_zeros(len(whole.weight)) if whole.bias is None else whole.bias
        self._wanted = torch.zeros(0, dtype=torch.long, device=self.weight.device)
        self.keep(None)

    def keep(self, count: int | None) -> None:
        """Normalize over the first `count` tokens, or all."""
        self.common = torch.nn.Linear(1, 1, device="meta")
        self.common.weight = torch.nn.Parameter(self.weight[:count], requires_grad=False)
        self.common.bias = torch.nn.Parameter(self.bias[:count], requires_grad=False)

    def forward(self, states: Any) -> Any:
        """The common tokens' logits, then those of the wanted ones, which are never rounded."""
        wanted = states @ self.weight[self._wanted].T + self.bias[self._wanted]
        return torch.cat([self.common(states), wanted], dim=-1)

    def log_probs(self, run: Callable[[], Any], places: np.ndarray, tokens: np.ndarray) -> Any:
        """The log probability of each token after its place in the input that `run` gives."""
        wanted, columns = np.unique(tokens, return_inverse=True)
        self._wanted = torch.as_tensor(wanted, device=self.weight.device)
        logits = run().flatten(0, 1).cpu().numpy()
        common = logits.shape[1] - len(wanted)
        own = logits[places, common + columns].astype(float)
        highest = logits[:, :common].max(axis=1, keepdims=True)
        odds = np.exp(logits[:, :common] - highest)
        others = odds.sum(axis=1, dtype=float)[places]
        others -= np.where(tokens < common, odds[places, np.minimum(tokens, common - 1)], 0.0)
        return own - np.logaddexp(own, np.log(np.maximum(others, 1e-30)) + highest[places, 0])
