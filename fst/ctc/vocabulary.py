"""What each column of a CTC matrix spells, from the token lists that toolkits write."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from latparse._files import FilePath, Limits, read_text
from latparse.errors import InputError, Malformed

FILES = ("vocab.json", "tokens.txt", "tokenizer.vocab", "vocab.txt", "tokenizer.json")
ADDED_TOKENS = "added_tokens.json"

Tokens = tuple[str | None, ...]  # by column; None where a table skips a number

_SEPARATORS = ("|", " ", "<space>", "<sp>", "[space]", "▁", "Ġ")
_SPECIAL = re.compile(r"<.+>|\[.+\]|")
_NAMED_BLANK = re.compile(r"[<\[](ctc_)?(blank|blk|b|pad|eps|epsilon)[>\]]|", re.IGNORECASE)
_OTHER_BLANKS = ("ε", "_", "-", "^", "*", "%")
_MOST_TOKENS = 1_000_000


class Symbol(NamedTuple):
    """One with no text that does not close a word is a blank, as "<unk>" is to us."""

    text: str
    plain: str  # as the language model spells it
    opens: bool  # it begins a word, as "▁the" does
    closes: bool  # it ends one, as "|" does


def read_tokens(path: FilePath, limits: Limits) -> Tokens:
    """Hugging Face's vocab.json or tokenizer.json, a JSON list, or a list with a token a line."""
    text = read_text(path, limits)
    try:
        if not re.match(r'\s*[\[{]\s*["\]}]', text):
            return tokens_of(_listed(text))
        found = json.loads(text)
        if isinstance(found, dict):
            found = _from_hugging_face(found, Path(path).with_name(ADDED_TOKENS), limits)
        return tokens_of(found)
    except json.JSONDecodeError as error:
        raise InputError(path, f"is not valid JSON: {error.msg}", error.lineno) from error
    except Malformed as error:
        raise InputError(path, error.cause) from error
    except (LookupError, TypeError, RecursionError) as error:
        raise InputError(path, "is not a vocabulary in a form that latparse knows") from error


def tokens_of(vocab: Mapping[Any, Any] | Sequence[str]) -> Tokens:
    """From a list, or a mapping between tokens and columns, either way round."""
    pairs = list(vocab.items() if isinstance(vocab, Mapping) else enumerate(vocab))
    if all(isinstance(token, str) and str(at).isdecimal() for at, token in pairs):
        pairs = [(token, int(at)) for at, token in pairs]
    if not pairs:
        raise Malformed("the vocabulary is empty")
    if not all(
        isinstance(t, str) and type(at) is int and 0 <= at < _MOST_TOKENS for t, at in pairs
    ):
        raise Malformed("a vocabulary is a list of tokens, or gives each token its column's number")
    by_column = {int(at): str(token) for token, at in pairs}
    if len(by_column) < len(pairs):
        raise Malformed("two of the vocabulary's tokens have the same number")
    return tuple(map(by_column.get, range(max(by_column) + 1)))


def _listed(text: str) -> Mapping[int, str] | list[str]:
    lines = text.rstrip("\n").split("\n") if text.strip() else []
    rows = [re.fullmatch(r"(.*?)[ \t](-?[0-9][-+.0-9e]*)\s*", line) for line in lines]
    if not all(rows):
        return lines
    numbered = {int(row[2]): row[1] or " " for row in rows if row and row[2].isdecimal()}
    # k2 gives each token its number, and SentencePiece its score.
    return numbered if len(numbered) == len(rows) else [row[1] for row in rows if row]


def _from_hugging_face(found: dict[str, Any], added: Path, limits: Limits) -> Any:
    if isinstance(found.get("model"), dict):
        vocab = found["model"]["vocab"]
        if isinstance(vocab, list):
            vocab = {entry[0]: at for at, entry in enumerate(vocab)}
        return vocab | {token["content"]: token["id"] for token in found.get("added_tokens", ())}
    if found and all(isinstance(value, dict) for value in found.values()):
        if len(found) > 1:
            raise Malformed("holds a vocabulary for each of several languages: give just one")
        (found,) = found.values()
    return found | json.loads(read_text(added, limits)) if added.is_file() else found


def fitted(tokens: Tokens, columns: int, first_is_blank: bool) -> Tokens | None:
    """The tokens of a matrix of so many columns, or None if they cannot be its."""
    while len(tokens) > columns and re.fullmatch(r"#\d+|<.+>|\[.+\]", tokens[-1] or ""):
        tokens = tokens[:-1]  # k2's disambiguation symbols, and marks that only a tokenizer has
    if columns == len(tokens) + 2 and any(str(token).startswith("##") for token in tokens):
        tokens = ("<unk>", *tokens)  # NeMo's vocab.txt leaves it out
    if columns == len(tokens) + 1:
        return (None, *tokens) if first_is_blank else (*tokens, None)
    return tokens if columns == len(tokens) else None


@lru_cache(maxsize=8)
def symbols_of(tokens: Tokens, blank: int | str | None = None) -> tuple[Symbol, ...]:
    """`blank` is a column or a token; None finds it by its name."""
    silent = _blank(tokens, blank)
    names = [token or "" for token in tokens]
    names[silent] = ""
    separator = next((token for token in _SEPARATORS if token in names), None)
    spoken = [n for n in names if n != separator and not _SPECIAL.fullmatch(n)]
    starts = any(name[0] in "▁Ġ " for name in spoken)
    continues = not starts and any(name.startswith("##") for name in spoken)
    goes_on = any(name.endswith("@@") for name in spoken)
    ends = any(name.endswith("</w>") for name in spoken)
    alone = not (separator or starts or continues or goes_on or ends)  # as for Chinese
    capitals = "".join(spoken).replace("Ġ", "").replace("</w>", "").isupper()
    symbols = []
    for name in names:
        is_separator = name in _SEPARATORS[1:] or name == separator
        if is_separator or _SPECIAL.fullmatch(name):
            symbols.append(Symbol("", "", False, is_separator))
            continue
        text = re.sub(r"^(?:[▁Ġ ]|##(?=.))|(?<=.)(?:@@|</w>)$", "", name)
        opens = name[0] in "▁Ġ " or (continues and not name.startswith("##"))
        closes = alone or name.endswith("</w>") or (goes_on and not name.endswith("@@"))
        symbols.append(Symbol(text.lower() if capitals else text, plain(text), opens, closes))
    return tuple(symbols)


def plain(text: str) -> str:
    """In lower case, and with no punctuation but the apostrophe."""
    text = text.lower().replace("’", "'")
    return "".join(c for c in text if c == "'" or unicodedata.category(c)[0] in "LMN")


def _blank(tokens: Tokens, given: int | str | None) -> int:
    if given is not None:
        if given in tokens:
            return tokens.index(given)
        if re.fullmatch(r"-?\d{1,9}", str(given)) and -len(tokens) <= int(given) < len(tokens):
            return int(given)
        raise Malformed(f"the blank {given!r} is neither a token nor a column of the vocabulary")
    named = (at for at, token in enumerate(tokens) if _NAMED_BLANK.fullmatch(token or ""))
    others = (tokens.index(token) for token in _OTHER_BLANKS if token in tokens)
    special = (
        at for at, t in enumerate(tokens) if t not in _SEPARATORS and _SPECIAL.fullmatch(t or "")
    )
    for found in (*named, *others, *special):
        return found
    raise Malformed("no token of the vocabulary looks like the blank: name it with --blank")
