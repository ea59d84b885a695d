"""Word-by-word surprisal and entropy of typed sentences, from the incremental parser."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from latparse._files import FilePath
from latparse._store import BUNDLED_MODEL
from latparse.incremental.grammar import Grammar
from latparse.incremental.language_model import DEFAULT_BEAM, LanguageModel, Prefix
from latparse.pipeline.model import Model
from latparse.treebank.spoken import spoken_tokens
from latparse.treebank.tokens import punctuation_tag, tokenize

_BIT = math.log(2)


@dataclass(frozen=True)
class WordSurprisal:
    """One word as typed. Surprisal, its two parts and entropy are in bits."""

    sentence: int  # the line that it is on, from 1
    word: str
    surprisal: float
    syntactic: float
    lexical: float
    entropy: float  # of the token that follows this word
    prefix_log_prob: float  # the natural log probability of the sentence up to and with this word


class Reader:
    """A loaded model, for many calls. `ngram_weight` mixes in the model's n-gram."""

    def __init__(
        self, model: FilePath = BUNDLED_MODEL, beam: float = DEFAULT_BEAM, ngram_weight: float = 0.0
    ) -> None:
        stored = Model(model)
        grammar = Grammar(stored.part("incremental"))
        ngram = stored.ngram if 0 < ngram_weight <= 1 else None
        self._model = LanguageModel(grammar, beam, ngram, ngram_weight)
        self._tokens: Callable[[str], Sequence[str]] = (
            spoken_tokens if stored.form == "spoken" else self._written_tokens
        )

    def surprisal(self, text: str | Iterable[str]) -> Iterator[WordSurprisal]:
        """A row for each word of `text`: a sentence a line, or a list of sentences."""
        for number, sentence in enumerate(text.split("\n") if isinstance(text, str) else text, 1):
            prefix = Prefix(self._model)
            for word in sentence.split():
                scores = [prefix.extend(token) for token in self._tokens(word)]
                syntactic = sum(-score.syntactic for score in scores) / _BIT
                lexical = sum(-score.lexical for score in scores) / _BIT
                figures = syntactic + lexical, syntactic, lexical, prefix.entropy() / _BIT
                yield WordSurprisal(number, word, *figures, prefix.log_prob)
            if prefix.was_cut_short:
                cause = "the search was cut short at some word, whose surprisal may be too high"
                warnings.warn(f"sentence {number}: {cause}", stacklevel=2)

    def next_words(self, beginning: str) -> dict[str, float]:
        """The probability of each token after a sentence's first words, likeliest first.

        "</s>" is the end of the sentence, and "<unk>" stands for all unknown words together.
        """
        prefix = Prefix(self._model)
        for word in beginning.split():
            for token in self._tokens(word):
                prefix.extend(token)
        return prefix.next_tokens()

    def _written_tokens(self, word: str) -> Sequence[str]:
        lexicon = self._model.grammar.lexicon
        # Whether "Dr." keeps its stop must not depend on what follows, so the lexicon decides.
        tokens = tokenize(f"{word} x")[:-1]
        if tokens and tokens[-1] not in lexicon:
            tokens = tokenize(word)
        if "``" not in lexicon:
            return tokens
        return [
            punctuation_tag(token, opens=at == 0) if token in ('"', "“", "”") else token
            for at, token in enumerate(tokens)
        ]


def surprisal(
    text: str | Iterable[str],
    model: FilePath = BUNDLED_MODEL,
    beam: float = DEFAULT_BEAM,
    ngram_weight: float = 0.0,
) -> list[WordSurprisal]:
    """The rows of `latparse surprisal`. To load the model once for many calls, use a Reader."""
    return list(Reader(model, beam, ngram_weight).surprisal(text))
