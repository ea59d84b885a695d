"""JSON: one value, a list of them, or one after another, each in a shape of `SHAPES`."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from itertools import islice
from typing import Any, NamedTuple

from latparse._files import decode, line_at, wide_or_marked_encoding
from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcript import Transcript
from latparse.fst.transcripts.assembling import finished, member
from latparse.fst.transcripts.results.fields import Fields, whole_characters
from latparse.fst.transcripts.results.shape import Shape

# Each module, which has a SHAPE, and its producer. Tried in order: the last has the commonest keys.
SHAPES = {
    "own": "latparse",
    "amazon": "Amazon Transcribe",
    "deepgram": "Deepgram",
    "google": "Google",
    "azure": "Azure",
    "assemblyai": "AssemblyAI",
    "whisper_cpp": "whisper.cpp",
    "vosk": "Vosk",
    "pocketsphinx": "PocketSphinx",
    "nemo": "NeMo",
    "espnet": "ESPnet",
    "whisper": "Whisper and its kin (text, segments, words or alternatives)",
}

_SPACE = re.compile(r"(?:[\s,]+|(?://|#|```).*)*+")  # with the comments that people add
_OPENING = re.compile(_SPACE.pattern + r'(\[\s*){0,400}(\{\s*("|\}|$)|(?<=\[)\]|\[\s*$|\[\[)')


class _Record(NamedTuple):
    fields: Fields
    line: int


def recognizes(head: Head) -> bool:
    return bool(_OPENING.match(head.text))


def members(source: Source) -> Iterator[Member]:
    """Records follow one another in one recording, unless they name their utterances."""
    records = list(_records(_text(source), source.options.limits.max_depth))
    if not records:
        yield member(source, source.name, partial(finished, source.name, ()))
        return
    shape = _shape(records)
    groups: list[tuple[str | None, list[_Record]]] = []
    for fields, line in records:
        with _on_line(line):
            named = list(shape.utterances(fields))
        for name, part in named:
            if name is not None or not groups or groups[-1][0] is not None:
                groups.append((name, []))
            groups[-1][1].append(_Record(part, line))
    if len(groups) == 1 and shape.names_jobs:
        groups = [(None, groups[0][1])]
    seen: Counter[str] = Counter()
    for given, group in groups:
        name = "_".join(whole_characters(given or "").split()) or source.name
        seen[name] += 1
        name += f"-{seen[name]}" * (seen[name] > 1)
        yield member(source, name, partial(_transcript, name, shape, group))


def _text(source: Source) -> str:
    """whisper.cpp can cut a character in two. Its reader joins the bytes, which are kept for it."""
    data, limits = source.rest(), source.options.limits
    if wide_or_marked_encoding(data) in (None, "utf-8-sig") and b'"transcription"' in data:
        try:
            data.decode()
        except UnicodeDecodeError:
            if b'"offsets"' in data:
                return data.decode("utf-8-sig", "surrogateescape")
    return decode(data, source.path, limits)


def _records(text: str, max_depth: int) -> Iterator[_Record]:
    decoder, at, line = json.JSONDecoder(strict=False), 0, 1
    while (start := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", at, start)
        try:
            value, at = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"the JSON is damaged or cut short: {error.msg}"
            raise Malformed(cause, error.lineno) from error
        except (RecursionError, ValueError) as error:
            cause = "the JSON nests too deep or has an absurd number"
            raise Malformed(cause, line_at(text, start)) from error
        _check_depth(value, max_depth, line)
        for one in _objects(value):
            if not isinstance(one, dict):
                raise Malformed(_unknown(f"of plain values such as {str(one)[:20]!r}"), line)
            yield _Record(Fields(one), line)
        line += text.count("\n", start, at)


def _check_depth(value: Any, max_depth: int, line: int) -> None:
    level: list[Any] = [[value]]
    for _ in range(max_depth + 1):
        holders = (one.values() if isinstance(one, dict) else one for one in level)
        level = [inner for one in holders for inner in one if isinstance(inner, dict | list)]
        if not level:
            return
    raise Malformed(f"the JSON nests over {max_depth} deep", line)


def _objects(value: Any) -> Iterator[Any]:
    """A list stands for its entries, unless they are rivals."""
    if not isinstance(value, list):
        yield value
    elif _module("whisper").are_rivals(value):
        yield {"alternatives": value}
    else:
        yield from (one for entry in value for one in _objects(entry))


@cache
def _module(name: str) -> Any:
    return import_module(f"{__package__}.{name}")


@contextmanager
def _on_line(line: int) -> Iterator[None]:
    try:
        yield
    except Malformed as error:
        raise Malformed(error.cause, line) from error


def _shape(records: Sequence[_Record]) -> Shape:
    """A stream may open with greetings or silences, so one record of each kind is asked."""
    kinds = {tuple(record.fields.raw): record for record in reversed(records)}
    for name in SHAPES:
        for fields, line in [*records[:3], *islice(kinds.values(), 20)]:
            with _on_line(line):
                if (shape := _module(name).SHAPE).fits(fields):
                    return shape
    raise Malformed(_unknown(_keys(records[0].fields)), records[0].line)


def _keys(record: Fields) -> str:
    names = ", ".join(ascii(key[:30]) for key in list(record.raw)[:12])
    return f"with the keys {names}{', ...' * (len(record.raw) > 12)}" if names else "with no keys"


def _unknown(found: str) -> str:
    return f"is JSON {found}, in none of the shapes that we read: {', '.join(SHAPES.values())}"


def _transcript(name: str, shape: Shape, records: list[_Record]) -> Transcript:
    warnings: list[str] = []
    for fields, line in records:
        with _on_line(line):
            if not shape.fits(fields) and not shape.admits(fields):
                raise Malformed(f"the JSON {_keys(fields)} is unlike the file's other records")
    try:
        stretches = list(shape.stretches([fields for fields, _ in records], warnings))
        reference = shape.reference(records[0].fields)
    except Malformed as error:
        raise Malformed(error.cause, _culprit(shape, records)) from error
    return replace(finished(name, stretches, warnings), reference=reference)


def _culprit(shape: Shape, records: list[_Record]) -> int:
    """The line of the first record that cannot be read on its own."""
    for fields, line in records:
        try:
            list(shape.stretches([fields], []))
        except Malformed:
            return line
    return records[0].line
