"""A JSON object's fields, checked as they are taken. Producers and their client libraries spell
one key as startTime, start_time or StartTime, so keys are matched without case or underscores."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from latparse.errors import Malformed
from latparse.fst.transcript import Alternative, Word
from latparse.fst.transcripts.timing import checked, filled, respelled
from latparse.fst.transcripts.wording import written

_KINDS = {dict: "an object", list: "a list", str: "a text", bool: "true or false"}
_LEAST_CHANCE = 1e-9  # producers round small chances to 0


@lru_cache(maxsize=1024)
def _folded(key: str) -> str:
    return key.replace("_", "").lower()


class Fields:
    """Where several names are given, the first that the object has is taken. Null is no value."""

    def __init__(self, value: Any, name: str = "an entry") -> None:
        self.raw: dict[str, Any] = _expected(value, dict, name)
        self._values = dict(zip(map(_folded, value), value.values(), strict=True))

    def has(self, *names: str) -> bool:
        return self.get(*names) is not None

    def holds(self, kind: type, *names: str) -> bool:
        return any(isinstance(self.get(name), kind) for name in names)

    def get(self, *names: str) -> Any:
        for name in names:
            if (value := self._values.get(_folded(name))) is not None:
                return value
        return None

    def part(self, *names: str) -> "Fields":
        return Fields(self.get(*names) or {}, repr(names[0]))

    def each(self, *names: str) -> list["Fields"]:
        found = _expected(self.get(*names) or [], list, repr(names[0]))
        return [Fields(one, f"each of {names[0]!r}") for one in found]

    def text(self, *names: str) -> str:
        """The first that is not empty."""
        texts = (_expected(self.get(name), str, repr(name)) for name in names if self.has(name))
        return whole_characters(next(filter(None, texts), ""))

    def label(self, *names: str) -> str | None:
        """A speaker's or a channel's name, which may be a number."""
        if (value := self.get(*names)) is None:
            return None
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        is_name = isinstance(value, str | int | float)
        return whole_characters(str(value)).strip() or None if is_name else None

    def number(self, *names: str) -> float | None:
        return as_number(self.get(*names), names[0])

    def time(self, *names: str, per_second: float = 1) -> float | None:
        value = self.number(*names)
        return None if value is None else checked(value / per_second)

    def span(self, start: str, length: str, per_second: float = 1) -> tuple[float | None, ...]:
        """A start and an end, from a start and a duration."""
        first, lasts = (self.time(name, per_second=per_second) for name in (start, length))
        return first, None if first is None or lasts is None else round(first + lasts, 9)

    def confidence(self, *names: str) -> float | None:
        value = self.number(*names or ["confidence"])
        return value if value is not None and 0 <= value <= 1 else None


def whole_characters(text: str) -> str:
    """JSON can hold half a character, which could never be printed."""
    return text if text.isascii() else text.encode(errors="ignore").decode()


def _expected(value: Any, kind: type, name: str) -> Any:
    if not isinstance(value, kind):
        found = "null" if value is None else _KINDS.get(type(value), "a number")
        raise Malformed(f"{name} should be {_KINDS[kind]}, not {found}")
    return value


def as_number(value: Any, name: str) -> float | None:
    """Some write numbers as texts, and WhisperX writes NaN for none."""
    if value is None or value == "":
        return None
    try:
        return None if math.isnan(found := float(value)) else found
    except (TypeError, ValueError, OverflowError) as error:
        raise Malformed(f"{name!r} should be a number, not {str(value)[:40]!r}") from error


def spelled(text: str, timed: Sequence[Word], whole: Word | None = None) -> list[Word]:
    """A text's words, with the times of the entries beside it or else a share of the `whole`'s."""
    whole = whole or Word("")
    if not timed:
        return written([whole._replace(text=text)])
    words = written(timed)
    if text.strip():
        words = respelled(words, written([Word(text)]))
    return filled(words, whole.start, whole.end)


def by_chance(found: Iterable[tuple[Sequence[Word], float | None]]) -> list[Alternative]:
    """Alternatives in their producer's order. Its confidences score them if they bear it out.

    A service's confidence is a mean over words, so it counts once for each of the best's.
    """
    found = list(found)
    chances = [chance or 0.0 for _, chance in found]
    is_scored = all(chance is not None for _, chance in found) and any(chances[1:])
    if not is_scored or chances[0] < max(chances):
        return [Alternative(words) for words, _ in found] or [Alternative(())]
    length = max(1, len(found[0][0]))
    return [Alternative(words, length * log_chance(chance or 0.0)) for words, chance in found]


def log_chance(chance: float) -> float:
    return math.log(max(chance, _LEAST_CHANCE))
