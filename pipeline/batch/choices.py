"""Settings as a journal keeps them, so that a run ends as it began, whatever defaults change."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple, Self

from latparse._files import FilePath
from latparse.pipeline.settings import Settings, read_config, resolve

# A new setting whose default changes results needs a row here, with the value that does not.
BEFORE_IT_EXISTED: dict[str, Any] = {}


class Choice(NamedTuple):
    given: dict[str, Any]  # what the user named
    values: dict[str, Any]  # what each setting then was

    @classmethod
    def today(cls, given: Mapping[str, Any]) -> Self:
        return cls(dict(given), asdict(resolve(**given)))

    @classmethod
    def in_first_release(cls, given: Mapping[str, Any]) -> Self:
        from latparse.pipeline.batch.first_release import values_under

        values = values_under(given)
        return cls.today(given) if values is None else cls(dict(given), values)

    @property
    def settings(self) -> Settings:
        return replace(resolve(**self.given), **BEFORE_IT_EXISTED | self.values)

    @property
    def asked_for(self) -> dict[str, Any]:
        """What the same call would get today. Two calls that agree in this ask for one thing."""
        return asdict(resolve(**self.given))

    @property
    def older_defaults(self) -> dict[str, Any]:
        today = self.asked_for
        return {name: old for name, old in asdict(self.settings).items() if old != today[name]}


def given_settings(config: FilePath | None, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """What the user chose, without the preset's values. The file is read once: it may be a pipe."""
    stated = read_config(config) if config is not None else {}
    named = {name.replace("-", "_"): value for name, value in keywords.items() if value is not None}
    return stated | named


def note_of(older_defaults: Mapping[str, Any]) -> str:
    listed = (f"{name.replace('_', '-')}={value}" for name, value in older_defaults.items())
    return f"the run keeps the defaults that it began with: {', '.join(listed)}"
