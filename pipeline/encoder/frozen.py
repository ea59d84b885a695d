"""What a pretrained encoder makes of each word: the mean of its pieces, at three of the layers.

Syntax is clearest in the lower half (Hewitt and Manning 2019), so the upper layers never run. A
sentence longer than the encoder's window is read in windows that overlap by half, and each piece
is taken from the window in whose middle it lies.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from latparse._pretrained import Pretrained
from latparse.errors import LatparseError, ModelError
from latparse.pipeline.encoder import bert
from latparse.stage1_pcfg.input import Singles

Sentences = Sequence[Sequence[str]]

_MOST_PIECES = 6  # of one word
_BATCH_PIECES = 400
_LONGEST_WINDOW = 512
_FEWEST_LAYERS = 6


class _Window(NamedTuple):
    ids: list[int]
    kept: slice  # of those
    sentence: int
    first: int  # the place in the sentence of the first piece kept


class FrozenEncoder:
    """`ranges` come from `measured`, and serve the eight-bit products."""

    def __init__(
        self, pretrained: Pretrained, device: str = "cpu", ranges: Singles | None = None
    ) -> None:
        self._network: Callable[[Sequence[Sequence[int]]], Singles]
        with _loading(pretrained):
            config = json.loads((pretrained.folder / "config.json").read_bytes())
            if device == "cpu" and bert.can_build(pretrained.folder, config):
                layers = _layers(config["num_hidden_layers"])
                self._network = bert.EightBitBert(pretrained.folder, config, layers, ranges)
            else:
                from latparse.pipeline.encoder.any_network import TorchLayers

                layers = _layers(pretrained.load("AutoConfig").num_hidden_layers)
                self._network = TorchLayers(pretrained, layers, device)
            self._tokenizer = _tokenizer(pretrained)
            marked = self._tokenizer.encode("a")
            first, is_mark = marked.special_tokens_mask.index(0), marked.special_tokens_mask
            self._opening = marked.ids[:first]
            self._closing = marked.ids[first + is_mark.count(0) :]
            self._blank = marked.ids[-1]
            positions = min(config.get("max_position_embeddings", np.inf) - 2, _LONGEST_WINDOW)
            self.window: int = positions - sum(is_mark)
            self._pieces = lru_cache(1 << 16)(self._cut)
            self.read([["a"]])  # some networks load, and fail only when run

    def measured(self, sentences: Sentences) -> Singles | None:
        """The ranges that typical sentences reach, if this encoder was made without any."""
        if not isinstance(self._network, bert.EightBitBert):
            return None
        pieces = [[*map(self._pieces, words)] for words in sentences]
        return self._network.measure([window.ids for window in self._windows(pieces)])

    def read(self, sentences: Sentences) -> list[Singles]:
        """For each sentence, a row a word. No sentence's rows depend on the others."""
        pieces = [[*map(self._pieces, words)] for words in sentences]
        found: list[dict[int, Singles]] = [{} for _ in sentences]
        for batch in _batches(sorted(self._windows(pieces), key=lambda window: len(window.ids))):
            ends = np.cumsum([len(window.ids) for window in batch])
            blocks = np.split(self._network([window.ids for window in batch]), ends[:-1])
            for window, rows in zip(batch, blocks, strict=True):
                found[window.sentence][window.first] = rows[window.kept]
        return [
            _means(np.concatenate([rows[first] for first in sorted(rows)]), [*map(len, words)])
            for rows, words in zip(found, pieces, strict=True)
        ]

    def _cut(self, word: str) -> list[int]:
        is_clitic = word.startswith("'") or word == "n't"
        text = (word if is_clitic else f" {word}").encode(errors="replace").decode()
        ids: list[int] = self._tokenizer.encode(text, add_special_tokens=False).ids
        return ids[:_MOST_PIECES] or [self._blank]

    def _windows(self, pieces: Sequence[Sequence[list[int]]]) -> Iterator[_Window]:
        margin = self.window // 4
        for sentence, words in enumerate(pieces):
            ids, first = [piece for word in words for piece in word], 0
            while first < len(ids):
                start = max(0, min(first - margin, len(ids) - self.window))
                end = start + self.window
                last = len(ids) if end >= len(ids) else end - margin
                shift = len(self._opening) - start
                marked = [*self._opening, *ids[start:end], *self._closing]
                yield _Window(marked, slice(first + shift, last + shift), sentence, first)
                first = last


def _layers(depth: int) -> list[int]:
    top = max(min(depth, _FEWEST_LAYERS), depth // 2)
    return sorted({-(-top * third // 3) for third in (1, 2, 3)})


def _tokenizer(pretrained: Pretrained) -> Any:
    from tokenizers import Tokenizer

    path = pretrained.folder / "tokenizer.json"
    if path.is_file():
        tokenizer = Tokenizer.from_file(str(path))
    else:
        tokenizer = pretrained.tokenizer().backend_tokenizer
    tokenizer.no_padding()
    tokenizer.no_truncation()
    tokenizer.encode_special_tokens = True  # "<s>" in a user's text is text
    return tokenizer


def _batches(windows: Sequence[_Window]) -> Iterator[Sequence[_Window]]:
    first = size = 0
    for end, window in enumerate(windows, 1):
        size += len(window.ids)
        if size >= _BATCH_PIECES or end == len(windows):
            yield windows[first:end]
            first, size = end, 0


def _means(rows: Singles, sizes: Sequence[int]) -> Singles:
    ends = np.cumsum(sizes)
    means = rows[ends - 1]
    for word, size in enumerate(sizes):
        if size > 1:
            means[word] = rows[ends[word] - size : ends[word]].mean(axis=0)
    return means


@contextmanager
def _loading(pretrained: Pretrained) -> Iterator[None]:
    try:
        yield
    except LatparseError:
        raise
    except Exception as error:  # the weights, the tokenizer and each network raise their own kinds
        cause = repr(error)[:200]
        raise ModelError(
            f"{pretrained.purpose}: {pretrained.name!r} is damaged, or no text encoder ({cause})"
        ) from error
