"""A Hugging Face causal model as a score for word strings.

The strings of one lattice differ in a word or two, so their tokens form a trie. We feed the model
each node once, all in one pass: a node gets its depth as its position, and may attend to its
ancestors alone. That is a key-value cache shared by every string with the prefix. Not every
architecture obeys such a mask, so each model is tried when loaded, and the others score in batches.
"""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from latparse._files import FilePath
from latparse._guard import reads
from latparse.errors import ModelError, require

Tokens = tuple[int, ...]
Window = tuple[Tokens, int]  # the model's input and one more token; how many are only context

_NODES_A_PASS = 256  # attention grows with its square, and the output layer's memory with it
_LONGEST_CONTEXT = 2048
_ROWS_IN_CACHE = 4
_TRIAL = (
    "so we told them that the meeting had been moved to friday",
    "so we sold them at the meeting",
    "though he told them nothing",
)
# How far a token's log probability may stray on average, in the trial.
_ROUNDING, _BFLOAT16_TOLERANCE = 1e-4, 0.05


class NeuralLM:
    """`name` is a model of the Hugging Face hub, or a folder that holds one.

    On a processor with bfloat16 arithmetic the matrix products use it, unless `exact` is set or
    the model's scores do not hold.
    """

    def __init__(self, name: FilePath, exact: bool = False) -> None:
        self.name = os.fspath(name)
        self._torch = require("torch", "neural", "--neural-lm")
        self._tokenizer, self._model = _load(self.name)
        config = self._model.config.get_text_config()
        self._start, self._end = _sentence_marks(self.name, self._tokenizer)
        self._context = _least(config, _LONGEST_CONTEXT, "max_position_embeddings", "max_seq_len")
        # Our mask takes the place of the model's own, so a pass must fit in any local window.
        local = "sliding_window", "window_size", "attention_chunk_size"
        self._pass_size = _least(config, min(self._context, _NODES_A_PASS), *local)
        self.shares_prefixes = self.uses_bfloat16 = False
        self._try_shortcuts(exact)

    def log_probs(self, strings: Sequence[Sequence[str]]) -> list[float]:
        """The natural log of each string's probability, from its start to its end.

        Words may be in any case: the model sees them in lower case. A string longer than the
        model's context is scored in windows that overlap by half.
        """
        windows = [list(self._windows(tokens)) for tokens in self._encode(strings)]
        terms = self._score([tokens for string in windows for tokens, _ in string])
        return [sum(sum(terms[tokens][skip:]) for tokens, skip in string) for string in windows]

    def _encode(self, strings: Sequence[Sequence[str]]) -> list[Tokens]:
        # "new_york" is one word to a recognizer. A word is never one of the model's special tokens.
        texts = [" ".join(words).replace("_", " ").lower() for words in strings]
        if not texts:
            return []
        encoded = self._tokenizer(
            texts, add_special_tokens=False, split_special_tokens=True, verbose=False
        )
        return [(self._start, *tokens, self._end) for tokens in encoded["input_ids"]]

    def _windows(self, tokens: Tokens) -> Iterator[Window]:
        step, overlap = self._context - self._context // 2, self._context // 2
        yield tokens[: self._context + 1], 0
        for start in range(step, len(tokens) - overlap - 1, step):
            yield tokens[start : start + self._context + 1], overlap

    def _score(self, sequences: list[Tokens]) -> dict[Tokens, list[float]]:
        """For each sequence, the log probability of each token after the first."""
        terms: dict[Tokens, list[float]] = {}
        layout = _Trie if self.shares_prefixes else _Batch
        waiting = sorted(set(sequences), reverse=True)
        while waiting:
            group = layout()
            while waiting and (not group.rows or group.size_with(waiting[-1]) <= self._pass_size):
                group.add(waiting.pop())
            terms |= self._run(group)
        return terms

    def _run(self, group: "_Trie | _Batch") -> dict[Tokens, list[float]]:
        torch = self._torch
        inputs = {name: torch.from_numpy(array) for name, array in group.inputs().items()}
        with torch.inference_mode():
            logits = self._model(**inputs, use_cache=False).logits.flatten(0, 1)
            # A few rows at a time is many times quicker than logsumexp over them all.
            totals = torch.cat(
                [
                    block.amax(-1) - block.log_softmax(-1, dtype=torch.float32).amax(-1)
                    for block in logits.split(_ROWS_IN_CACHE)
                ]
            )
            return {
                tokens: (logits[rows, list(tokens[1:])] - totals[rows]).tolist()
                for tokens, rows in group.rows.items()
            }

    def _try_shortcuts(self, exact: bool) -> None:
        """Keep each shortcut only if this model gives the plain scores with it."""
        strings = self._encode([sentence.split() for sentence in _TRIAL])
        trial = [tokens[: self._pass_size // len(strings) + 1] for tokens in strings]

        def scores() -> Any:
            return np.concatenate([terms for _, terms in sorted(self._score(trial).items())])

        def holds(tolerance: float) -> bool:
            try:
                return bool(np.abs(scores() - plain).mean() < tolerance)
            except Exception:  # each architecture has its own way to refuse
                return False

        self._check_causal(trial[0])
        plain = scores()
        self.shares_prefixes = True
        self.shares_prefixes = holds(_ROUNDING)
        if not exact and _has_bfloat16(self._torch):
            from latparse.pipeline.neural.bfloat16 import quicker_layers, swap_layers

            originals = swap_layers(self._model, quicker_layers(self._model))
            self.uses_bfloat16 = holds(_BFLOAT16_TOLERANCE)
            if not self.uses_bfloat16:
                swap_layers(self._model, originals)

    def _check_causal(self, tokens: Tokens) -> None:
        """transformers loads a masked model, such as RoBERTa, as if it were a causal one."""
        first, second = (*tokens[:2], self._end, self._end), (*tokens[:2], tokens[1], self._end)
        one, other = (self._score([each])[each][0] for each in (first, second))
        if abs(one - other) > _ROUNDING:
            raise ModelError(f"{self.name!r} looks ahead: give a causal model, like GPT-2")


@dataclass
class _Trie:
    """One row of the model's input for each distinct prefix."""

    rows: dict[Tokens, list[int]] = field(default_factory=dict)  # that predict each next token
    nodes: dict[tuple[int, int], int] = field(default_factory=dict)  # by parent and token

    def size_with(self, tokens: Tokens) -> int:
        node = -1
        for known, token in enumerate(tokens[:-1]):
            if (node := self.nodes.get((node, token), -1)) < 0:
                return len(self.nodes) + len(tokens) - 1 - known
        return len(self.nodes)

    def add(self, tokens: Tokens) -> None:
        path = [-1]
        for token in tokens[:-1]:
            path.append(self.nodes.setdefault((path[-1], token), len(self.nodes)))
        self.rows[tokens] = path[1:]

    def inputs(self) -> dict[str, Any]:
        inputs = {"input_ids": np.array([[token for _, token in self.nodes]], dtype=np.int64)}
        if len(self.rows) == 1:
            return inputs  # it may be longer than a pass, so the model's own mask must stand
        visible = np.eye(len(self.nodes), dtype=bool)
        for (parent, _), node in self.nodes.items():
            if parent >= 0:
                visible[node] |= visible[parent]
        mask = np.where(visible, np.float32(0), np.float32(-np.inf))
        depths = visible.sum(axis=1, dtype=np.int64) - 1
        return {**inputs, "position_ids": depths[None], "attention_mask": mask[None, None]}


@dataclass
class _Batch:
    """Sequences side by side. Padding comes last, where a causal model cannot see it."""

    sequences: list[Tokens] = field(default_factory=list)
    width: int = 0

    @property
    def rows(self) -> dict[Tokens, list[int]]:
        return {
            tokens: [number * self.width + at for at in range(len(tokens) - 1)]
            for number, tokens in enumerate(self.sequences)
        }

    def size_with(self, tokens: Tokens) -> int:
        return (len(self.sequences) + 1) * max(self.width, len(tokens) - 1)

    def add(self, tokens: Tokens) -> None:
        self.sequences.append(tokens)
        self.width = max(self.width, len(tokens) - 1)

    def inputs(self) -> dict[str, Any]:
        padded = [(tokens + tokens[-1:] * self.width)[: self.width] for tokens in self.sequences]
        return {"input_ids": np.array(padded, dtype=np.int64)}


def _load(name: str) -> tuple[Any, Any]:
    reads(name)
    transformers = require("transformers", "neural", "--neural-lm")
    try:
        with _quiet(transformers.logging):
            tokenizer = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
            model, report = transformers.AutoModelForCausalLM.from_pretrained(
                name, trust_remote_code=False, output_loading_info=True
            )
    except Exception as error:  # the hub, the files and each architecture raise their own kinds
        cause = str(error).strip().partition("\n")[0][:200]
        hint = "give a causal model's name on the hub, such as openai-community/gpt2, or its folder"
        raise ModelError(f"cannot load the neural model {name!r}: {hint} ({cause})") from error
    if report["missing_keys"]:
        lacking = min(report["missing_keys"])
        raise ModelError(f"{name!r} is not a whole language model: it has no {lacking}")
    if not tokenizer("a", add_special_tokens=False)["input_ids"]:
        raise ModelError(f"{name!r} has no tokenizer: save one in the same folder")
    return tokenizer, model.float().eval()


@contextlib.contextmanager
def _quiet(logging: Any) -> Iterator[None]:
    """No warnings while a model loads, and progress bars only on a terminal."""
    verbosity, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    if bars and not sys.stderr.isatty():
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if bars:
            logging.enable_progress_bar()


def _sentence_marks(name: str, tokenizer: Any) -> tuple[int, int]:
    """A model with no start token starts a text as it did in training: after another's end."""
    start, end = tokenizer.bos_token_id, tokenizer.eos_token_id
    if end is None:
        raise ModelError(f"{name!r} has no end-of-text token: is it a causal model, like GPT-2?")
    return (end if start is None else start), end


def _least(config: Any, most: int, *settings: str) -> int:
    sizes = (getattr(config, setting, None) for setting in settings)
    return min([most, *(size for size in sizes if isinstance(size, int) and size > 1)])


def _has_bfloat16(torch: Any) -> bool:
    """Without the instructions, torch imitates bfloat16 more slowly than it does float32."""
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())
