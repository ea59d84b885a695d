"""The flags that choose a parser and its settings, for every command that parses."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from latparse.errors import SettingsError
from latparse.pipeline.cli.reading import DEVICE_HELP, with_reading_flags
from latparse.pipeline.presets import DECODERS, PRESETS
from latparse.pipeline.settings import Settings, resolve, setting_value

if TYPE_CHECKING:
    from latparse.pipeline.parser import Parser

Command = Callable[..., None]


@dataclass(frozen=True)
class ParserChoice:
    """What the user asked for. `settings` holds only what flags gave, so a config file's hold."""

    model: Path | None = None
    config: Path | None = None
    settings: dict[str, Any] = field(default_factory=dict)

    def resolved(self, **overrides: Any) -> Settings:
        return resolve(self.config, **self.settings | overrides)

    def parser(self, **overrides: Any) -> "Parser":
        from latparse.pipeline.parser import Parser

        return Parser(self.model, self.config, **self.settings | overrides)


def assignment(text: str) -> tuple[str, Any]:
    """The same, from NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise SettingsError(f"--set takes NAME=VALUE, as in lattice-beam=8, not {text!r}")
    return setting_value(name, value)


def _flag(kind: Any, metavar: str | None, text: str, *names: str) -> Any:
    panel = "The parser"
    option = typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False
    )
    return Annotated[kind | None, option]


_FLAGS = {
    "model": _flag(Path, "DIR", "A model from `latparse train`, not the bundled one."),
    "config": _flag(Path, "FILE", "Settings in TOML; flags override them."),
    "preset": _flag(str, "NAME", f"One of: {', '.join(PRESETS)}."),
    "decoder": _flag(str, "NAME", f"One of: {', '.join(DECODERS)}."),
    "k": _flag(int, "N", "Give the N best results.", "-k"),
    "overparse": _flag(float, "K", "Go on to K times the pops that the first full parse took."),
    "parser_weight": _flag(float, "W", "The parser's weight; 0 keeps the first pass's words."),
    "lm_weight": _flag(float, "W", "The weight of the lattice's language model."),
    "word_bonus": _flag(float, "X", "Added to the parser's log probability for each word."),
    "neural_lm": _flag(str, "NAME", "Also score the best strings by this Hugging Face model."),
    "encoder": _flag(str, "DIR", "Where the encoder of --preset best is, if not on the hub."),
    "neural_weight": _flag(float, "W", "The weight of --neural-lm."),
    "device": _flag(str, "NAME", DEVICE_HELP),
    "segment": _flag(bool, None, "Find the sentences in running words first.", "--segment"),
    "edits": _flag(bool, None, "Parse around speech repairs.", "--edits/--no-edits"),
    "reranker": _flag(str, "FILE", "Rerank the k best trees with this reranker."),
    "set": _flag(list[str], "NAME=VALUE", "Any setting of docs/settings.md; repeatable."),
}
_FOR_BOTH = ("lm_weight", "device")  # settings that reading needs too


def _choice(given: dict[str, Any]) -> ParserChoice:
    given = {name: value for name, value in given.items() if value is not None}
    model, config = given.pop("model", None), given.pop("config", None)
    for name, value in map(assignment, given.pop("set", ())):
        if given.setdefault(name, value) != value:
            raise SettingsError(f"{name.replace('_', '-')} is given twice, with different values")
    return ParserChoice(model, config, given)


def with_parser_flags(command: Command | None = None, *, without: Collection[str] = ()) -> Any:
    """Give a command the flags above in place of its parameter `choice: ParserChoice`.

    A parameter `reading: ReadOptions` gives way to the reading flags too, with one --lm-weight
    and --device for both. `@with_parser_flags(without=["k", "decoder"])` leaves flags out.
    """
    if command is None:
        return functools.partial(with_parser_flags, without=without)
    if "reading" in inspect.signature(command).parameters:
        command = with_reading_flags(command)
    own = inspect.signature(command)
    flags = {name: flag for name, flag in _FLAGS.items() if name not in without}

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        choice = _choice({name: arguments.pop(name) for name in flags})
        settings = choice.resolved()  # a wrong call stops here, before any work
        arguments |= {name: getattr(settings, name) for name in _FOR_BOTH if name in own.parameters}
        command(choice=choice, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    shown: list[inspect.Parameter] = []
    for one in own.parameters.values():
        if one.name == "choice":
            shown += [
                inspect.Parameter(name, keyword, default=None, annotation=flag)
                for name, flag in flags.items()
            ]
        elif one.name not in _FOR_BOTH:
            shown.append(one.replace(kind=keyword))
    wrapper.__signature__ = own.replace(parameters=shown)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {one.name: one.annotation for one in shown}
    return wrapper
