"""The JSON that Vosk, Whisper and latparse give."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from latparse._files import line_at
from latparse.errors import Malformed
from latparse.fst.assemble import concatenate
from latparse.fst.lattice import Lattice
from latparse.fst.reading.builder import Span
from latparse.fst.reading.head import Head
from latparse.fst.reading.hypotheses import Hypothesis, to_lattice
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Member, Source

_CONTAINERS = ("segments", "transcription", "chunks")
_LISTS = ("alternatives", "hypotheses", "nbest")
_ASIDE = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|<\|[^<>]*\|>")  # [Music], (laughs), <|en|>
_SPACE = re.compile(r"\s*")


def recognizes(head: Head) -> bool:
    return bool(re.match(r'\{\s*("|\}|$)|\[\s*([{\[\]]|$)', head.first))


def members(source: Source) -> Iterator[Member]:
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
