"""Sentence units and interruption points in one speaker's words: Kahn (2005), section 4.2.

After each word comes one of four events: nothing, an interruption point (IP), the end of a
sentence (SU) or of an abandoned one (INC). As in the thesis they are found jointly, by
forward-backward over the whole sequence, from the words, copies among them, pauses and durations.

Departures: a CRF over a small network replaces the HMM over decision trees, and the pause-only
baseline is one threshold, which is all that a tree on one monotone cue can learn.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from latparse._store import Part
from latparse.conversation.tagging.tagger import Tagger
from latparse.conversation.transcript import BOUNDARIES, INC, IP, NONE, SU, Times, sentence_spans
from latparse.errors import SettingsError
from latparse.fst.words import spoken_word
from latparse.treebank.tokens import tokenize

PART = "segmenter"
BASELINE_PAUSE = 0.5

_NONE, _IP, _SU, _INC = map(BOUNDARIES.index, (NONE, IP, SU, INC))
# The posteriors at which an event is called, chosen for F on the development meetings.
_END_THRESHOLD = 0.45
_IP_THRESHOLD = 0.3

# Each cue rises from 0 to 1 between two neighbouring steps, in seconds.
_PAUSE_STEPS = np.array([0, 0.02, 0.08, 0.16, 0.3, 0.5, 0.8, 1.3, 2.2, 4, 10])
_DURATION_STEPS = np.array([0, 0.08, 0.14, 0.2, 0.28, 0.38, 0.5, 0.7, 1.2])
_SPELLINGS = {"ok": "okay", "mhm": "mm-hmm", "er": "uh", "erm": "um", "%hesitation": "uh"}


@dataclass(frozen=True)
class Segmentation:
    """The boundary after each word, and its posteriors: a row a word, in BOUNDARIES' order."""

    boundaries: list[str]
    posteriors: np.ndarray

    @property
    def end_posteriors(self) -> np.ndarray:
        """That a sentence ends after each word, whether complete or abandoned."""
        return self.posteriors[:, [_SU, _INC]].sum(1)

    def sentences(self) -> list[tuple[int, int]]:
        """Each sentence as (first word, one past its last). Together they cover every word."""
        return sentence_spans(self.boundaries)


class Segmenter:
    def __init__(self, part: Part) -> None:
        self._tagger = Tagger.from_part(part, PART)

    def segment(self, words: Sequence[str], times: Sequence[Times] | None = None) -> Segmentation:
        """Segment one speaker's words, given in the order said, with (start, end) in seconds.

        Any word's times may be None. The last word ends a sentence, and so does a typed full stop.
        Marks that are not speech, such as <sil> and [noise], go with the word before them.
        """
        if isinstance(words, str):
            raise SettingsError("segment takes a list of words: split the text first")
        spans = time_array([None] * len(words) if times is None else times)
        if len(spans) != len(words):
            raise SettingsError(f"{len(words)} words came with {len(spans)} pairs of times")
        said = [at for at, word in enumerate(words) if _is_speech(word)]
        # A word's boundary comes after the last mark that follows it.
        lasts = [at - 1 for at in [*said, len(words)][1:]]
        allowed = np.ones((len(said), len(BOUNDARIES)), bool)
        allowed[-1:, [_NONE, _IP]] = False
        for row, (first, last) in enumerate(zip(said, lasts, strict=True)):
            if any(map(_has_full_stop, words[first : last + 1])):
                allowed[row] = np.arange(len(BOUNDARIES)) == _SU
        posteriors = _certain(np.arange(len(words)) == len(words) - 1)
        spelled = [normal_spelling(words[at]) for at in said]
        posteriors[lasts] = self._tagger.posteriors(spelled, timing_cues(spans[said]), allowed)
        return _decide(posteriors)


def segment_at_pauses(times: Sequence[Times], pause: float = BASELINE_PAUSE) -> Segmentation:
    """The thesis' baseline: a sentence ends at each longer pause, and there are no IPs."""
    if not pause >= 0:
        raise SettingsError(f"the pause must be 0 seconds or more, not {pause}")
    return _decide(_certain(pauses_after(time_array(times)) > pause))


def time_array(times: Sequence[Times]) -> np.ndarray:
    """A row (start, end) for each word, NaN where unknown."""
    return np.array([(np.nan, np.nan) if t is None else t for t in times], float).reshape(-1, 2)


def pauses_after(spans: np.ndarray) -> np.ndarray:
    """The silence after each word: 0 at an overlap, NaN if unknown, endless after the last."""
    pauses = np.full(len(spans), np.inf)
    pauses[:-1] = np.maximum(spans[1:, 0] - spans[:-1, 1], 0).round(6)
    return pauses


def timing_cues(spans: np.ndarray) -> np.ndarray:
    def ramps(seconds: np.ndarray, steps: np.ndarray) -> np.ndarray:
        risen = ((seconds[:, None] - steps[:-1]) / np.diff(steps)).clip(0, 1)
        return np.column_stack([np.nan_to_num(risen), np.isnan(seconds)]).astype(np.float32)

    durations = spans[:, 1] - spans[:, 0]
    return np.hstack([ramps(pauses_after(spans), _PAUSE_STEPS), ramps(durations, _DURATION_STEPS)])


@lru_cache(maxsize=1 << 16)
def normal_spelling(word: str) -> str:
    """Lower case, less punctuation and a recognizer's pronunciation number, as in "the(2)"."""
    word = (spoken_word(word) or word).lower().replace("’", "'")
    word = word.strip('.,;:?!"“”()…').replace("_", "-")
    return _SPELLINGS.get(word, word)


def _is_speech(word: str) -> bool:
    return word.lower() in ("<unk>", "[unk]") or any(map(str.isalnum, spoken_word(word)))


@lru_cache(maxsize=1 << 16)
def _has_full_stop(word: str) -> bool:
    # The tokenizer keeps the stop on "Dr." and "U.S." when another word follows.
    tokens = tokenize(word.rstrip("\"'”’)") + " more")
    return len(tokens) > 1 and tokens[-2] in (".", "?", "!")


def _certain(ends: np.ndarray) -> np.ndarray:
    return np.eye(len(BOUNDARIES))[np.where(ends, _SU, _NONE)]


def _decide(posteriors: np.ndarray) -> Segmentation:
    complete, abandoned, interrupted = posteriors[:, [_SU, _INC, _IP]].T
    ends = complete + abandoned > np.maximum(_END_THRESHOLD, interrupted)
    choices = [ends & (complete >= abandoned), ends, interrupted > _IP_THRESHOLD]
    labels = np.select(choices, [_SU, _INC, _IP], _NONE)
    return Segmentation([BOUNDARIES[label] for label in labels], posteriors)
