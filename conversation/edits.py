"""Finding repairs before parsing: Kahn (2005), section 5.1, after Charniak and Johnson (2001).

In "we want [a] uh the big one", the edit "a" is cut off at an interruption point, "uh" is an
editing term, and "the big one" repairs it. Only the edit goes under EDITED. Each token is labelled
as fluent, inside an edit, or last in one (just before the interruption point).

Departure: the thesis borrows a noisy-channel detector. Ours is a tagger that sees rough copies.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from latparse._store import Part
from latparse.conversation.fillers import LogProbability, Span, repair_start
from latparse.conversation.tagger import Tagger
from latparse.conversation.vocabulary import is_fragment

PART = "edits"
FLUENT, INSIDE, LAST = LABELS = range(3)
# Where a training sentence came from. Repairs are far commoner in some, and the tagger is told.
TREEBANK, MEETING, MADE_BY_RULE = SOURCES = range(3)

_THRESHOLD = 0.4  # chosen for F on held-out training trees
# Said twice, these are meant twice. A treebank has too few of them to learn that from.
_DOUBLED_ON_PURPOSE = re.compile(
    "very|really|much|many|far|long|way|too|more|big|little|ever|never|again|had|her|no|yes|yeah"
    "|okay|right|bye|ha|blah|please|oh|zero|one|two|three|four|five|six|seven|eight|nine|twenty"
)
# What a sentence must gain in log probability by losing an edit, and more for each word lost.
_LEAST_GAIN, _LEAST_GAIN_A_WORD = 1.5, 3.0
_CONTEXT = 12  # the words to each side that are parsed with it


class EditDetector:
    def __init__(self, part: Part) -> None:
        self._tagger = Tagger.from_part(part, PART)

    def detect(self, tokens: Sequence[str]) -> list[Span]:
        """The edits among one sentence's spoken tokens, each as (first, one past the last).

        They are in order and never overlap. The last token is in none: nothing repairs it.
        """
        if len(tokens) < 2:
            return []
        return _spans(self.posteriors(tokens))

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


def confirm_edits(
    tokens: Sequence[str], spans: Sequence[Span], log_probability: LogProbability
) -> list[Span]:
    """The spans that a parser agrees with: "what it is is a problem" reads well as it stands.

    Each is tried with the others taken out, together with the editing term that follows it.
    """
    words = [token.lower() for token in tokens]
    stretches = [range(span[0], repair_start(words, span)) for span in spans]
    gone = {at for stretch in stretches for at in stretch}

    def kept(start: int, end: int) -> list[str]:
        return [words[at] for at in range(max(start, 0), min(end, len(words))) if at not in gone]

    def is_confirmed(span: Span, stretch: range) -> bool:
        if len(words) - stretch.stop < span[1] - span[0]:
            return False  # too little follows to be its repair
        before = kept(stretch.start - _CONTEXT, stretch.start)
        after = kept(stretch.stop, stretch.stop + _CONTEXT)
        said = before + words[stretch.start : stretch.stop] + after
        gain = log_probability(before + after) - log_probability(said)
        return gain > _LEAST_GAIN + _LEAST_GAIN_A_WORD * len(stretch)

    return [
        span for span, stretch in zip(spans, stretches, strict=True) if is_confirmed(span, stretch)
    ]


def source_cues(source: int, length: int) -> np.ndarray:
    return np.broadcast_to(np.equal(SOURCES, source), (length, len(SOURCES)))


def _spans(posteriors: np.ndarray) -> list[Span]:
    """Each edit ends at a likely word, and reaches back as far as it more likely does than not."""
    inside, last = posteriors[:, INSIDE].tolist(), posteriors[:, LAST].tolist()
    spans: list[Span] = []
    end = len(last)
    while end:
        start, edited = end - 1, inside[end - 1] + last[end - 1]
        if edited > _THRESHOLD:
            while start and inside[start - 1] > max(edited / 2, last[start - 1]):
                start -= 1
            spans.append((start, end))
        end = start
    return spans[::-1]
