"""Words as the network sees them: embedding rows, and cues from their spelling and neighbours."""

import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from latparse.conversation.fillers import HESITATIONS
from latparse.conversation.rough_copies import copy_cues, moved, same_later
from latparse.conversation.tagging.network import Inputs

UNKNOWN_ROW = 0
_LEAST_COUNT = 3
_SPELLING_ROWS = 1024
_NEAR = 4
_UNKNOWN_TAG = "NN"

# The columns of an encoded word. The first three are embedding rows.
_WORD, _ENDING, _TAG, _IDENTITY, _INITIAL, _STEM, _LENGTH, _FRAGMENT, _HESITATION = range(9)


def is_fragment(word: str) -> bool:
    """Transcribers mark a word that was broken off with a hyphen: "th-"."""
    return word.endswith("-") and word[-2:-1].isalpha()


class Vocabulary:
    """The words that have embeddings, each with its commonest tag."""

    def __init__(self, tags: Mapping[str, str]) -> None:
        self.tags = dict(tags)
        self._word_rows = {word: row for row, word in enumerate(tags, 1 + _SPELLING_ROWS)}
        tag_set = sorted({_UNKNOWN_TAG, *tags.values()})
        first = 1 + _SPELLING_ROWS + len(tags)
        self._tag_rows = {tag: row for row, tag in enumerate(tag_set, first)}
        self.rows = first + len(tag_set)
        self._encode_word = lru_cache(maxsize=1 << 16)(self._columns)

    def __reduce__(self) -> tuple[type, tuple[dict[str, str]]]:
        return Vocabulary, (self.tags,)  # the cache cannot travel to another process

    @classmethod
    def count(cls, words: Iterable[str], tagged: Iterable[tuple[str, str]] = ()) -> "Vocabulary":
        commonest = {word: tag for (word, tag), _ in reversed(Counter(tagged).most_common())}
        frequent = sorted(word for word, n in Counter(words).items() if n >= _LEAST_COUNT)
        return cls({word: commonest.get(word, _UNKNOWN_TAG) for word in frequent})

    def tag(self, word: str) -> str:
        return self.tags.get(word, _UNKNOWN_TAG)

    def encode(self, words: Sequence[str]) -> np.ndarray:
        """A row of integers for each word."""
        return np.array([self._encode_word(word) for word in words], np.int32)

    def _columns(self, word: str) -> tuple[int, ...]:
        letters = word.rstrip("-")
        return (
            self._word_rows.get(word, UNKNOWN_ROW),
            1 + _hash(word[-3:]) % _SPELLING_ROWS,
            self._tag_rows[self.tag(word)],
            _hash(letters),
            _hash(letters[:1]),
            _hash(letters.split("'")[0][:4]),
            min(len(letters), 12),
            is_fragment(word),
            word in HESITATIONS,
        )


def word_inputs(words: np.ndarray) -> Inputs:
    """The network's inputs for encoded words, shaped (sequence, position, column)."""
    same, tags, stems, initials = (
        same_later(words[..., column]) for column in (_IDENTITY, _TAG, _STEM, _INITIAL)
    )
    pairs = [same[..., : 2 * _NEAR], tags[..., :_NEAR], stems[..., :_NEAR], initials[..., :2]]
    from_start = np.arange(words.shape[1])[:, None] == np.arange(_NEAR)
    edges = np.hstack([from_start, from_start[::-1]])
    cues = [
        *pairs,
        *map(moved, pairs),
        copy_cues(same, tags, words[..., _HESITATION] > 0),
        np.broadcast_to(edges, (len(words), *edges.shape)),
        words[..., [_LENGTH]] / 6,
        words[..., [_FRAGMENT]],
    ]
    return Inputs(words[..., [_WORD, _ENDING, _TAG]], np.concatenate(cues, -1, dtype=np.float32))


def _hash(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace")) >> 1
