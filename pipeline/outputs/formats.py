"""A result as text, in each format of `latparse parse`. docs/parse.md describes them."""

import json
import math
from collections.abc import Iterator
from typing import Any

from latparse.fst import writers
from latparse.fst.lattice import Lattice
from latparse.pipeline.outputs.conllu import to_conllu
from latparse.pipeline.outputs.rescored import Rescored
from latparse.pipeline.result import Hypothesis, Result

OF_LATTICES = ("ctm", "slf")  # these need times or scores that text does not have
JSONL_VERSION = 1

_NO_BRACKETS = str.maketrans("()", "__")
# Some readers end a line at these, and JSON would leave them bare.
_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def write(name: str, result: Result, ranked: bool, rescored: Rescored | None = None) -> str:
    """`ranked` says that the k best were asked for. A failed input has no `rescored`."""
    match name:
        case "trees":
            return "".join(f"{one.tree}\n" for one in result.hypotheses) + "\n" * ranked
        case "jsonl":
            return _json_line(result, ranked)
        case "conllu":
            return "".join(
                to_conllu(key, one, result.status) for key, one in _keyed(result, ranked)
            )
        case "slf":
            return writers.to_slf(
                rescored.lattice if rescored else Lattice.from_words([], result.id)
            )
    strings = _keyed(result, ranked, distinct_words=True)
    if name == "words":
        return "".join(writers.to_words(key, one.words) for key, one in strings)
    if name == "trn":
        lines = (" ".join([*one.words, f"({key.translate(_NO_BRACKETS)})"]) for key, one in strings)
        return "".join(f"{line}\n" for line in lines)
    return "".join(
        writers.to_ctm(key, one.words, one.times, rescored.confidences(one.words))
        for key, one in strings
        if rescored and one.words
    )


def _keyed(
    result: Result, ranked: bool, distinct_words: bool = False
) -> Iterator[tuple[str, Hypothesis]]:
    """The k best are ID-1, ID-2 and so on, as in Kaldi's lists."""
    key = writers.key_of(result.id)
    kept: dict[object, Hypothesis] = {}
    for rank, one in enumerate(result.hypotheses):
        kept.setdefault(one.words if distinct_words else rank, one)
    for rank, one in enumerate(kept.values(), 1):
        yield f"{key}-{rank}" if ranked else key, one


def _json_line(result: Result, ranked: bool) -> str:
    answers = [_answer(one) for one in result.hypotheses]
    stages = {
        stage: {name: _number(value) for name, value in counts.items()}
        for stage, counts in result.stages.items()
    }
    record = {
        "id": result.id,
        "status": result.status,
        **answers[0],
        **({"hypotheses": answers} if ranked else {}),
        "stages": stages,
        "messages": result.messages,
        "version": JSONL_VERSION,
    }
    line = json.dumps(record, ensure_ascii=False, allow_nan=False, default=_plain)
    return (line if line.isascii() else line.translate(_LINE_BREAKS)) + "\n"


def _answer(one: Hypothesis) -> dict[str, Any]:
    return {
        "words": one.words,
        "times": one.times,
        "tree": str(one.tree),
        "leaf_words": one.leaf_words,
        "scores": {name: s if math.isfinite(s) else None for name, s in one.scores.items()},
    }


def _number(value: float) -> float | None:
    """JSON has no infinity, which is the value of a beam that is off."""
    return round(value, 6) if math.isfinite(value) else None


def _plain(number: Any) -> Any:
    return number.item()  # of numpy's
