"""Raw text in the treebank's tokens, and the choice of the sentences that are worth parsing.

Parsing is dear, so a large text is sampled for variety. Each file's share grows with the root of
its distinct word pairs, and every fourth sentence brings the commonest word that is still missing,
after Lewis and Eetemadi (2013). The order is fixed, so a smaller sample begins any larger one.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from latparse._files import FilePath, read_text
from latparse.errors import InputError
from latparse.fst.lattice import Ints
from latparse.treebank.spoken import spoken_tokens
from latparse.treebank.tokens import tokenize

END = 0  # the id that follows each sentence
_LINE_END = "\0"  # which no text holds
_PRICE = re.compile(r"([$£€])([0-9]+(?:[,.][0-9]+)*(?: (?:thousand|[mb]illion|trillion)\b)?)")
_NEW_WORD_EVERY = 4
_FEWEST_SIGHTINGS = 5  # a rarer word is often a slip of the pen
_GOOD_EXAMPLE = range(5, 17)  # the length of a sentence that shows a word's use cheaply
_LONGEST = 50


class RawText(NamedTuple):
    words: list[str]
    files: list[Ints]  # word ids

    def sentences(self) -> Iterator[list[str]]:
        for ids in self.files:
            for start, end in _bounds(ids).tolist():
                yield self.spelled(ids[start:end])

    def spelled(self, ids: Ints) -> list[str]:
        return [self.words[word] for word in ids.tolist()]


class _Tokens(dict[str, list[int]]):
    """The ids for each run of characters between spaces, worked out on its first sighting."""

    def __init__(self, form: str) -> None:
        self.form = form
        self.ids: dict[str, int] = defaultdict(count(END + 1).__next__, {"": END})

    def __missing__(self, run: str) -> list[int]:
        is_last = run.endswith(_LINE_END)
        tokens = tokenize(run[:-1]) if is_last else tokenize(f"{run} more")[:-1]
        if self.form == "spoken":
            tokens = [said for token in tokens for said in spoken_tokens(token)]
        self[run] = [self.ids[token] for token in tokens] + [END] * is_last
        return self[run]


def read_raw(paths: Sequence[FilePath], form: str) -> RawText:
    """Files of a sentence a line."""
    tokens, files = _Tokens(form), []
    for path in paths:
        text = read_text(path)
        if form == "spoken":
            text = _PRICE.sub(r"\2 \1", text)
        runs = chain.from_iterable((line.rstrip() + _LINE_END).split() for line in text.split("\n"))
        ids = np.fromiter(chain.from_iterable(map(tokens.__getitem__, runs)), np.int32)
        if ids.any():
            files.append(ids[(ids != END) | (np.roll(ids, 1) != END)])
    if paths and not files:
        cause = "holds no words; raw text is sentences, one a line"
        raise InputError(", ".join(map(str, paths)), cause)
    return RawText(list(tokens.ids), files)


def varied_sample(text: RawText, known: Iterable[str], most_words: int) -> list[list[str]]:
    """Distinct sentences, up to a number of words. The `known` words need no example."""
    random = np.random.default_rng(0)
    seen = set(known)
    in_turn, with_new_words = _in_turn(text, random), _examples(text, seen, random)
    chosen: dict[bytes, list[str]] = {}
    while most_words > 0:
        wants_word = len(chosen) % _NEW_WORD_EVERY == 0
        ids = next(chain(with_new_words, in_turn) if wants_word else in_turn, None)
        if ids is None:
            break
        if ids.tobytes() not in chosen:
            sentence = chosen[ids.tobytes()] = text.spelled(ids)
            seen.update(sentence)
            most_words -= len(sentence)
    return list(chosen.values())


def _bounds(ids: Ints) -> np.ndarray:
    """Rows of a sentence's start and end."""
    ends = np.flatnonzero(ids == END)
    return np.column_stack([np.append(0, ends[:-1] + 1), ends])


def _in_turn(text: RawText, random: np.random.Generator) -> Iterator[Ints]:
    """Every sentence, the files taking turns by their shares. The over-long ones come last."""
    places, turns = [], []
    for number, ids in enumerate(text.files):
        bounds = _bounds(ids)
        bounds = bounds[random.permutation(len(bounds))]
        lengths = bounds[:, 1] - bounds[:, 0]
        pairs = np.sort(ids[:-1].astype(np.int64) * len(text.words) + ids[1:])
        share = np.sqrt(1 + np.count_nonzero(np.diff(pairs)))
        turns.append(np.where(lengths > _LONGEST, np.inf, np.cumsum(lengths) / share))
        places.append(np.column_stack([np.full(len(bounds), number), bounds]))
    for number, start, end in np.concatenate(places)[np.concatenate(turns).argsort(kind="stable")]:
        yield text.files[number][start:end]


def _examples(text: RawText, seen: set[str], random: np.random.Generator) -> Iterator[Ints]:
    """A sentence for each word that is not `seen` when its turn comes, the commonest first."""
    counts = np.array([np.bincount(ids, minlength=len(text.words)) for ids in text.files])
    ids = np.concatenate(text.files)
    bounds = _bounds(ids)
    lengths = bounds[:, 1] - bounds[:, 0]
    flaws = np.where(np.isin(lengths, _GOOD_EXAMPLE), 0, lengths + _LONGEST * (lengths < 5))
    ranked = np.argsort(flaws + random.random(len(flaws)))
    best = np.full(len(text.words), len(ranked), np.int32)
    np.minimum.at(best, ids, np.repeat(np.argsort(ranked).astype(np.int32), lengths + 1))
    is_wanted = counts.sum(axis=0) >= _FEWEST_SIGHTINGS
    is_wanted[END] = False
    for word in np.argsort(-np.sqrt(counts).sum(axis=0), kind="stable").tolist():
        if is_wanted[word] and text.words[word] not in seen:
            start, end = bounds[ranked[best[word]]]
            yield ids[start:end]
