"""The parser as a language model, alone or mixed word by word with an n-gram.

A prefix's probability is the sum over the analyses that have taken its last word, and a word's is
the ratio of two such sums. The syntactic part of that ratio stops short of the word itself, at its
tag; the lexical part is the rest. Pruning only loses analyses, so no prefix is overrated.

The next-word distribution comes from expanding the beam with no word in view. A child whose share
is under the square root of the beam factor is not expanded: the look-ahead estimates its first tag.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from latparse.errors import SettingsError
from latparse.fst.lattice import Floats
from latparse.fst.lm.kneser_ney import END, MARKS, UNKNOWN, UNSEEN_WORDS, KneserNey
from latparse.incremental import _native
from latparse.incremental.grammar import Grammar
from latparse.incremental.lexicon import Lexicon
from latparse.incremental.parser import check_beam

DEFAULT_BEAM = 1e-8  # wider than for parsing: here every analysis counts, not just the best
_FINEST_FORECAST = 1e-7


@dataclass(frozen=True)
class TokenScore:
    """Natural logs. An n-gram has no syntax, so mixing changes only the lexical part."""

    syntactic: float
    lexical: float


class LanguageModel:
    def __init__(
        self,
        grammar: Grammar,
        beam: float = DEFAULT_BEAM,
        ngram: KneserNey | None = None,
        ngram_weight: float = 0.0,
    ) -> None:
        check_beam(beam)
        if not 0 <= ngram_weight <= 1:
            raise SettingsError(f"the n-gram's weight must be from 0 to 1, not {ngram_weight}")
        if ngram_weight and ngram is None:
            raise SettingsError("an n-gram weight needs an n-gram model")
        self.grammar, self.beam, self.ngram_weight = grammar, beam, ngram_weight
        self.ngram = ngram if ngram_weight else None

    @cached_property
    def outcomes(self) -> "_Outcomes":
        return _Outcomes(self.grammar.lexicon, self.ngram)


class Prefix:
    """A sentence so far. It knows nothing of the tokens to come."""

    def __init__(self, model: LanguageModel) -> None:
        self.tokens: list[str] = []
        self.log_prob = 0.0  # that a sentence begins with these tokens
        self._model = model
        self._native = _native.Prefix(model.grammar.native, model.beam)

    @property
    def was_cut_short(self) -> bool:
        """Whether some token needed recovery, or more work than any is allowed."""
        return self._native.was_cut_short

    def extend(self, token: str) -> TokenScore:
        numbers, rows = self._model.grammar.lexicon.look_up([token])
        syntactic, lexical = self._native.extend(int(numbers[0]), rows[0])
        log_prob = self._mixed(syntactic + lexical, [token])
        self.tokens.append(token)
        self.log_prob += log_prob
        return TokenScore(syntactic, log_prob - syntactic)

    def end_log_prob(self) -> float:
        """The log probability that the sentence ends here."""
        return self._mixed(self._native.end_log_prob(), [])

    def next_tokens(self) -> dict[str, float]:
        """Probabilities, likeliest first; "</s>" is the end, and "<unk>" all unknown words."""
        names, probs = self._model.outcomes.names, self._forecast()
        probs = np.append(probs[: len(names)], probs[len(names) :].sum())
        order = np.argsort(-probs, kind="stable")
        named = [*names, MARKS[UNKNOWN]]
        found: dict[str, float] = {}
        for at, prob in zip(order.tolist(), probs[order].tolist(), strict=True):
            found[named[at]] = found.get(named[at], 0) + prob  # a treebank may hold "<unk>" itself
        return found

    def entropy(self) -> float:
        """Of the next token, in nats. Each unknown word counts as an outcome of its own."""
        probs = self._forecast()
        probs /= probs.sum()
        each = np.maximum(probs / self._model.outcomes.sizes, np.finfo(float).tiny)
        return float(-(probs * np.log(each)).sum())

    def _forecast(self) -> Floats:
        model = self._model
        words, tags = self._native.forecast(min(0.01, max(model.beam**0.5, _FINEST_FORECAST)))
        probs = model.outcomes.from_parser(words + model.grammar.lexicon.mixture(tags))
        if model.ngram is None:
            return probs
        others = model.outcomes.from_ngram(model.ngram.next_word_probs(self.tokens))
        return probs + model.ngram_weight * (others - probs)

    def _mixed(self, log_prob: float, following: list[str]) -> float:
        ngram, weight = self._model.ngram, self._model.ngram_weight
        if ngram is None:
            return log_prob
        history = self.tokens[-ngram.order :]
        other = ngram.word_log_probs(history + following)[len(history)]
        return math.log((1 - weight) * math.exp(log_prob) + weight * math.exp(other))


class _Outcomes:
    """The end, every word that either model knows, and then the classes of the other words."""

    def __init__(self, lexicon: Lexicon, ngram: KneserNey | None) -> None:
        known = len(lexicon.words) + 1
        theirs = ngram.vocabulary[len(MARKS) :] if ngram else ()
        added = [word for word in theirs if word not in lexicon]
        self.names = [MARKS[END], *lexicon.words, *added]
        classes = np.arange(known, len(lexicon.sizes))
        self._numbers = np.concatenate(
            [np.arange(known), np.array([lexicon.number(word) for word in added], int), classes]
        )
        taken = np.bincount(self._numbers, minlength=len(lexicon.sizes))[classes] - 1
        left = np.maximum(lexicon.sizes[classes] - taken, 1)
        self.sizes = np.append(np.ones(len(self.names)), left)
        self._shares = _shares(self._numbers, self.sizes)

        place = {word: number for number, word in enumerate(theirs, len(MARKS))}
        places = [END, *(place.get(word, UNKNOWN) for word in self.names[1:])]
        self._places = np.array(places + [UNKNOWN] * len(classes))
        unseen = max(UNSEEN_WORDS - places.count(UNKNOWN), 1)
        sizes = np.append(np.ones(len(self.names)), left * unseen / left.sum())
        self._ngram_shares = _shares(self._places, sizes)

    def from_parser(self, probs: Floats) -> Floats:
        return probs[self._numbers] * self._shares

    def from_ngram(self, probs: Floats) -> Floats:
        return probs[self._places] * self._ngram_shares


def _shares(groups: np.ndarray, sizes: Floats) -> Floats:
    return sizes / np.bincount(groups, sizes)[groups]
