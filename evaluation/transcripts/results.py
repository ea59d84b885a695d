"""The JSON lines that `latparse parse` writes."""

import json
import re
from typing import Any

from latparse.errors import Malformed
from latparse.evaluation.transcripts.script import Lines, Script, Utterance


def are_results(first: str) -> bool:
    return bool(re.match(r'\ufeff?\{\s*"', first)) and '"id"' in first and '"tree"' in first


def read_results(lines: Lines) -> Script | None:
    if not are_results(lines[0][1]):
        return None
    found = []
    for line, text in lines:
        try:
            found.append(_utterance(json.loads(text), line))
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            cause = "the JSON is damaged, or is no result of `latparse parse`"
            raise Malformed(cause, line) from error
    return Script(found)


def _utterance(result: Any, line: int) -> Utterance:
    name, words, times = "_".join(str(result["id"]).split()), result["words"], result["times"]
    " ".join([name, *words]).encode()  # each is text, and has no half characters
    moments = times and [float(a + b) / 2 for (a, b), _ in zip(times, words, strict=True)]
    return Utterance(name, words, line, moments=moments if words else [])
