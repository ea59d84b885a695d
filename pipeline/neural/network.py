"""A Hugging Face causal model, run on the nodes of a trie.

All the nodes of a pass lie in one row: each gets its depth as its position, and may attend to its
ancestors alone, whose keys and values stay in the cache from earlier passes. Not every architecture
obeys such a mask, or bears eight-bit products, so each shortcut is tried when the model is loaded.
"""

import copy
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from transformers import DynamicCache

from latparse._pretrained import Pretrained
from latparse._quick_layers import quicken, swap_layers
from latparse.errors import ModelError
from latparse.pipeline.neural.output_layer import OutputLayer
from latparse.pipeline.neural.trie import ROOT, Tokens, Trie

_NODES_A_PASS = 256
_COLUMNS = 640  # the most keys in the cache: attention's cost grows with them
_COMMON_TOKENS = 8192
# How far a token's log probability may stray on average, in the trial.
_ROUNDING, _COMMON_TOLERANCE, _EIGHT_BIT_TOLERANCE = 1e-3, 0.6, 0.25


class Network:
    """Every string follows `prompt`: the start token and some text, or as much of it as fits.

    `trial` is a few strings that share prefixes, and `sample` a hundred typical tokens.
    """

    def __init__(
        self,
        files: Pretrained,
        device: str,
        prompt: Tokens,
        trial: Sequence[Tokens],
        sample: Tokens | None,
    ) -> None:
        """With no `sample`, only the shortcuts that change no score are taken."""
        self._model = model = files.model("AutoModelForCausalLM", device)
        self._output = OutputLayer(model.get_output_embeddings())
        model.set_output_embeddings(self._output)
        arguments = inspect.signature(model.forward).parameters
        self._cache_argument = "cache" if "cache" in arguments else "past_key_values"
        config = model.config.get_text_config()
        self._context = _least(config, _COLUMNS, "max_position_embeddings", "max_seq_len")
        # Our mask takes the place of the model's own, so the cache must fit in any local window.
        local = "sliding_window", "window_size", "attention_chunk_size"
        self._columns = _least(config, self._context, *local)
        self.prompt = (prompt[0], *prompt[1:][-max(1, self._columns // 4) :])
        self._trial = [string[: self._columns - len(self.prompt) + 1] for string in trial]
        self._prompt_cache: Any = None
        self.shares_prefixes = self.uses_common_tokens = self.uses_eight_bits = False
        self._check_causal(files.name)
        self._try_shortcuts(sample)

    @property
    def longest(self) -> int:
        """The tokens of a string that fit after the prompt."""
        return (self._columns if self.shares_prefixes else self._context) - len(self.prompt) + 1

    def runner(self, trie: Trie) -> Callable[[Sequence[int]], None]:
        """A function that fills in the terms below some nodes."""
        if not self.shares_prefixes:
            return partial(self._run_padded, trie)
        return _Passes(trie, self.prompt, self._prompt_cache, self._columns, self._run_row).run

    def score(self, strings: Sequence[Tokens]) -> Trie:
        trie = Trie(strings)
        self.runner(trie)(trie.parents[1:])
        return trie

    def _run_row(self, trie: Trie, nodes: list[int], cache: Any, visible: np.ndarray) -> None:
        tokens = [self.prompt[-1] if node == ROOT else trie.tokens[node] for node in nodes]
        mask = np.where(visible, np.float32(0), np.float32(-np.inf))
        inputs = {
            "input_ids": [tokens],
            "position_ids": visible.sum(axis=1, dtype=np.int64)[None] - 1,
            "attention_mask": mask[None, None],
        }
        self._fill(trie, dict(enumerate(nodes)), inputs, cache)

    def _run_padded(self, trie: Trie, nodes: Sequence[int]) -> None:
        """Strings side by side. Padding comes last, where a causal model cannot see it."""
        deepest = set(nodes) - {trie.parents[node] for node in nodes}
        waiting = sorted((trie.above(node) for node in deepest), key=len)
        while waiting:
            width = len(self.prompt) - 1 + len(waiting[-1])
            batch = [waiting.pop() for _ in waiting[: max(1, _NODES_A_PASS // width)]]
            rows = [[*self.prompt, *(trie.tokens[node] for node in path[1:])] for path in batch]
            places = {
                number * width + place: node
                for number, path in enumerate(batch)
                for place, node in enumerate(path, len(self.prompt) - 1)
            }
            padded = [row + row[-1:] * (width - len(row)) for row in rows]
            self._fill(trie, places, {"input_ids": padded})

    def _fill(self, trie: Trie, nodes: dict[int, int], inputs: dict, cache: Any = None) -> None:
        """`nodes` has the node at each place of the input that matters."""
        edges = [(at, *edge) for at, node in nodes.items() for edge in trie.children[node].items()]
        places, tokens, children = np.array(edges).T
        terms = self._output.log_probs(lambda: self._call(inputs, cache).logits, places, tokens)
        trie.terms[children] = np.where(np.isnan(trie.terms[children]), terms, trie.terms[children])

    @torch.no_grad()
    def _call(self, inputs: dict[str, Any], cache: Any = None) -> Any:
        tensors = {k: torch.as_tensor(v, device=self._model.device) for k, v in inputs.items()}
        if cache is not None:
            tensors[self._cache_argument] = cache
        return self._model(**tensors, use_cache=cache is not None)

    def _check_causal(self, name: str) -> None:
        """transformers loads a masked model, such as RoBERTa, as if it were a causal one."""
        first, second, *_ = self._trial[0]
        one, other = (self.score([(first, x, x)]).terms[1] for x in (second, self.prompt[0]))
        if not abs(one - other) <= _ROUNDING / 10:
            raise ModelError(f"{name!r} looks ahead: give a causal model, like GPT-2")

    def _try_shortcuts(self, sample: Tokens | None) -> None:
        trusted = self.score(self._trial).terms

        def holds(tolerance: float) -> bool:
            nonlocal trusted
            try:
                trie = Trie(self._trial)
                run = self.runner(trie)
                run(trie.to_run(trie.paths[0]))
                run(trie.to_run(range(len(trie.tokens))))
            except Exception:  # each architecture has its own way to refuse
                return False
            if is_close := bool(np.abs(trie.terms - trusted).mean() < tolerance):
                trusted = trie.terms
            return is_close

        self.shares_prefixes = self._cache_prompt()
        self.shares_prefixes = self.shares_prefixes and holds(_ROUNDING)
        if not self.shares_prefixes:
            self.prompt = self.prompt[:1]  # every string would have to pay for it
            trusted = self.score(self._trial).terms
        if sample is None:
            return
        self._output.keep(_COMMON_TOKENS)
        self.uses_common_tokens = holds(_COMMON_TOLERANCE)
        if not self.uses_common_tokens:
            self._output.keep(None)
        tokens = (self.prompt[0], *sample)[: self._context]
        originals = quicken(self._model, lambda: self._call({"input_ids": [tokens]}))
        self.uses_eight_bits = bool(originals) and holds(_EIGHT_BIT_TOLERANCE)
        if not self.uses_eight_bits:
            swap_layers(self._model, originals)

    def _cache_prompt(self) -> bool:
        """Done before any rounding, which the first token's huge activations would not survive."""
        self._prompt_cache = DynamicCache()
        try:
            self._call({"input_ids": [self.prompt[:-1]]}, self._prompt_cache)
        except Exception:  # it keeps a state of another kind
            return False
        return True


class _Passes:
    """The cache for one trie. When it is full it starts again, from the prompt."""

    def __init__(self, trie: Trie, prompt: Tokens, cache: Any, columns: int, run_row: Any) -> None:
        self._trie, self._prompt_cache, self._run_row = trie, cache, run_row
        self._first, self._room = len(prompt) - 1, columns - (len(prompt) - 1)
        self._cache: Any = None
        self._columns: dict[int, int] = {}  # of the nodes in the cache or waiting to be
        self._waiting: list[int] = []

    def run(self, nodes: Sequence[int]) -> None:
        for path in sorted(map(self._trie.above, set(nodes))):
            new = [node for node in path if node not in self._columns]
            if len(self._columns) + len(new) > self._room:
                self._flush()
                self._cache, self._columns, new = None, {}, path
            elif len(self._waiting) >= _NODES_A_PASS:
                self._flush()
            self._waiting += new
            self._columns |= {n: at for at, n in enumerate(new, self._first + len(self._columns))}
        self._flush()

    def _flush(self) -> None:
        nodes, self._waiting = self._waiting, []
        if not nodes:
            return
        visible = np.zeros((len(nodes), self._first + len(self._columns)), bool)
        visible[:, : self._first] = True
        for row, node in zip(visible, nodes, strict=True):
            row[[self._columns[each] for each in self._trie.above(node)]] = True
        if self._cache is None:
            self._cache = copy.deepcopy(self._prompt_cache)
        self._run_row(self._trie, nodes, self._cache, visible)


def _least(config: Any, most: int, *settings: str) -> int:
    sizes = (getattr(config, setting, None) for setting in settings)
    return min([most, *(size for size in sizes if isinstance(size, int) and size > 1)])
