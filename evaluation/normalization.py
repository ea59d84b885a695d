"""What is done to both sides' words before they are compared."""

import re
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache

Words = str | Iterable[str]  # a sentence, or its words

_HESITATIONS = frozenset({"uh", "um"})
_WHOLE_WORDS = {
    "can't": ("can", "not"),
    "cannot": ("can", "not"),
    "won't": ("will", "not"),
    "let's": ("let", "us"),
    "mr": ("mister",),
    "mrs": ("missus",),
    # After any other word, 's may be a possessive.
    **{f"{w}'s": (w, "is") for w in ("it", "that", "he", "she", "there", "what", "here", "who")},
}
_CLITICS = {"n't": "not", "'m": "am", "'re": "are", "'ve": "have", "'ll": "will"}
_CONTRACTION = re.compile(f"(.+)({'|'.join(_CLITICS)})")


class Normalization(StrEnum):
    STANDARD = "standard"
    CASE = "case"
    NONE = "none"

    @property
    def description(self) -> str:
        return {
            "standard": "case folded, periods dropped, words split at - and _, "
            "uh and um dropped, contractions, mr and mrs spelled out",
            "case": "case folded",
            "none": "words compared exactly",
        }[self]


def normalize(words: Words, normalization: Normalization = Normalization.STANDARD) -> list[str]:
    """The words as scored. Each is treated alone, and may become none or several."""
    pieces = (words if isinstance(words, str) else " ".join(words)).split()
    scheme = Normalization(normalization)
    if scheme is Normalization.STANDARD:
        return [word for piece in pieces for word in _standard(piece)]
    return [piece.lower() for piece in pieces] if scheme is Normalization.CASE else pieces


@lru_cache(maxsize=1 << 16)
def _standard(word: str) -> tuple[str, ...]:
    scored: list[str] = []
    for part in re.findall("[^_-]+", word.lower().replace(".", "")):
        if part in _WHOLE_WORDS:
            scored += _WHOLE_WORDS[part]
        elif contraction := _CONTRACTION.fullmatch(part):
            scored += contraction[1], _CLITICS[contraction[2]]
        elif part not in _HESITATIONS:
            scored.append(part)
    return tuple(scored)
