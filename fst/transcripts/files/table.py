"""Tables with a row for each word or segment: Whisper's TSV, whisper.cpp's CSV, Audacity's labels,
and what `latparse segment` writes."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.transcript import Stretch, Transcript, Word
from latparse.fst.transcripts.assembling import finished, member
from latparse.fst.transcripts.cells import Header, column, find_header, is_number, rows, seconds
from latparse.fst.transcripts.timing import are_milliseconds, from_milliseconds, interleaved
from latparse.fst.transcripts.wording import are_pieces, joined_pieces, written

# Tables that have no header, by what most of their rows look like.
_FRACTION = r'"?\d++[.,]\d+(?:[eE][-+]?\d+)?"?'
_BARE = {
    rf"{_FRACTION}\t{_FRACTION}(\t[^\t]*)?": ("start", "end", "text"),
    r"[^\t]*\t[^\t]*(\t[\d.]*){2}\t[^\t]+\t(-|IP|SU|INC)": (
        *("meeting", "speaker", "start", "end", "word", "boundary"),
    ),
}
_COLUMNS = "word start end duration speaker channel confidence meeting boundary".split()
_WHISPERS = (("start", "end", "text"), ("start", "end", "speaker", "text"))
_MILLISECONDS = "the times are too large for seconds, and are read as milliseconds"

Row = tuple[Word, bool]  # an entry, and whether a sentence ends with it


def recognizes(head: Head) -> bool:
    return header_of(head.text) is not None


def header_of(text: str) -> Header | None:
    if header := find_header(text):
        return header
    lines = [line.strip() for line in text[:20_000].split("\n") if line.strip()][:20]
    for pattern, names in _BARE.items():
        if 2 * sum(bool(re.fullmatch(pattern, line)) for line in lines) > len(lines):
            return Header(0, names, "\t", lines[0].startswith('"'))
    return None


def members(source: Source) -> Iterator[Member]:
    text = source.text()
    if (header := header_of(text)) is None:
        raise Malformed("needs a header that names its columns, such as: start end word", 1)
    places = {name: at for name in _COLUMNS if (at := column(header.cells, name)) is not None}
    if ("start" in places) < ("end" in places):
        raise Malformed("has an 'end' column, but no 'start'", header.line)
    meetings: dict[str, list[Row]] = {}
    for line, cells in rows(text, header):
        named = {name: cells[at] for name, at in places.items()}
        meeting = "_".join(named.get("meeting", "").split()) or source.name
        meetings.setdefault(meeting, []).append(_row(named, line))
    is_stated = "start" in places and header.cells[places["start"]].lower().strip(")").endswith(
        "ms"
    )
    for name, found in meetings.items() or [(source.name, [])]:
        yield member(source, name, partial(_transcript, name, found, header, is_stated))


def _row(cells: dict[str, str], line: int) -> Row:
    start, end, length = (seconds(cells.get(key, ""), line) for key in ("start", "end", "duration"))
    if end is None and start is not None and length is not None:
        end = round(start + length, 9)
    if start is not None and end is not None and end < start:
        cause = f"the row ends ({end:g}) before it starts ({start:g}): is 'end' a duration?"
        raise Malformed(cause, line)
    speaker, channel, sure = (
        cells.get(x, "").strip() for x in ("speaker", "channel", "confidence")
    )
    confidence = float(sure.replace(",", ".")) if is_number(sure) and len(sure) < 30 else None
    word = Word(cells["word"].rstrip(), start, end, speaker or None, channel or None, confidence)
    return word, cells.get("boundary", "").strip().upper() in ("SU", "INC")


def _transcript(name: str, found: list[Row], header: Header, is_stated: bool) -> Transcript:
    """`is_stated`: the header says that the times are milliseconds."""
    warnings = []
    if is_stated or are_milliseconds(word for word, _ in found):
        found = [(from_milliseconds(word), ends) for word, ends in found]
        warnings = [] if is_stated or header.cells in _WHISPERS else [_MILLISECONDS]
    speakers: dict[tuple[str | None, str | None], list[Row]] = {}
    is_timed = all(word.start is not None for word, _ in found)
    for row in sorted(found, key=lambda row: row[0].start or 0) if is_timed else found:
        speakers.setdefault(row[0].voice if is_timed else (None, None), []).append(row)
    return finished(name, interleaved(map(_stretches, speakers.values())), warnings)


def _stretches(found: list[Row]) -> list[Stretch]:
    """A stretch ends where the column `boundary` ends a sentence."""
    texts = [word.text for word, _ in found]
    is_pieces = are_pieces(texts) and all(len(text.split()) < 2 for text in texts)
    ended = 0
    numbered = [((ended := ended + ends) - ends, word, ends) for word, ends in found]
    stretches = []
    for _, run in groupby(numbered, lambda row: row[0]):
        _, entries, ends = zip(*run, strict=True)
        words = written(joined_pieces(entries) if is_pieces else entries)
        stretches.append(Stretch.of(words, ends[-1]))
    return stretches
