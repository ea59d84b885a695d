"""Settings as a journal keeps them, so that a run ends as it began, whatever defaults change."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple, Self

from latparse.pipeline.settings import resolve

# A new setting whose default changes results needs a row here, with the value that does not.
BEFORE_IT_EXISTED: dict[str, Any] = {"model_weights": False}


class Choice(NamedTuple):
    given: dict[str, Any]  # what the user named
    values: dict[str, Any]  # what each setting then was
    is_of_first_release: bool = False

    @classmethod
    def today(cls, given: Mapping[str, Any]) -> Self:
        return cls(dict(given), asdict(resolve(**given)))

    @classmethod
    def in_first_release(cls, given: Mapping[str, Any]) -> Self:
        from latparse.pipeline.batch.first_release import values_under

        values = values_under(given)
        return cls.today(given) if values is None else cls(dict(given), values, True)

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> Self:
        return cls(dict(entry["given"]), dict(entry["values"]))

    def to_json(self) -> dict[str, Any]:
        return {"given": self.given, "values": self.values}

    @property
    def older_defaults(self) -> dict[str, Any]:
        """The values that the same call would no longer get."""
        return self._missed_by(self.given)

    @property
    def keywords(self) -> dict[str, Any]:
        """What an Engine must be given today to run as it did then."""
        if self.is_of_first_release:  # which left nothing to the model or the input
            return BEFORE_IT_EXISTED | self.values
        named = self.given | self.older_defaults
        return named | self._missed_by(named)  # naming one setting can change another's default

    def _missed_by(self, given: Mapping[str, Any]) -> dict[str, Any]:
        today, then = asdict(resolve(**given)), BEFORE_IT_EXISTED | self.values
        return {name: value for name, value in then.items() if value != today.get(name)}


def note_of(older_defaults: Mapping[str, Any]) -> str:
    listed = (f"{name.replace('_', '-')}={value}" for name, value in older_defaults.items())
    return f"the run keeps the defaults that it began with: {', '.join(listed)}"
