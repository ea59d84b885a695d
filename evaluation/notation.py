"""sclite's notation inside a transcript: `{ a / b c / @ }` for a choice, `(uh)` for an option."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from latparse.errors import Malformed

MOST_NESTED = 30
NOTHING = "@"

_TOKEN = re.compile(r"[{}]|[^\s{}]+")


@dataclass(frozen=True)
class Optional:
    """A word that may go unmatched."""

    word: str


@dataclass(frozen=True)
class Choice:
    options: tuple[tuple["Item", ...], ...]


Item = str | Optional | Choice


def parse_items(text: str, line: int | None = None) -> list[Item]:
    """Braces need no spaces, and only inside them does a slash part words."""
    opened: list[list[list[Item]]] = [[[]]]  # the options so far of each open choice
    for token in _TOKEN.findall(text):
        if token == "{":
            if len(opened) > MOST_NESTED:
                raise Malformed(f"the braces nest over {MOST_NESTED} deep", line)
            opened.append([[]])
        elif token == "}":
            if len(opened) == 1:
                raise Malformed("a '}' closes nothing", line)
            options = tuple(map(tuple, opened.pop()))
            opened[-1][-1] += _closed(options)
        else:
            for count, word in enumerate(token.split("/") if len(opened) > 1 else [token]):
                opened[-1] += [[]] * (count > 0)
                opened[-1][-1] += word_items(word)
    if len(opened) > 1:
        raise Malformed("a '{' is never closed", line)
    return opened[0][0]


def _closed(options: tuple[tuple[Item, ...], ...]) -> list[Item]:
    """With no slash, the braces are a noise's, as in {BREATH}."""
    if len(options) == 1 and all(isinstance(word, str) for word in options[0]):
        return [*("{" + " ".join(map(str, options[0])) + "}").split()]
    return [Choice(options)]


def word_items(word: str) -> list[Item]:
    if len(word) > 2 and word[0] == "(" and word[-1] == ")":
        return [Optional(word[1:-1])]
    return [word] if word not in ("", NOTHING) else []


def rewritten(items: Iterable[Item], rewrite: Callable[[Sequence[str]], list[str]]) -> list[Item]:
    """With each run of plain words, and each optional word, put through `rewrite`."""
    found: list[Item] = []
    for is_plain, run in groupby(items, lambda item: isinstance(item, str)):
        if is_plain:
            found += rewrite(list(map(str, run)))
            continue
        for item in run:
            if isinstance(item, Optional):
                found += map(Optional, rewrite([item.word]))
            elif isinstance(item, Choice):
                found.append(Choice(tuple(tuple(rewritten(one, rewrite)) for one in item.options)))
    return found


def first_reading(items: Iterable[Item]) -> Iterator[str]:
    """The words, with the first of each choice."""
    for item in items:
        if isinstance(item, Choice):
            yield from first_reading(item.options[0])
        else:
            yield item.word if isinstance(item, Optional) else item
