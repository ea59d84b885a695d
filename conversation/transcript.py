"""Timed words in a table, a row a word, and each speaker's words in the order they were said."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from latparse._files import FilePath, read_text
from latparse.errors import InputError

NONE, IP, SU, INC = BOUNDARIES = ("-", "IP", "SU", "INC")
SENTENCE_ENDS = (SU, INC)
COLUMNS = ("meeting", "speaker", "start", "end", "word", "boundary")
_NO_TIME = ("", "-", "*", "na", "n/a", "nan", "none", "null")

Times = tuple[float, float] | None


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: tuple[str, ...]  # as the file has them
    meeting: str
    speaker: str
    word: str
    times: Times


@dataclass(frozen=True)
class Transcript:
    source: str
    columns: tuple[str, ...]
    rows: list[Row]
    has_header: bool = True

    def column(self, name: str) -> int | None:
        return _position(self.columns, name)

    def boundaries(self) -> list[str]:
        """The boundary after each row's word."""
        at = self.column("boundary")
        if at is None:
            raise InputError(self.source, "has no 'boundary' column; `latparse segment` adds one")
        labels = [row.cells[at].strip().upper() for row in self.rows]
        for row, label in zip(self.rows, labels, strict=True):
            if label not in BOUNDARIES:
                cause = f"the boundary {label[:20]!r} is none of {', '.join(BOUNDARIES)}"
                raise InputError(self.source, cause, row.line)
        return labels

    def speakers(self) -> list[list[int]]:
        """For each speaker of each meeting, the positions of their rows in order of time.

        A word without times stays after the word that it follows in the file.
        """
        found: dict[tuple[str, str], list[tuple[float, int]]] = defaultdict(list)
        for position, row in enumerate(self.rows):
            said = found[row.meeting, row.speaker]
            previous = said[-1][0] if said else -math.inf
            said.append((row.times[0] if row.times else previous, position))
        return [[position for _, position in sorted(said)] for said in found.values()]


@dataclass(frozen=True)
class Speech:
    """One speaker's words, with the boundary after each."""

    words: list[str]
    times: list[Times]
    boundaries: list[str]


def sentence_spans(boundaries: Sequence[str]) -> list[tuple[int, int]]:
    """Each sentence as (first word, one past its last). Together they cover every word."""
    ends = [at for at, label in enumerate(boundaries[:-1], 1) if label in SENTENCE_ENDS]
    return list(zip([0, *ends], [*ends, len(boundaries)], strict=True)) if boundaries else []


def read_speech(paths: Iterable[FilePath]) -> list[Speech]:
    """Every speaker of some tables that have a boundary column."""
    speech = []
    for path in paths:
        transcript = parse_table(read_text(path), path)
        labels = transcript.boundaries()
        for positions in transcript.speakers():
            rows = [transcript.rows[at] for at in positions]
            words, times = [row.word for row in rows], [row.times for row in rows]
            speech.append(Speech(words, times, [labels[at] for at in positions]))
    return speech


def parse_table(text: str, source: FilePath) -> Transcript:
    """Tab-separated rows. A header names the columns; without one they are COLUMNS in order."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(source, "is empty: it holds no header and no words")
    first = tuple(lines[0][1].split("\t"))
    has_header = _position(first, "word") is not None and not any(map(_is_number, first))
    if not has_header and len(first) not in (len(COLUMNS) - 1, len(COLUMNS)):
        cause = f"needs a header that names its tab-separated columns, such as {' '.join(COLUMNS)}"
        raise InputError(source, cause, lines[0][0])
    columns = first if has_header else COLUMNS[: len(first)]
    places = [_position(columns, name) for name in COLUMNS[:-1]]
    if (places[2] is None) != (places[3] is None):
        raise InputError(
            source, "needs both a 'start' and an 'end' column, or neither", lines[0][0]
        )
    rows = []
    for number, line in lines[has_header:]:
        cells = tuple(line.split("\t"))
        if len(cells) != len(columns):
            cause = f"the row has {len(cells)} tab-separated cells, not {len(columns)}"
            raise InputError(source, cause, number)
        meeting, speaker, start, end, word = (
            "" if at is None else cells[at].strip() for at in places
        )
        if not word:
            raise InputError(source, "the row's word is empty", number)
        rows.append(Row(number, cells, meeting, speaker, word, _times(start, end, source, number)))
    return Transcript(str(source), columns, rows, has_header)


def _position(columns: Sequence[str], name: str) -> int | None:
    return next((at for at, cell in enumerate(columns) if cell.strip().lower() == name), None)


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _times(start: str, end: str, source: FilePath, line: int) -> Times:
    for cell in (start, end):
        if not _is_number(cell) and cell.lower() not in _NO_TIME:
            cause = (
                f"the time {cell[:20]!r} is not in seconds, as 12.5 is; leave it empty if unknown"
            )
            raise InputError(source, cause, line)
    if start.lower() in _NO_TIME or end.lower() in _NO_TIME:
        return None
    if float(end) < float(start):
        cause = f"the word ends ({end}) before it starts ({start}): is 'end' a duration?"
        raise InputError(source, cause, line)
    return float(start), float(end)
