"""Read a well-formed command line without Typer's checks, whose imports outlast a short parse.

Typer still defines every flag. Anything unusual or wrong is left to it, to accept or explain.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, get_args, get_origin

import typer


def plain_arguments(app: typer.Typer, words: Sequence[str]) -> dict[str, Any] | None:
    """For an app of one command, whose one argument is a list: the keywords of its function."""
    function = app.registered_commands[0].callback
    assert function is not None
    declared = inspect.signature(function).parameters
    values = {name: one.default for name, one in declared.items() if one.default is not one.empty}
    flags: dict[str, tuple[str, bool]] = {}
    for flag in typer.main.get_command(app).params:
        flags |= dict.fromkeys(flag.opts, (flag.name or "", True))
        flags |= dict.fromkeys(flag.secondary_opts, (flag.name or "", False))
    (argument,) = declared.keys() - values.keys()
    rest = iter(words)
    try:
        for word in rest:
            if word == "-" or not word.startswith("-"):
                values.setdefault(argument, []).append(word)
                continue
            name, is_on = flags[word]
            values[name] = _value(declared[name].annotation, values[name], is_on, rest)
    except (KeyError, ValueError, StopIteration):
        return None
    return values if argument in values else None


def _value(annotation: Any, earlier: Any, is_on: bool, rest: Iterator[str]) -> Any:
    kind, option = get_args(annotation)
    kind = get_args(kind)[0] if type(None) in get_args(kind) else kind
    if kind is bool:
        return is_on
    if get_origin(kind) is list:
        return [*(earlier or ()), next(rest)]
    is_bounded = option.min is not None or option.max is not None
    if is_bounded or not (kind in (str, int, float, Path) or issubclass(kind, Enum)):
        raise ValueError
    convert: Callable[[str], Any] = kind
    return convert(next(rest))
