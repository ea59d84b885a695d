"""What is done to both sides' words before they are compared."""

import re
import unicodedata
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

_APOSTROPHES = str.maketrans(dict.fromkeys("’‘ʼ‛′`´＇", "'"))
_SPOKEN_SIGNS = "'%&#@"  # to Unicode they are punctuation
_SOUNDS = "laugh|cough|sigh|breath|noise|music|applause|inaudible|unintelligible|crosstalk|silence"
_NOISE = re.compile(
    rf"""(?<![^\s,.?!"]) (?: \[[^\[\]]{{0,60}}\] | <[^<>\s][^<>]{{0,60}}> | \{{[\w ]{{1,60}}\}}
    | \((?:\w+\ )?(?:{_SOUNDS})\w*\) | \(\(\s*\)\) | \+\+\w+\+\+ | %[a-z]+ | !sil | -pau-
    ) (?![^\s,.?!"])""",
    re.VERBOSE | re.IGNORECASE,
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_QUOTED = re.compile(r"(?<![\w'])'(\w(?:[^']|(?<=\w)'(?=\w)){0,500}?)(?<!\s)'(?![\w'])")
_SILENT = re.compile(r"(?<!\.)\.(?!\.)|(?<=\d)[,:](?=\d)")  # U.S., 1,000: these part no words


class Normalization(StrEnum):
    STANDARD = "standard"
    CASE = "case"
    NONE = "none"

    @property
    def description(self) -> str:
        return {
            "standard": "case and Unicode forms folded, punctuation and noise marks dropped, "
            "words split at - and _, uh and um dropped, contractions, mr and mrs spelled out",
            "case": "case folded",
            "none": "words compared exactly",
        }[self]


def normalize(words: Words, normalization: Normalization = Normalization.STANDARD) -> list[str]:
    """The words as scored. Each may become none or several."""
    text = words if isinstance(words, str) else " ".join(words)
    scheme = Normalization(normalization)
    if scheme is not Normalization.STANDARD:
        return (text.lower() if scheme is Normalization.CASE else text).split()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_APOSTROPHES))
    text = _QUOTED.sub(r"\1", _NOISE.sub(" ", _COLOUR.sub("", text)))
    return [word for piece in text.split() for word in _standard(piece)]


def _plain(character: str) -> str:
    kind = unicodedata.category(character)
    if kind == "Cf":  # such as a soft hyphen
        return ""
    return " " if kind[0] == "P" and character not in _SPOKEN_SIGNS else character


@lru_cache(maxsize=1 << 16)
def _standard(word: str) -> tuple[str, ...]:
    scored: list[str] = []
    for part in "".join(map(_plain, _SILENT.sub("", word.casefold()))).split():
        if part in _WHOLE_WORDS:
            scored += _WHOLE_WORDS[part]
        elif contraction := _CONTRACTION.fullmatch(part):
            scored += contraction[1], _CLITICS[contraction[2]]
        elif part not in _HESITATIONS and part.strip("'"):
            scored.append(part)
    return tuple(scored)
