"""Which words of a hypothesis belong to each utterance of a reference: by ID, time or line."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from latparse._files import FilePath
from latparse.errors import InputError
from latparse.evaluation.notation import Item
from latparse.evaluation.transcripts import blaming
from latparse.evaluation.transcripts.script import Script, Utterance, side_names
from latparse.evaluation.words import CLOSED_CLASS

_LIKE_AN_ID = re.compile(r"\d|\w[_/]\w")
_OPENERS = CLOSED_CLASS | frozenset(
    """hello hi hey yes yeah well okay ok please thank thanks good now then here let just maybe
    sorry today yesterday tomorrow go come look don doesn didn isn""".split()
)
_CHANNELS = {"a": "1", "b": "2"}


class File(NamedTuple):
    script: Script
    path: FilePath


class Pairing(NamedTuple):
    """Both sides' utterances, under the reference's names wherever they are matched."""

    said: dict[str, list[Item]]
    heard: dict[str, list[Item]]
    how: str = ""  # if not by ID


def pair(reference: File, hypothesis: File, ids: bool | None = None) -> Pairing:
    """`ids` says whether the lines of plain text open with IDs; None tells it from the text."""
    said, heard = reference.script, hypothesis.script
    said, heard = _named_as_in(said, heard), _named_as_in(heard, said)
    is_timed = all(one.moments is not None for one in heard.utterances)
    if is_timed and any(one.span for one in said.utterances):
        return _by_time(said, heard)
    if {one.name for one in said.utterances} != {one.name for one in heard.utterances}:
        said, heard = _whole_sides(said), _whole_sides(heard)
    keyed = [has_ids(a, b) if ids is None else ids for a, b in ((said, heard), (heard, said))]
    said, heard = (
        script if script.lines is None or is_keyed else by_line(script)
        for script, is_keyed in zip((said, heard), keyed, strict=True)
    )
    with blaming(reference.path):
        wanted = {name: one.items for name, one in said.by_name().items() if not one.is_ignored}
    with blaming(hypothesis.path):
        given = {name: one.items for name, one in heard.by_name().items() if not one.is_ignored}
    if (said.is_named and heard.is_named) or not (wanted and given):
        return Pairing(wanted, _renamed(given, said, heard))
    return _in_order(wanted, given, reference.path, hypothesis.path)


def _named_as_in(script: Script, other: Script) -> Script:
    """A transcript that is named only by its file has an ID if the other side knows the name."""
    known = {name for one in other.utterances for name in (one.name, *(one.side or ())[:1])}
    return replace(script, is_named=script.is_named or script.utterances[0].name in known)


def has_ids(script: Script, other: Script) -> bool:
    """Whether plain lines open with IDs, going by their looks and by the other file's names."""
    names, others = ([one.name for one in side.utterances] for side in (script, other))
    if script.lines is None or 2 * sum(bool(_LIKE_AN_ID.search(n)) for n in names) > len(names):
        return True
    shared = {name.casefold() for name in names} & {name.casefold() for name in others}
    if len(set(names)) < len(names):
        return False
    if all(len(name) == 1 and name not in "iI" for name in names + others):
        return True
    if not shared or other.lines is None:
        return bool(shared)
    if any(re.split(r"[\W_]", name.lower())[0] in _OPENERS - {"a"} for name in names + others):
        return False
    # Words that would do as IDs. If the files agree on them, or differ in length, they are.
    return set(names) == set(others) or len(names) != len(others)


def by_line(script: Script) -> Script:
    lines = [Utterance(str(line), [*text.split()], line) for line, text in script.lines or ()]
    return Script(lines, is_named=False)


