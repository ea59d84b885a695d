"""P(word | tag), for words seen with the tag, seen without it, and never seen.

A tag keeps for new words the share of its tokens that were the only ones of their kind (Good-
Turing). That share goes to classes, as in Roark (2004, section 2.2), and a class's probability is
divided evenly among its words. An unknown word's class is its shape and ending; the classes hold
UNSEEN_WORDS between them. A known word's class is its commonest tag, so a noun may be a verb.

Words are numbered: 0 is the end of the sentence, then come the known words, then the classes.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from latparse._store import Part
from latparse.fst.lattice import Floats, Ints
from latparse.fst.lm.kneser_ney import UNSEEN_WORDS

_LONGEST_ENDING = 4
_SMALLEST_CLASS = 15  # words seen once
_CLASS_PRIOR = 6.0  # how many words' worth a class takes from the wider class that holds it
_DISCOUNT = 0.6


class Lexicon:
    def __init__(self, part: Part) -> None:
        self.words: list[str] = part.facts["words"]
        self._index = {word: number for number, word in enumerate(self.words, 1)}
        self._classes = {name: number for number, name in enumerate(part.facts["classes"])}
        self._tags, self._probs = part.arrays["seen_tags"], part.arrays["seen_probs"]
        self._owners = np.repeat(np.arange(len(self.words) + 1), part.arrays["num_tags"])
        self._starts = np.concatenate([[0], np.cumsum(part.arrays["num_tags"], dtype=np.int64)])
        self._class_of, self._novel = part.arrays["class_of"], part.arrays["novel"]
        self.sizes = np.concatenate([np.ones(len(self.words) + 1), part.arrays["class_sizes"]])

    def __contains__(self, word: str) -> bool:
        return word in self._index

    def number(self, word: str) -> int:
        if known := self._index.get(word):
            return known
        name = next(name for name in _class_names(word) if name in self._classes)
        return len(self.words) + 1 + self._classes[name]

    def look_up(self, words: Sequence[str]) -> tuple[Ints, np.ndarray]:
        """Each word's number, and a row of P(word | label)."""
        numbers = np.array([self.number(word) for word in words], np.int32)
        rows = self._novel[self._class_of[numbers]]
        for row, number in zip(rows, numbers.tolist(), strict=True):
            if number <= len(self.words):
                seen = slice(self._starts[number], self._starts[number + 1])
                row[self._tags[seen]] += self._probs[seen]
        return numbers, rows

    def mixture(self, tag_weights: Floats) -> np.ndarray:
        """The sum over tags of weight * P(word | tag), for each number; a class counts whole."""
        probs = np.bincount(self._owners, tag_weights[self._tags] * self._probs, len(self.sizes))
        probs[1:] += ((self._novel @ tag_weights)[self._class_of] * self.sizes)[1:]
        return probs


def train_lexicon(words: Sequence[str], tags: np.ndarray, is_tag: np.ndarray) -> Part:
    """`words` and `tags` are the tokens of the training trees; `is_tag` is a mask over labels."""
    frequency = Counter(words)
    vocabulary = sorted(frequency, key=lambda word: (-frequency[word], word))
    index = {word: number for number, word in enumerate(vocabulary, 1)}
    counts = np.zeros((len(vocabulary) + 1, len(is_tag)), np.float32)
    np.add.at(counts, (np.array([index[word] for word in words]), tags), 1)
    commonest = counts.argmax(axis=1)

    rare = [(word, commonest[index[word]]) for word in vocabulary if frequency[word] == 1]
    names, unknown, members = _unknown_classes(rare, is_tag)
    known_sizes = np.bincount(commonest[1:], minlength=len(is_tag))
    novel = np.concatenate([_known_classes(counts, is_tag) * (known_sizes > 0)[:, None], unknown])
    class_sizes = UNSEEN_WORDS * members / members.sum()

    totals, novel_totals = counts.sum(axis=0, dtype=np.float64), novel.sum(axis=0)
    kept = np.where(totals > 0, np.clip(1 - novel_totals / (totals + 1), 0.05, 1), 0)
    novel *= (1 - kept) / np.where(is_tag, novel_totals, 1)
    novel /= np.concatenate([np.maximum(known_sizes, 1), class_sizes])[:, None]
    owners, seen_tags = np.nonzero(counts)
    discounted = counts[owners, seen_tags] - _DISCOUNT
    seen_probs = kept[seen_tags] * discounted / np.bincount(seen_tags, discounted)[seen_tags]
    arrays = {
        "num_tags": np.count_nonzero(counts, axis=1).astype(np.uint32),
        "seen_tags": seen_tags.astype(np.uint32),
        "seen_probs": seen_probs.astype(np.float32),
        "class_of": np.append(commonest, len(is_tag) + np.arange(len(names))).astype(np.uint32),
        "novel": novel.astype(np.float32),
        "class_sizes": class_sizes,
    }
    return Part(arrays, {"words": vocabulary, "classes": names})


def _class_names(word: str) -> list[str]:
    """The classes that could hold a word, narrowest first. The last holds every word."""
    if any(map(str.isdigit, word)):
        shape = "9a" if any(map(str.isalpha, word)) else "9"
    elif not any(map(str.isalpha, word)):
        shape = "?"
    else:
        shape = "AA" if word.isupper() else "A" if word[0].isupper() else "a"
        shape += "-" * ("-" in word)
    lengths = range(min(_LONGEST_ENDING, len(word) - 2), 0, -1)
    return [*(f"{shape} {word[-length:].lower()}" for length in lengths), shape, ""]


def _unknown_classes(
    rare: list[tuple[str, int]], is_tag: np.ndarray
) -> tuple[list[str], Floats, Floats]:
    """The classes' names, their smoothed counts by tag, and their numbers of rare words."""
    ladders = [_class_names(word) for word, _ in rare]
    sizes = Counter(name for ladder in ladders for name in ladder)
    names = ["", *sorted((n for n in sizes if n and sizes[n] >= _SMALLEST_CLASS), key=len)]
    place = {name: number for number, name in enumerate(names)}
    own, below = np.zeros((2, len(names), len(is_tag)))
    wider = np.zeros(len(names), np.intp)
    for ladder, (_, tag) in zip(ladders, rare, strict=True):
        rungs = [place[name] for name in ladder if name in place]
        own[rungs[0], tag] += 1
        below[rungs, tag] += 1
        wider[rungs[:-1]] = rungs[1:]
    below[0] += 0.01 * is_tag
    for number in range(1, len(names)):
        below[number] += _CLASS_PRIOR * _normalized(below[wider[number]])
    members = own.sum(axis=1) + 1
    return names, members[:, None] * _normalized(own + _CLASS_PRIOR * _normalized(below)), members


def _known_classes(counts: np.ndarray, is_tag: np.ndarray) -> Floats:
    """How often a word that has mostly one tag (the row) was seen just once with another."""
    words, tags = np.nonzero((counts == 1) & (counts.sum(axis=1, keepdims=True) > 1))
    others = counts[words]
    others[np.arange(len(words)), tags] = 0
    changes = 0.002 * np.outer(is_tag, is_tag)
    np.add.at(changes, (others.argmax(axis=1), tags), 1)
    return changes


def _normalized(counts: Floats) -> Floats:
    return counts / counts.sum(axis=-1, keepdims=True)
