"""Typed text: where its punctuation ends a sentence, and the tokens that a model reads for it."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from latparse.fst.transcripts.speakers import split_label
from latparse.fst.transcripts.wording import without_codes, without_sounds
from latparse.pipeline.values import Text
from latparse.treebank.spelling import said_in_order
from latparse.treebank.tokens import tokenize

_STOPS = frozenset(".?!")
_CLOSERS = _STOPS | {")", "]", "}", "”", "’", "»", "''"}
_CLOSING_MARKS = ")]}”’»'\""
_OPENERS = frozenset({"(", "[", "{", "“", "‘", "«", "``", "`", "$"})
_STRAIGHT_QUOTES = ('"', "'")
_GOES_ON = frozenset(",;:")
_WRITTEN = str.maketrans({"“": "``", "”": "''", "‘": "`", "’": "'", "—": "--", "…": "..."})


def spoken_part(typed: Text) -> tuple[str | None, str]:
    """A line's speaker, and its text less the speaker's label and sounds such as "(laughs)"."""
    text = without_codes(typed.text)
    if typed.tokenized:
        return None, text
    speaker, said = split_label(text, typed.in_dialogue)
    return speaker, without_sounds(said)


def model_tokens(typed: Sequence[str], form: str) -> list[tuple[str, ...]]:
    """For each typed token, those that a "spoken" or a "written" model reads."""
    if form == "spoken":
        return said_in_order(typed)
    return [(token.translate(_WRITTEN),) for token in typed]


def sentence_ends(typed: Sequence[str], text: str) -> list[int]:
    """How many of the tokens of `text` come before each sentence but the first.

    A sentence keeps the quotes and brackets that close after its full stop.
    """
    if _STOPS.isdisjoint(typed[:-1]):
        return []
    spaced = [*_spaced(typed, text), True]
    closes = [*_closing(typed, spaced), False]
    said = [at for at, token in enumerate(typed) if any(map(str.isalnum, token))] or [0]
    ends = [0]
    for stop in range(said[0] + 1, said[-1]):
        if typed[stop] not in _STOPS or stop < ends[-1]:
            continue
        end = next(at for at in range(stop + 1, len(closes)) if not closes[at])
        # Neither 'notes.txt' nor '"Why?" she asked' is two sentences.
        is_quoted = typed[end - 1] not in _STOPS and typed[stop] != "."
        runs_on = typed[end][0].islower() and (is_quoted or not spaced[end])
        if not runs_on and typed[end] not in _GOES_ON:
            ends.append(end)
    return ends[1:]


def stops_among(words: Sequence[str]) -> list[int]:
    """`sentence_ends` for a recognizer's words, which carry their punctuation: "left." """
    if not any(map(may_end_sentence, words[:-1])):
        return []
    text = " ".join(words)
    typed, end = tokenize(text), 0
    token_ends = [end := text.index(token, end) + len(token) for token in typed]
    counts = {end - 1: at for at, end in enumerate(accumulate(len(w) + 1 for w in words), 1)}
    found = (counts.get(token_ends[at - 1]) for at in sentence_ends(typed, text))
    return [count for count in found if count]


def is_punctuated(words: Sequence[str]) -> bool:
    """Where all is in one case and there is no other mark, a stop ends only an abbreviation."""
    text = " ".join(words)
    return text not in (text.lower(), text.upper()) or bool(re.search(r"\w[,?!]( |$)", text))


def may_end_sentence(word: str) -> bool:
    return word.rstrip(_CLOSING_MARKS)[-1:] in _STOPS


def before_openers(typed: Sequence[str], end: int) -> int:
    """A sentence's end, moved back past the marks that open the next."""
    while end > 1 and typed[end - 1] in _OPENERS:
        end -= 1
    return end


def _spaced(typed: Sequence[str], text: str) -> Iterator[bool]:
    """Whether a space comes before each token."""
    end = 0
    for token in typed:
        start = text.index(token, end)
        yield start > end or not start
        end = start + len(token)


def _closing(typed: Sequence[str], spaced: Sequence[bool]) -> Iterator[bool]:
    """A straight quote closes if it leans on the token before; if on neither, by its turn."""
    is_open = dict.fromkeys(_STRAIGHT_QUOTES, False)
    for at, token in enumerate(typed):
        if token in is_open:
            closes = not spaced[at] or (spaced[at + 1] and is_open[token])
            is_open[token] = not closes
            yield closes
        else:
            yield token in _CLOSERS
