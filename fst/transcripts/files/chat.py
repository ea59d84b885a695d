"""TalkBank's CHAT transcripts (MacWhinney, "Tools for Analyzing Talk", part 1).

The words are those of the main tiers as they were said, retraced words and fillers included.
"""

import re
from collections.abc import Iterator

from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Line, Member, Source
from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.assembling import only_member
from latparse.fst.transcripts.tiers import Tier, named_tiers
from latparse.fst.transcripts.timing import filled, respelled
from latparse.fst.transcripts.wording import written

_MAIN = re.compile(r"\*([^\s:]+):\s*(.*)")
_BULLET = re.compile(r"[\x15•](?:%\w+:\"[^\"]*\"_)?(\d{1,11})_(\d{1,11})-?[\x15•]")
_CODES = re.compile(
    r"\[[^\[\]]{0,500}\]|\x15[^\x15]{0,500}\x15|↫[^↫]{0,100}↫|\([\d:]*\.+\d*\)|[<>]"
)
_NOT_SAID = re.compile(r"xxx?|yyy?|www|0.*|&[=*{}].*")
_MARKS = re.compile(r"@.*|\$\w+|[()^:ˈˌ↑↓⌈⌉⌊⌋°∆∇⇗↗→↘⇘≈≋≠∙☺⁎⁇◉▁▔§∬∮↻\x01\x02]")


def recognizes(head: Head) -> bool:
    if not head.first.startswith(("@", "*")):
        return False
    has_header = any(re.match(r"@(UTF8|Begin|Participants:)", line) for line in head.lines)
    return has_header or bool(re.match(r"\*[A-Z0-9]{1,7}:\t", head.first))


def members(source: Source) -> Iterator[Member]:
    utterances: list[tuple[str, list[Word]]] = []
    for line, text in _tiers(source):
        if found := _MAIN.fullmatch(text):
            utterances.append((found[1], _words(found[2])))
        elif text.startswith("%wor:") and utterances and (timed := _words(text[5:])):
            speaker, words = utterances.pop()
            bounds = (words[0].start, words[-1].end) if words else ()
            utterances.append((speaker, filled(respelled(timed, words), *bounds)))
        elif text.startswith("*"):
            raise Malformed("expected a speaker's code and a colon, as in '*CHI:'", line)
    speakers = [Tier(name, ()) for name in dict.fromkeys(name for name, _ in utterances)]
    wanted = {tier.name for tier in named_tiers(speakers, source.options.tier) or speakers}
    said = (
        Stretch.of((word._replace(speaker=speaker) for word in words), ends_sentence=True)
        for speaker, words in utterances
        if speaker in wanted
    )
    return only_member(source, said)


def _tiers(source: Source) -> Iterator[Line]:
    """Each header or tier, with the lines that continue it."""
    first, parts = 0, list[str]()
    for line, text in enumerate(source.text().split("\n"), 1):
        if text.startswith(("@", "*", "%")):
            yield first, " ".join(parts)
            first, parts = line, []
        parts.append(text.strip())
    yield first, " ".join(parts)


def _words(tier: str) -> list[Word]:
    """A bullet times the words since the bullet before it."""
    parts = [*_BULLET.split(tier), "", ""]
    entries = []
    for text, *times in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        start, end = (int(time) / 1000 if time else None for time in times)
        entries.append(Word(" ".join(map(_spelled, _CODES.sub(" ", text).split())), start, end))
    return written(entries)


def _spelled(token: str) -> str:
    if token[0] == "+":  # an utterance's special end, or a link to another utterance
        return token[-1] if token[-1] in ".?!" else ""
    if token in ("„", "‡"):
        return ","
    if _NOT_SAID.fullmatch(token):
        return ""
    word = _MARKS.sub("", token.lstrip("&-+~") if token[0] == "&" else token)
    return re.sub("[+_]", " ", word) + "-" * token.startswith("&+")
