"""The lower layers of any encoder that transformers knows, run by torch, on a GPU if asked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import torch

from latparse._pretrained import Pretrained
from latparse.stage1_pcfg.input import Singles


class TorchLayers:
    def __init__(self, pretrained: Pretrained, layers: Sequence[int], device: str) -> None:
        self._layers = layers
        self._network = pretrained.model(
            "AutoModel", device, unused=("pooler",), num_hidden_layers=max(layers)
        )

    def __call__(self, batch: Sequence[Sequence[int]]) -> Singles:
        """A row for each piece of the batch, with the layers side by side."""
        device, longest = self._network.device, max(map(len, batch))
        padding = self._network.config.pad_token_id or 0
        ids = torch.tensor([[*it, *[padding] * (longest - len(it))] for it in batch], device=device)
        lengths = torch.tensor([*map(len, batch)], device=device)
        is_piece = torch.arange(longest, device=device) < lengths[:, None]
        with torch.inference_mode(), _one_thread():
            found = self._network(ids, attention_mask=is_piece.long(), output_hidden_states=True)
        rows = torch.cat([found.hidden_states[layer][is_piece] for layer in self._layers], 1)
        return rows.cpu().numpy()


@contextmanager
def _one_thread() -> Iterator[None]:
    """Jobs are forked processes, in which torch's pool of threads would hang."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
