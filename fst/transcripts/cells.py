"""Tables as spreadsheets and R save them, and cells that a spreadsheet will not run."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from latparse._files import numbered_lines
from latparse.errors import Malformed
from latparse.fst.transcripts.timing import CLOCK, checked, clock

# The headings that each column may have, without case, spaces or underscores.
HEADINGS = {
    "word": "word words text token transcript transcription utterance content sentence".split(),
    "start": "start starttime begin begintime onset tmin xmin starts startsec startms".split(),
    "end": "end endtime stop offset tmax xmax ends endsec endms".split(),
    "duration": ["duration", "dur"],
    "speaker": "speaker speakerid speakerlabel speakername spk participant".split(),
    "meeting": "meeting recording file filename session".split(),
    "channel": ["channel"],
    "confidence": "confidence conf probability".split(),
}

_SEPARATORS = "\t,;"
_TITLE_LINES = 10
_NO_TIME = ("", "-", "*", "na", "n/a", "#n/a", "nan", "none", "null")
_FORMULA = r"""'*"?(?:[=@]|[+-](?![\d.]*(?:e[-+]?\d+)?$|-+$))"""
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


class Header(NamedTuple):
    line: int
    cells: tuple[str, ...]
    separator: str
    quotes_all: bool = False  # as R does; else only a cell with a quote or a separator is quoted


def column(cells: Sequence[str], name: str) -> int | None:
    keys = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
    wanted = HEADINGS.get(name, [name.replace("_", "")])
    return next((keys.index(key) for key in wanted if key in keys), None)


def find_header(text: str) -> Header | None:
    """The row that names a column of words beside another that we know. A title may come first."""
    for number, line in islice(_lines(text[:100_000]), _TITLE_LINES):
        for separator in _SEPARATORS:
            cells = tuple(cell.strip().strip('"') for cell in line.split(separator))
            known = [name for name in [*HEADINGS, "boundary"] if column(cells, name) is not None]
            is_plain = separator == "\t" and "word" in map(str.lower, cells) and len(cells) > 1
            if "word" in known and (len(known) > 1 or is_plain) and not any(map(is_number, cells)):
                return Header(number, cells, separator, '"' in line)
    return None


def rows(text: str, header: Header) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The rows under a header, each with its line, less the empty ones and repeated headers."""
    for number, cells in _split(text, header):
        if not any(cell.strip() for cell in cells) or tuple(cells) == header.cells:
            continue
        while len(cells) > len(header.cells) and not cells[-1].strip():
            cells.pop()
        if len(cells) != len(header.cells):
            kind = {"\t": "tab", ",": "comma", ";": "semicolon"}[header.separator]
            cause = f"the row has {len(cells)} {kind}-separated cells, not {len(header.cells)}"
            raise Malformed(cause, number)
        yield number, tuple(re.sub(rf"^'(?={_FORMULA})", "", cell) for cell in cells)


def _split(text: str, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Between tabs a quote is often just a quote, so there a cell never runs past a line's end."""
    if header.separator == "\t":
        for number, line in _lines(text):
            if number > header.line:
                yield number, [_unquoted(cell, header.quotes_all) for cell in line.split("\t")]
        return
    lines = (f"{line}\n" for line in text.split("\n")[header.line :])
    reader = csv.reader(lines, delimiter=header.separator)
    try:
        for cells in reader:
            yield header.line + reader.line_num, cells
    except csv.Error as error:
        raise Malformed(
            f"a quote is never closed ({error})", header.line + reader.line_num
        ) from error


def _unquoted(cell: str, always: bool) -> str:
    found = _QUOTED.fullmatch(cell)
    is_quoted = found and (always or re.search('[", ]', found[1]))
    return found[1].replace('""', '"') if found and is_quoted else cell


def _lines(text: str) -> Iterator[tuple[int, str]]:
    lines = text.split("\n")
    return ((number, lines[number - 1]) for number, _ in numbered_lines(text))


def as_text(cell: str) -> str:
    """A spreadsheet would run "=1+1". An apostrophe keeps it text, and `rows` drops that."""
    return f"'{cell}" if re.match(_FORMULA, cell) else cell


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?(\d++[.,]?\d*+|[.,]\d+)([eE][-+]?\d+)?\s*", cell))


def seconds(cell: str, line: int) -> float | None:
    """From "12.5", "12,5" or "00:00:12.5"; None from an empty cell."""
    cell = cell.strip()
    if cell.lower() in _NO_TIME:
        return None
    if re.fullmatch(CLOCK, cell):
        return clock(cell)
    if not is_number(cell):
        cause = f"the time {cell[:20]!r} is not in seconds, as 12.5 is; leave it empty if unknown"
        raise Malformed(cause, line)
    return checked(float(cell.replace(",", ".")), line)
