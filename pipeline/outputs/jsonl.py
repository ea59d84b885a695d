"""JSON lines: all that is known of each result. docs/parse.md lists the fields."""

import json
import math
from typing import Any

from latparse.pipeline.outputs.answer import Answer
from latparse.pipeline.result import Hypothesis

JSONL_VERSION = 1
_IF_KNOWN = ("sentence_ends", "speakers", "channels", "confidences", "recording", "recognizer")

# Some readers end a line at these, and JSON would leave them bare.
_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def write(answer: Answer) -> str:
    result, ranked = answer.result, answer.ranked
    answers = [_fields(one) for one in result.hypotheses]
    stages = {
        stage: {name: _number(value) for name, value in counts.items()}
        for stage, counts in result.stages.items()
    }
    record = {
        "id": result.id,
        "status": result.status,
        **answers[0],
        **{name: value for name in _IF_KNOWN if (value := getattr(result, name))},
        **({"hypotheses": answers} if ranked else {}),
        "weights": result.weights,
        "stages": stages,
        "messages": result.messages,
        "version": JSONL_VERSION,
    }
    line = json.dumps(record, ensure_ascii=False, allow_nan=False, default=_plain)
    return (line if line.isascii() else line.translate(_LINE_BREAKS)) + "\n"


def _fields(one: Hypothesis) -> dict[str, Any]:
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
