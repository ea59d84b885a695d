"""A Hugging Face causal model as a score for word strings.

Such a model has read written text, and most recognizers write no capitals or punctuation. So each
string is shown as one more line after a few that have no punctuation either, with a capital where
the model would expect one.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from latparse._files import FilePath
from latparse._pretrained import Pretrained
from latparse.errors import ModelError
from latparse.pipeline.neural.contest import Contest, hold
from latparse.pipeline.neural.trie import Tokens, Trie

DEFAULT_MODEL = "HuggingFaceTB/SmolLM2-135M"
FLAG = "--neural-lm"

Strings = Sequence[Sequence[str]]
Window = tuple[Tokens, int]  # and how many of its tokens are only context

_EXAMPLES = (
    "well i don't know what she told them but we're meeting in london on friday",
    "the river rises in northern spain and flows into the atlantic ocean",
    "he stood for a moment at the door and then went slowly down the stairs",
)
_TRIAL = (
    "so we told them that the meeting had been moved to friday",
    "so we sold them at the meeting",
    "though he told them nothing",
)
_PUNCTUATION = re.compile(r"^[^\w'$£€]+|[^\w'%]+$")


class NeuralLM:
    """`name` is a model of the Hugging Face hub, or a folder that holds one.

    Unless `exact` is set, its products are in eight bits on a CPU, and it normalizes over its
    commonest tokens: each only if the model's scores hold.
    """

    def __init__(self, name: FilePath, exact: bool = False, device: str = "cpu") -> None:
        files = Pretrained.fetch(name, FLAG)
        from latparse.pipeline.neural.network import Network

        self.name, self._tokenizer = files.name, files.tokenizer()
        start, end = self._tokenizer.bos_token_id, self._tokenizer.eos_token_id
        if end is None:
            raise ModelError(
                f"{name!r} has no end-of-text token: is it a causal model, like GPT-2?"
            )
        self._written = lru_cache(maxsize=1 << 16)(self._as_written)
        [self._line_break] = self._tokenize(["\n"])
        self._end = self._line_break[-1] if self._line_break else end
        examples, trial = (
            self._encode([s.split() for s in lines]) for lines in (_EXAMPLES, _TRIAL)
        )
        # A model with no start token starts a text as it did in training: after another's end.
        prompt = (end if start is None else start, *sum(examples, ()))
        sample = None if exact else sum(examples + trial, ())
        self.network = Network(files, device, prompt, trial, sample)

    def log_probs(self, strings: Strings) -> list[float]:
        """The natural log of each string's probability, from its start to its end.

        A string longer than the model's context is scored in windows that overlap by half.
        """
        if not strings:
            return []
        windows = [list(self._windows(tokens)) for tokens in self._encode(strings)]
        trie = self.network.score([tokens for string in windows for tokens, _ in string])
        paths = iter(trie.paths)
        return [
            float(sum(trie.terms[next(paths)[skip:]].sum() for _, skip in string))
            for string in windows
        ]

    def contest(
        self,
        strings: Strings,
        totals: Sequence[float],
        weight: float,
        margin: float = 0.0,
        always: bool = False,
    ) -> Contest | None:
        """Score the strings as far as is needed to find the best `total + weight * log_prob`.

        Those that may end within `margin` of the best are scored whole too. None, and no work, if
        the totals leave no doubt, unless the winner's score is `always` wanted.
        """
        if len(strings) < (1 if always else 2):
            return None
        encoded = self._encode(strings)
        if max(map(len, encoded)) > self.network.longest:
            return Contest(self.log_probs(strings), [True] * len(strings))
        trie = Trie(encoded)
        return hold(trie, self.network.runner(trie), totals, weight, margin, always)

    def _encode(self, strings: Strings) -> list[Tokens]:
        # After a line break, as some tokenizers treat the start of a text in a way of its own.
        lines = self._tokenize(["\n" + self._line(words) for words in strings])
        return [(*tokens[len(self._line_break) :], self._end) for tokens in lines]

    def _line(self, words: Sequence[str]) -> str:
        # "new_york" is one word to a recognizer.
        parts = " ".join(words).replace("_", " ").lower().split()
        line = " ".join(filter(None, map(self._written, parts)))
        return line[:1].upper() + line[1:]

    def _as_written(self, word: str) -> str:
        """A word that takes fewer tokens with a capital than without is most likely a name."""
        word = _PUNCTUATION.sub("", word)
        capital, small = map(len, self._tokenize([f" {word.capitalize()}", f" {word}"]))
        return word.capitalize() if capital < small or word.partition("'")[0] == "i" else word

    def _tokenize(self, texts: list[str]) -> list[list[int]]:
        """A word is never one of the model's special tokens."""
        options = {"add_special_tokens": False, "split_special_tokens": True, "verbose": False}
        return self._tokenizer(texts, **options)["input_ids"]

    def _windows(self, tokens: Tokens) -> Iterator[Window]:
        size = self.network.longest
        yield tokens[:size], 0
        for start in range(size - size // 2, len(tokens) - size // 2, size - size // 2):
            yield tokens[start : start + size], size // 2
