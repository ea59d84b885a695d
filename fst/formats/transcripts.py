"""Timed transcripts: NIST's CTM, and the JSON that Vosk, Whisper and latparse give."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from latparse._files import DEFAULT_LIMITS, FilePath, Limits, line_at, numbered_lines, read_text
from latparse.errors import InputError
from latparse.fst.assemble import concatenate
from latparse.fst.builder import Span
from latparse.fst.formats.nbest import Hypothesis, to_lattice
from latparse.fst.formats.options import ReadOptions
from latparse.fst.formats.source import Line, Malformed, Member, Source, number
from latparse.fst.lattice import Lattice

_CONTAINERS = ("segments", "transcription", "chunks")
_LISTS = ("alternatives", "hypotheses", "nbest")
_ASIDE = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|<\|[^<>]*\|>")  # [Music], (laughs), <|en|>
_SPACE = re.compile(r"\s*")


class CtmRow(NamedTuple):
    """A word as the file has it, filler or not."""

    recording: str
    channel: str
    start: float
    end: float
    word: str
    confidence: float | None
    line: int


def read_ctm(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> list[CtmRow]:
    """The rows in the file's order."""
    try:
        return list(map(ctm_row, uncommented(numbered_lines(read_text(path, limits)))))
    except Malformed as error:
        raise InputError(path, error.cause, error.line) from error


def uncommented(lines: Iterable[Line]) -> Iterator[Line]:
    return (line for line in lines if not line[1].startswith((";;", "#")))


def ctm_row(numbered: Line) -> CtmRow:
    line, fields = numbered[0], numbered[1].partition(";;")[0].split()
    if len(fields) < 5:
        raise Malformed("expected 'recording channel start duration word [confidence]'", line)
    start, length = number(fields[2], "the start", line), number(fields[3], "the duration", line)
    if length < 0 or not math.isfinite(start + length):
        raise Malformed("the times must be finite, and the duration not negative", line)
    stated = len(fields) > 5 and fields[5] not in ("NA", "<NA>")
    confidence = number(fields[5], "the confidence", line) if stated else None
    return CtmRow(
        fields[0], fields[1], start, round(start + length, 9), fields[4], confidence, line
    )


def ctm_members(source: Source) -> Iterator[Member]:
    recordings: dict[str, dict[str, list[Line]]] = {}
    for line in uncommented(source.all_lines()):
        recording, channel, *_ = *line[1].split(None, 2), ""
        recordings.setdefault(recording, {}).setdefault(channel, []).append(line)
    for recording, channels in recordings.items():
        for channel, lines in channels.items():
            name = f"{recording}-{channel}" if len(channels) > 1 else recording
            yield Member(name, partial(_ctm, lines, name, source.options))


def _ctm(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    rows = sorted(map(ctm_row, lines), key=lambda row: row.start)
    said = Hypothesis([row.word for row in rows], 0.0, spans=[(row.start, row.end) for row in rows])
    return to_lattice([said], name, options)


def json_members(source: Source) -> Iterator[Member]:
    """Results follow one another in one recording, unless each is an utterance with an "id"."""
    values = list(_json_values(source.text()))
    if len(values) == 1 and isinstance(values[0], list) and all(map(_is_utterance, values[0])):
        values = values[0]
    if values and all(map(_is_utterance, values)):
        for value in values:
            name = "_".join(str(value["id"]).split())
            yield Member(name, partial(_json, [value], name, source.options))
    else:
        yield Member(source.name, partial(_json, values, source.name, source.options))


def _is_utterance(value: Any) -> bool:
    return isinstance(value, dict) and "id" in value and "start" not in value


def _json_values(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise Malformed(
                f"the JSON is damaged or cut short: {error.msg}", error.lineno
            ) from error
        except (RecursionError, ValueError) as error:
            raise Malformed(
                "the JSON nests too deep or has an absurd number", line_at(text, at)
            ) from error
        yield value


def _json(values: list[Any], name: str, options: ReadOptions) -> Lattice:
    try:
        lists = [list(map(_hypothesis, one)) for value in values for one in _stretches(value)]
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = "is JSON, but not Vosk's or Whisper's: expected text, segments or alternatives"
        raise Malformed(cause) from error
    if any(one.words and not one.spans for stretch in lists for one in stretch):
        lists = [[one._replace(spans=None) for one in stretch] for stretch in lists]
    return concatenate([to_lattice(stretch, name, options) for stretch in lists or [[]]])


def _stretches(value: Any) -> Iterator[list[Any]]:
    """The competing results for each stretch of speech."""
    if isinstance(value, list):
        if value and all(_score(one) is not None and "start" not in one for one in value):
            yield value
        else:
            yield from (stretch for one in value for stretch in _stretches(one))
    elif key := next((key for key in _LISTS if key in value), None):
        if len({_score(one) is None for one in value[key]}) > 1:
            raise Malformed("some alternatives have a score and others none")
        yield value[key]
    elif not value.get("words") and (key := next((k for k in _CONTAINERS if k in value), None)):
        yield from ([segment] for segment in value[key])
    elif "partial" not in value:
        yield [value]


def _score(result: Any) -> Any:
    return next(
        (result[k] for k in ("score", "confidence", "logprob", "avg_logprob") if k in result), None
    )


def _hypothesis(result: dict[str, Any]) -> Hypothesis:
    if "scores" in result and "tree" in result:
        return _own(result)
    timed = result.get("words") or result.get("result")
    pieces = [
        (one["word"] if "word" in one else one["text"], _span(one)) for one in timed or [result]
    ]
    words, spans = [], []
    for text, span in pieces:
        text.encode()  # JSON can hold half a character, which could never be printed
        said = [word for word in _ASIDE.sub(" ", text).split() if any(map(str.isalnum, word))]
        words += said
        if span and len(said) == 1:  # a whole segment's times say little about its words'
            spans.append(span)
    score = float(_score(result) or 0)
    if "avg_logprob" in result:
        score *= len(result.get("tokens") or words)
    return Hypothesis(words, score, spans=spans if len(spans) == len(words) else None)


def _own(result: dict[str, Any]) -> Hypothesis:
    """An answer of `latparse parse --format jsonl`."""
    " ".join(words := result["words"]).encode()
    times = result["times"] and zip(result["times"], list(words), strict=True)
    spans = [(float(start), float(end)) for (start, end), _ in times or ()]
    return Hypothesis(words, float(result["scores"]["total"]), spans=spans or None)


def _span(item: dict[str, Any]) -> Span | None:
    if "offsets" in item:
        return item["offsets"]["from"] / 1000, item["offsets"]["to"] / 1000
    start, end = item.get("timestamp") or (item.get("start"), item.get("end"))
    return None if start is None else (float(start), float(start if end is None else end))