def _in_order(
    said: dict[str, list[Item]],
    heard: dict[str, list[Item]],
    reference: FilePath,
    hypothesis: FilePath,
) -> Pairing:
    """A blank line is an utterance with no words, unless only leaving them out evens the counts."""
    same_blanks = list(_less_blanks(said)) == list(_less_blanks(heard))
    for fewer in (_less_blanks,) if same_blanks else (dict, _less_last_blanks, _less_blanks):
        wanted, given = fewer(said), fewer(heard)
        if len(wanted) == len(given):
            given = dict(zip(wanted, given.values(), strict=True))
            return Pairing(wanted, given, "utterances paired in order, without IDs")
    if min(len(wanted), len(given)) == 1:
        whole = ([item for items in side.values() for item in items] for side in (said, heard))
        return Pairing({"1": next(whole)}, {"1": next(whole)}, "each file taken as one utterance")
    cause = f"has {len(given):,} utterances but {reference} has {len(wanted):,}"
    raise InputError(hypothesis, f"{cause}, and no IDs; if lines do open with IDs, add --ids")


def _less_last_blanks(lines: dict[str, list[Item]]) -> dict[str, list[Item]]:
    last = max((at for at, items in enumerate(lines.values(), 1) if items), default=0)
    return dict(list(lines.items())[:last])


def _less_blanks(lines: dict[str, list[Item]]) -> dict[str, list[Item]]:
    return {name: items for name, items in lines.items() if items}


def _keys(one: Utterance) -> list[str]:
    """What an utterance answers to, the most exact first. Like sclite, we ignore case."""
    keys = [one.name, one.name.casefold()]
    if one.side:
        recording, channel = (part.casefold() for part in one.side)
        keys = [f"{recording}-{channel}", f"{recording}-{_CHANNELS.get(channel, channel)}", *keys]
    return keys


def _matches(said: list[Utterance], heard: list[Utterance]) -> dict[str, str]:
    """The reference's name for each name of the hypothesis that it has."""
    known = [(key, one.name) for one in said for key in dict.fromkeys(_keys(one))]
    counts = Counter(key for key, _ in known)
    owner = {key: name for key, name in known if counts[key] == 1}
    names = {one.name for one in said}
    found = {one.name: one.name for one in heard if one.name in names}
    taken = set(found)
    for one in heard:
        name = next((owner[key] for key in _keys(one) if key in owner), None)
        if one.name not in found and name is not None and name not in taken:
            found[one.name] = name
            taken.add(name)
    return found


def _renamed(given: dict[str, list[Item]], said: Script, heard: Script) -> dict[str, list[Item]]:
    names = _matches(said.utterances, heard.utterances)
    return {names.get(name, name): items for name, items in given.items()}


def _segments(script: Script) -> dict[tuple[str, str], list[Utterance]]:
    sides: dict[tuple[str, str], list[Utterance]] = {}
    for one in script.utterances:
        if one.span and one.side:
            sides.setdefault(one.side, []).append(one)
    return {
        side: sorted(found, key=lambda one: (one.span or (0,))[0]) for side, found in sides.items()
    }


def _whole_sides(script: Script) -> Script:
    """An STM's segments joined, for a file that has no times to share its words out by."""
    if not (sides := _segments(script)):
        return script
    names = side_names(sides)
    joined = [
        Utterance(names[side], [item for one in found for item in one.items], side=side)
        for side, found in sides.items()
    ]
    return replace(script, utterances=joined)


def _by_time(said: Script, heard: Script) -> Pairing:
    """As in sclite, a word goes to the first segment that ends after its middle, or to the last."""
    sides = _whole_sides(said).utterances
    names = _matches(sides, heard.utterances)
    if not heard.is_named and len(sides) == len(heard.utterances) == 1:
        names = {heard.utterances[0].name: sides[0].name}
    segments = dict(zip((side.name for side in sides), _segments(said).values(), strict=True))
    given: dict[str, list[Item]] = {}
    for one in heard.utterances:
        if one.name not in names:
            given[one.name] = one.items
            continue
        found, at = segments[names[one.name]], 0
        shares: list[list[Item]] = [[] for _ in found]
        ends = [segment.span[1] for segment in found if segment.span]
        for item, moment in zip(one.items, one.moments or (), strict=True):
            while at + 1 < len(found) and round(moment, 9) >= ends[at]:
                at += 1
            shares[at].append(item)
        given |= {s.name: items for s, items in zip(found, shares, strict=True) if not s.is_ignored}
    wanted = {one.name: one.items for one in said.utterances if not one.is_ignored}
    return Pairing(wanted, given, "words given to segments by their times")
