"""ELAN's annotation files (EAF 2.7 to 3.0).

An annotation has two time slots, or refers to one that has. We read the XML ourselves: pympi
opens only an unpacked file on disk, expands entities, and names no line when it fails.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source, number
from latparse.fst.transcript import Word
from latparse.fst.transcripts import tiers
from latparse.fst.transcripts.timing import checked

_ROOT = "ANNOTATION_DOCUMENT"
_LINE = " line"  # a name that no attribute can have


def recognizes(head: Head) -> bool:
    """Any XML, so that another kind is refused by its name."""
    return bool(re.match(rf"<\?xml|<!DOCTYPE|<{_ROOT}", head.first))


def members(source: Source) -> Iterator[Member]:
    root = _document(source.text(), source.options.limits.max_depth)
    if root.tag != _ROOT:
        raise Malformed(
            f"is XML of the kind <{root.tag[:40]}>, and only ELAN's is read", _line(root)
        )
    slots = {slot.get("TIME_SLOT_ID"): _time(slot) for slot in root.iter("TIME_SLOT")}
    named = {one.get("ANNOTATION_ID"): one for one in root.iterfind("TIER/ANNOTATION/*")}
    speakers = {one.get("TIER_ID"): one.get("PARTICIPANT") for one in root.iterfind("TIER")}
    found = []
    for tier in root.iterfind("TIER"):
        said: dict[Element, list[str]] = {}  # words that divide one annotation share its time
        for one in tier.iterfind("ANNOTATION/*"):
            said.setdefault(_aligned(one, named), []).append(one.findtext("ANNOTATION_VALUE", ""))
        entries = [Word(" ".join(texts), *_span(one, slots)) for one, texts in said.items()]
        if all(entry.start is not None for entry in entries):
            entries.sort(key=lambda entry: entry.start or 0)
        parent = tier.get("PARENT_REF")
        speaker = (tier.get("PARTICIPANT") or speakers.get(parent) or "").strip() or None
        found.append(tiers.Tier(tier.get("TIER_ID", ""), entries, speaker, parent is not None))
    return tiers.members(source, found)


def _document(text: str, max_depth: int) -> Element:
    """The tree, with each element's line. Entities are refused, so none expands or is fetched."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0
    skipped = text[: len(text) - len(text.lstrip())].count("\n")

    def line() -> int:
        return parser.CurrentLineNumber + skipped

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > max_depth:
            raise Malformed(f"the XML nests over {max_depth} deep", line())
        builder.start(tag, {**attributes, _LINE: str(line())})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_: object) -> None:
        raise Malformed("the XML declares an entity, which is never expanded", line())

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
        raise Malformed(cause, error.lineno + skipped) from error
    return builder.close()


def _line(element: Element) -> int:
    return int(element.attrib[_LINE])


def _time(slot: Element) -> float | None:
    value, line = slot.get("TIME_VALUE"), _line(slot)
    return None if value is None else checked(number(value, "the time", line), line) / 1000


def _aligned(annotation: Element, named: dict[str | None, Element]) -> Element:
    for _ in range(100):
        if (target := annotation.get("ANNOTATION_REF")) is None:
            return annotation
        if target not in named:
            break
        annotation = named[target]
    raise Malformed("the annotation refers to none that has times", _line(annotation))


def _span(one: Element, slots: dict[str | None, float | None]) -> tuple[float | None, float | None]:
    first, last = one.get("TIME_SLOT_REF1", ""), one.get("TIME_SLOT_REF2", "")
    if first not in slots or last not in slots:
        raise Malformed("the annotation names a time slot that the file has not", _line(one))
    return slots[first], slots[last]
