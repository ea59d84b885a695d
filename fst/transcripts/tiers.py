"""Which of an annotation file's tiers hold the speech, and whose speech each is."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from latparse.errors import Malformed
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcript import Stretch, Word
from latparse.fst.transcripts.assembling import only_member
from latparse.fst.transcripts.timing import filled, interleaved
from latparse.fst.transcripts.wording import written
from latparse.fst.words import spoken_word


def _named(kinds: str, abbreviations: str = "(?!)") -> re.Pattern[str]:
    """The abbreviations count only as they are written: in capitals, "MB" may be a speaker."""
    return re.compile(rf"(?<![^\W_])((?i:{kinds})|{abbreviations})(?![^\W\d_])")


_WORDS = _named(r"words?|wrd|ort(-mau)?")
_TEXT = _named(
    r"(trans(cri(pt(ion)?|bed))?|utterance|sentence|phrase|ortho(graphy|graphic)?|text|speech)s?",
    "utt|txt?|TRN|IPUs?",
)
_NOT_SPEECH = _named(
    r"(phone(me|tic)?|segment|syllable|translation|gloss(es)?|morph(eme)?|comment|note|tone|gesture"
    r"|tag|noise|break|lemma|event)s?|segnum|misc|gaze|phn|ipa|pos",
    "MAU|MAS|KAN|gls|ft|ge|mb|ps|ref",
)
_SILENCES = frozenset({"sp", "sil", "spn", "_", "#", "*", "+"})  # as forced aligners write them
_FIRST_LINES = "some words' labels have several lines, and only the first of each is read"


class Tier(NamedTuple):
    name: str
    entries: Sequence[Word]
    speaker: str | None = None  # where the file says so
    depends: bool = False  # it annotates another tier


def members(source: Source, tiers: Sequence[Tier]) -> Iterator[Member]:
    warnings: list[str] = []
    chosen = named_tiers(tiers, source.options.tier) or _speech(tiers, warnings)
    several = len(chosen) > 1
    speakers = [_speaker(tier, several) or (tier.name if several else None) for tier in chosen]
    streams = [_stretches(*pair, warnings) for pair in zip(chosen, speakers, strict=True)]
    return only_member(source, interleaved(streams), warnings)


def named_tiers(tiers: Sequence[Tier], wanted: str | None) -> list[Tier]:
    """Those of --tier: one name, or several with commas between them."""
    if wanted is None:
        return []
    known = {tier.name.casefold() for tier in tiers}
    names = [wanted] if wanted.casefold() in known else [x.strip() for x in wanted.split(",")]
    for name in names:
        if name.casefold() not in known:
            raise Malformed(f"has no tier {name[:40]!r}; --tier takes {_listed(tiers)}")
    return [tier for tier in tiers if tier.name.casefold() in map(str.casefold, names)]


def _speech(tiers: Sequence[Tier], warnings: list[str]) -> list[Tier]:
    """Tiers named as words, or else as text, or else all that are not named as something else."""
    used = [tier for tier in tiers if any(entry.text.strip() for entry in tier.entries)]
    free = [tier for tier in used if not _NOT_SPEECH.search(tier.name)]
    named = ([tier for tier in free if kind.search(tier.name)] for kind in (_WORDS, _TEXT))
    chosen = next(filter(None, named), None) or [tier for tier in free if not tier.depends]
    if used and (not chosen or any(_coincide(*pair) for pair in combinations(chosen[:20], 2))):
        raise Malformed(f"does not show which tier is the speech; give --tier: {_listed(used)}")
    is_told = all(t.speaker or _WORDS.search(t.name) or _TEXT.search(t.name) for t in chosen)
    if len(chosen) > 1 and not is_told:
        warnings.append(f"the tiers {_listed(chosen)} are read as speakers; --tier chooses others")
    others = {tier.speaker for tier in free} - {tier.speaker for tier in chosen} - {None}
    chosen += [tier for tier in free if tier.speaker in others and not tier.depends]
    voices = {_speaker(tier, is_one_of_several=True) for tier in chosen} | {None}
    if unread := [t for t in free if not t.depends and _speaker(t, True) not in voices]:
        warnings.append(f"the tiers {_listed(unread)} are not read; --tier chooses")
    return chosen


def _coincide(one: Tier, other: Tier) -> bool:
    """Two speakers do not begin and end together time after time: one tier annotates the other."""
    spans = [{(e.start, e.end) for e in tier.entries if e.text.strip()} for tier in (one, other)]
    return 2 * len(spans[0] & spans[1]) > min(map(len, spans))


def _listed(tiers: Sequence[Tier]) -> str:
    return ", ".join(repr(tier.name[:40]) for tier in tiers[:20]) or "none"


def _speaker(tier: Tier, is_one_of_several: bool) -> str | None:
    """Aligners name a tier "Ann - words", and ELAN's users "words@Ann"."""
    rest = _TEXT.sub("", _WORDS.sub("", tier.name)).strip(' -_@:."')
    return tier.speaker or (rest if is_one_of_several else None) or None


def _stretches(tier: Tier, speaker: str | None, warnings: list[str]) -> list[Stretch]:
    """A tier of single words is one stretch. In any other, each annotation is an utterance."""
    entries = [entry._replace(speaker=speaker) for entry in tier.entries if entry.text.strip()]
    labels = [entry.text.strip().split("\n")[0].strip() for entry in entries]
    if sum(" " in label for label in labels) > len(labels) / 10:
        return [Stretch.of(written([entry]), ends_sentence=True) for entry in filled(entries)]
    if any("\n" in entry.text.strip() for entry in entries):
        warnings.append(_FIRST_LINES)
    words = [
        entry._replace(text=re.sub(r'^"+([^"]*)"+$|(?<=\w)\(\d+\)$', r"\1", label))
        for entry, label in zip(entries, labels, strict=True)
        if label not in _SILENCES and spoken_word(label)
    ]
    return [Stretch.of(filled(written(words)))]
