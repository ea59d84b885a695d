"""Whatever `latparse segment` is given, as a table with a row for each word."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from latparse._files import FilePath, numbered_lines
from latparse.conversation.transcript import COLUMNS, Row, WordTable, parse_table
from latparse.errors import InputError, Malformed
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions
from latparse.fst.texts import DIALOGUE, TextFile
from latparse.fst.transcript import Transcript, Word
from latparse.fst.transcripts import cells
from latparse.fst.transcripts.files.ctm import ctm_row, is_plain
from latparse.fst.transcripts.files.table import header_of
from latparse.fst.transcripts.recordings import uncommented
from latparse.fst.transcripts.timing import are_milliseconds
from latparse.fst.transcripts.wording import without_codes
from latparse.pipeline.utterances import turns

TEXT, TABLE, TRANSCRIPT = "text", "table", "transcript"

_LOOKALIKES = (None, "table", "ctm", "stm")  # told only by their columns, so --text overrules
_SNIFFED = 20_000  # characters
_TIME = r"-?(\d++\.?\d*+|\.\d+)"
_TIMED_ROW = re.compile(rf"\S+\s+\S+\s+(?P<start>{_TIME})\s+(?P<end>{_TIME})\s+\S+(\s+\S+){{0,3}}")


class Words(NamedTuple):
    table: WordTable
    kind: str  # TABLE only for one that could be written again in its place
    warnings: tuple[str, ...] = ()


def read_words(
    path: FilePath, *, as_text: bool = False, options: ReadOptions = DEFAULT_OPTIONS
) -> Words:
    file = TextFile.read(path, options)
    if file.format in _LOOKALIKES:
        if not (text := file.text()).strip():
            raise InputError(path, "is empty: it holds no words to segment")
        kind = TEXT if as_text else _kind(text, file)
        if kind == TEXT:
            return Words(_of_text(text, path), TEXT)
        if kind == TABLE and _has_a_word_a_row(text):
            header = cells.find_header(text)  # we write tabs, and no title
            is_ours = header is None or (header.separator, header.line) == ("\t", 1)
            return Words(parse_table(text, path), TABLE if is_ours else TRANSCRIPT)
        lines = [*uncommented(numbered_lines(text))] if kind == "ctm" else []
        if lines and all(is_plain(line) and len(line[1].split()) < 8 for line in lines):
            return Words(_of_ctm(lines, path), TRANSCRIPT)
        file = file._replace(format=kind)
    found = file.transcripts()
    rows = [row for transcript in found for row in _rows(transcript)]
    warnings = tuple(dict.fromkeys(warning for one in found for warning in one.warnings))
    kind = TEXT if file.format == DIALOGUE else TRANSCRIPT
    return Words(WordTable(str(path), COLUMNS[:-1], rows), kind, warnings)


def _kind(text: str, file: TextFile) -> str:
    """A table needs no header, and may then look like a CTM."""
    if file.format in ("table", "stm"):
        return file.format
    suffixes = [suffix.lower() for suffix in Path(file.path).suffixes]
    lines = [line for _, line in uncommented(numbered_lines(text[:_SNIFFED]))] or [""]
    if ".ctm" in suffixes or ".tsv" in suffixes or cells.find_header(text):
        return "ctm" if ".ctm" in suffixes else TABLE
    columns = lines[0].count("\t") + 1
    timed = [row for line in lines if (row := _TIMED_ROW.fullmatch(line))]
    if len(timed) <= len(lines) / 2:
        return file.format or (TABLE if columns in (len(COLUMNS) - 1, len(COLUMNS)) else TEXT)
    # A table's fourth column is an end, which follows the start. A CTM's is a duration.
    ends = sum(float(row["end"]) >= float(row["start"]) for row in timed) > 0.9 * len(timed)
    return TABLE if columns > 1 and ends else "ctm"


def _has_a_word_a_row(text: str) -> bool:
    """And its times in seconds, as starts and ends. Whisper's tables have neither."""
    if (header := header_of(text)) is None or header.cells == COLUMNS:
        return True
    word, start, end, length = (
        cells.column(header.cells, name) for name in ("word", "start", "end", "duration")
    )
    if end is None and length is not None:
        return False
    entries = []
    try:
        for line, row in islice(cells.rows(text, header), 1000):
            first, last = (
                None if at is None else cells.seconds(row[at], line) for at in (start, end)
            )
            entries.append(Word(row[word or 0], first, last))
    except Malformed:
        return True  # the table's reader will name the cause
    phrases = sum(len(entry.text.split()) > 1 for entry in entries)
    return phrases <= len(entries) / 10 and not are_milliseconds(entries)


def _rows(transcript: Transcript) -> Iterator[Row]:
    meeting = transcript.recording or transcript.name
    for turn in turns(transcript):
        for at, word in enumerate(turn, 1):
            speaker = word.speaker or word.channel or ""
            times = None if word.start is None or word.end is None else (word.start, word.end)
            found = (meeting, speaker, *(map(str, times) if times else ("", "")), word.text)
            yield Row(
                0, found, meeting, speaker, word.text, times, at == len(turn), word.is_estimated
            )


def _of_ctm(lines: Iterable[tuple[int, str]], source: FilePath) -> WordTable:
    """Row for row, fillers too."""
    rows = []
    try:
        for row in map(ctm_row, lines):
            found = row.recording, row.channel, str(row.start), str(row.end), row.word
            rows.append(Row(row.line, found, *found[:2], row.word, (row.start, row.end)))
    except Malformed as error:
        raise InputError(source, error.cause, error.line) from error
    return WordTable(str(source), COLUMNS[:-1], rows)


def _of_text(text: str, source: FilePath) -> WordTable:
    """Each line is one speaker's turn, and is named by its number."""
    rows = [
        Row(number, (str(number), word), "", str(number), word, None)
        for number, line in numbered_lines(text)
        for word in without_codes(line).split()
    ]
    return WordTable(str(source), ("speaker", "word"), rows)
