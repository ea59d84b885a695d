"""Timed words in a table, a row a word, and each speaker's words in the order they were said."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from latparse._files import FilePath, read_text
from latparse.errors import InputError, Malformed
from latparse.fst.transcripts import cells

NONE, IP, SU, INC = BOUNDARIES = ("-", "IP", "SU", "INC")
SENTENCE_ENDS = (SU, INC)
COLUMNS = ("meeting", "speaker", "start", "end", "word", "boundary")

Times = tuple[float, float] | None


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: tuple[str, ...]  # as the file has them
    meeting: str
    speaker: str
    word: str
    times: Times
    ends_turn: bool = False  # by the transcript that the row was made from
    is_estimated: bool = False  # its times


@dataclass(frozen=True)
class WordTable:
    source: str
    columns: tuple[str, ...]
    rows: list[Row]
    has_header: bool = True

    def column(self, name: str) -> int | None:
        return cells.column(self.columns, name)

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


def parse_table(text: str, source: FilePath) -> WordTable:
    """A header names the columns; without one they are COLUMNS in order, with tabs between them."""
    if not text.strip():
        raise InputError(source, "is empty: it holds no header and no words")
    try:
        header = cells.find_header(text) or _implied_header(text)
        places = [cells.column(header.cells, name) for name in COLUMNS[:-1]]
        if (places[2] is None) != (places[3] is None):
            raise Malformed("needs both a 'start' and an 'end' column, or neither", header.line)
        rows = [_row(line, found, places) for line, found in cells.rows(text, header)]
    except Malformed as error:
        raise InputError(source, error.cause, error.line) from error
    return WordTable(str(source), header.cells, rows, has_header=header.line > 0)


def _implied_header(text: str) -> cells.Header:
    line, first = next((n, x) for n, x in enumerate(text.split("\n"), 1) if x.strip())
    if first.strip().lower() == "word":
        return cells.Header(line, (first,), "\t")
    if (count := first.count("\t") + 1) not in (len(COLUMNS) - 1, len(COLUMNS)):
        raise Malformed(f"needs a header that names its columns, such as {' '.join(COLUMNS)}", line)
    return cells.Header(0, COLUMNS[:count], "\t")


def _row(line: int, found: tuple[str, ...], places: Sequence[int | None]) -> Row:
    meeting, speaker, first, last, word = ("" if at is None else found[at].strip() for at in places)
    if not word:
        raise Malformed("the row's word is empty", line)
    start, end = cells.seconds(first, line), cells.seconds(last, line)
    if start is None or end is None:
        return Row(line, found, meeting, speaker, word, None)
    if end < start:
        cause = f"the word ends ({last}) before it starts ({first}): is 'end' a duration?"
        raise Malformed(cause, line)
    return Row(line, found, meeting, speaker, word, (start, end))
