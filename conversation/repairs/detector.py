"""Finding repairs before parsing: Kahn (2005), section 5.1, after Charniak and Johnson (2001).

In "we want [a] uh the big one", the edit "a" is cut off at an interruption point, "uh" is an
editing term, and "the big one" repairs it. Only the edit goes under EDITED. Each token is labelled
as fluent, inside an edit, or last in one (just before the interruption point).

Departure: the thesis borrows a noisy-channel detector. Ours is a tagger that sees rough copies. It
only names suspects, and edit_judge.py decides among them.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from latparse._store import Part
from latparse.conversation.fillers import Span
from latparse.conversation.tagging.tagger import Tagger
from latparse.conversation.tagging.vocabulary import is_fragment

PART = "edits"
FLUENT, INSIDE, LAST = LABELS = range(3)
# Where a training sentence came from. Repairs are far commoner in some, and the tagger is told.
TREEBANK, MEETING, MADE_BY_RULE = SOURCES = range(3)

_LEAST_SUSPECT, _LONGEST_EDIT = 0.015, 12
# Said twice, these are meant twice. A treebank has too few of them to learn that from.
_DOUBLED_ON_PURPOSE = re.compile(
    "very|really|much|many|far|long|way|too|more|big|little|ever|never|again|had|her|no|yes|yeah"
    "|okay|right|bye|ha|blah|please|oh|zero|one|two|three|four|five|six|seven|eight|nine|twenty"
)


class Suspect(NamedTuple):
    span: Span  # the first token, and one past the last
    probability: float  # that just this span is an edit
    share: float  # of its words that are expected to be in some edit


class EditDetector:
    def __init__(self, part: Part) -> None:
        self._tagger = Tagger.from_part(part, PART)

    def suspects(self, tokens: Sequence[str]) -> list[Suspect]:
        """The spans of one sentence's spoken tokens that may be edits. They can overlap.

        The last token is in none: nothing repairs it.
        """
        return _suspects(self.posteriors(tokens)) if len(tokens) > 1 else []

    def posteriors(self, tokens: Sequence[str]) -> np.ndarray:
        """For each token, the probability that it is fluent, inside an edit, and last in one."""
        words = [token.lower() for token in tokens]
        allowed = np.ones((len(words), len(LABELS)), bool)
        allowed[:-1, FLUENT] = [not is_fragment(word) for word in words[:-1]]
        allowed[:-1, LAST] = [
            a != b or not _DOUBLED_ON_PURPOSE.fullmatch(a) for a, b in pairwise(words)
        ]
        allowed[-1:, [INSIDE, LAST]] = False
        return self._tagger.posteriors(words, source_cues(TREEBANK, len(words)), allowed)

    def tags(self, tokens: Sequence[str]) -> list[str]:
        """Each token's commonest part of speech, for the words that the parser never sees."""
        return [self._tagger.vocabulary.tag(token.lower()) for token in tokens]


def source_cues(source: int, length: int) -> np.ndarray:
    return np.broadcast_to(np.equal(SOURCES, source), (length, len(SOURCES)))


def _suspects(posteriors: np.ndarray) -> list[Suspect]:
    """Walk back from each likely last word, sharing out its probability among the starts."""
    inside, last = posteriors[:, INSIDE].tolist(), posteriors[:, LAST].tolist()
    edited = (1 - posteriors[:, FLUENT]).tolist()
    found = []
    for end, unspent in enumerate(last, 1):
        for start in reversed(range(max(end - _LONGEST_EDIT, 0), end)):
            if unspent <= _LEAST_SUSPECT:
                break
            goes_back = min(inside[start - 1] / edited[start], 1) if start else 0
            if (probability := unspent * (1 - goes_back)) > _LEAST_SUSPECT:
                share = sum(edited[start:end]) / (end - start)
                found.append(Suspect((start, end), probability, share))
            unspent *= goes_back
    return found
