"""Segmenting a file of words, and scoring the result: `latparse segment` and `eval boundaries`."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from latparse._files import DEFAULT_LIMITS, FilePath, Limits, numbered_lines, read_text
from latparse._store import BUNDLED_MODEL
from latparse.conversation.segmenter import PART, Segmentation, Segmenter, segment_at_pauses
from latparse.conversation.transcript import (
    BOUNDARIES,
    COLUMNS,
    NONE,
    Row,
    Times,
    Transcript,
    parse_table,
    sentence_spans,
)
from latparse.errors import InputError, Malformed
from latparse.evaluation.boundaries import BoundaryCounts, Marked, score_boundaries
from latparse.fst.formats.ctm import ctm_row, uncommented
from latparse.pipeline.experiments.evaluate import Report, unmatched_ids
from latparse.pipeline.model import conversation_part

OUTPUT_VERSION = 1
POSTERIOR_COLUMNS = ("p_none", "p_ip", "p_su", "p_inc")

_SNIFFED = 20_000  # characters
_TIME = r"-?(\d+\.?\d*|\.\d+)"
_TIMED_ROW = re.compile(rf"\S+\s+\S+\s+(?P<start>{_TIME})\s+(?P<end>{_TIME})\s+\S+(\s+\S+){{0,3}}")
_NOT_WORDS = {
    r"(VERSION|UTTERANCE|N)=": "is a lattice: `latparse parse --segment` cuts those",
    r'\[?\s*\{\s*("|$)': "is JSON: `latparse parse --segment` reads a recognizer's JSON",
    r"\((TOP|ROOT|S1|S)? *\(": "holds trees, not running words",
    r"(?i)(\w+[,; ])+(start|end)[,; ]word([,; ]\w+)*$": "needs tabs between its columns",
}


@dataclass(frozen=True)
class Segmented:
    """A transcript, with the boundary after each row's word and its posteriors."""

    transcript: Transcript
    boundaries: list[str]
    posteriors: np.ndarray

    def sentences(self) -> list[list[int]]:
        """Each sentence's rows. Speakers take turns as they did: by time, or else by row."""
        rows = self.transcript.rows
        found = [
            said[start:end]
            for said in self.transcript.speakers()
            for start, end in sentence_spans([self.boundaries[at] for at in said])
        ]
        meetings = {name: at for at, name in enumerate(dict.fromkeys(r.meeting for r in rows))}
        starts = [row.times[0] for row in rows if row.times]
        order = starts if len(starts) == len(rows) else range(len(rows))
        return sorted(found, key=lambda said: (meetings[rows[said[0]].meeting], order[said[0]]))


def read_transcript(
    path: FilePath, *, as_text: bool = False, limits: Limits = DEFAULT_LIMITS
) -> tuple[Transcript, str]:
    """A table, a CTM or plain text, told apart by name and content; and which it was."""
    text = read_text(path, limits)
    if not text.strip():
        raise InputError(path, "is empty: it holds no words to segment")
    kind = "text" if as_text else _kind(text, path)
    reader = {"table": parse_table, "ctm": _parse_ctm, "text": _parse_text}[kind]
    return reader(text, path), kind


def segment_transcript(
    transcript: Transcript, model: Path = BUNDLED_MODEL, pause: float | None = None
) -> Segmented:
    """Segment each speaker apart, by the model or, given `pause`, by the pause-only baseline."""
    rows = transcript.rows
    segment: Callable[[Sequence[str], Sequence[Times]], Segmentation]
    if pause is None:
        segment = Segmenter(conversation_part(model, PART)).segment
    elif rows and not any(row.times for row in rows):
        raise InputError(transcript.source, "has no times, so no pauses: leave out --pause")
    else:
        segment = lambda _, times: segment_at_pauses(times, pause)  # noqa: E731
    boundaries, posteriors = (
        np.full(len(rows), NONE, object),
        np.zeros((len(rows), len(BOUNDARIES))),
    )
    for said in transcript.speakers():
        found = segment([rows[at].word for at in said], [rows[at].times for at in said])
        boundaries[said], posteriors[said] = found.boundaries, found.posteriors
    return Segmented(transcript, boundaries.tolist(), posteriors)


def table_lines(result: Segmented, with_posteriors: bool = False) -> Iterator[str]:
    """The input row for row. Our columns are filled in where it has them, and else added."""
    transcript = result.transcript
    with_posteriors |= any(transcript.column(name) is not None for name in POSTERIOR_COLUMNS)
    ours = ("boundary", *POSTERIOR_COLUMNS) if with_posteriors else ("boundary",)
    added = [name for name in ours if transcript.column(name) is None]
    header = Transcript(transcript.source, (*transcript.columns, *added), [])
    places = [header.column(name) or 0 for name in ours]
    if transcript.has_header or with_posteriors:
        yield "\t".join(header.columns)
    for at, row in enumerate(transcript.rows):
        cells = [*row.cells, *added]
        shares = [f"{p:.4f}" for p in result.posteriors[at]] if with_posteriors else []
        for place, value in zip(places, [result.boundaries[at], *shares], strict=True):
            cells[place] = value
        yield "\t".join(cells)


def sentence_lines(result: Segmented) -> Iterator[str]:
    for said in result.sentences():
        yield " ".join(result.transcript.rows[at].word for at in said)


def json_lines(result: Segmented) -> Iterator[str]:
    for said in result.sentences():
        rows = [result.transcript.rows[at] for at in said]
        sentence = {
            "version": OUTPUT_VERSION,
            "meeting": rows[0].meeting,
            "speaker": rows[0].speaker,
            "words": [row.word for row in rows],
            "times": [row.times for row in rows],
            "boundaries": [result.boundaries[at] for at in said],
            "posteriors": dict(
                zip(BOUNDARIES, result.posteriors[said].T.round(4).tolist(), strict=True)
            ),
        }
        yield json.dumps(sentence, ensure_ascii=False)


def evaluate_boundaries(
    reference: FilePath, hypothesis: FilePath, limits: Limits = DEFAULT_LIMITS
) -> Report[BoundaryCounts]:
    """Boundary scores of one table against another, speaker by speaker."""
    wanted, given = (_marked(path, limits) for path in (reference, hypothesis))
    missing, extra = unmatched_ids(wanted, given, reference, hypothesis)
    counts = {name: score_boundaries(said, given.get(name, [])) for name, said in wanted.items()}
    conventions = "case folded; SU and INC are both sentence ends; the interval is over speakers"
    return Report("end_f1", counts, conventions, missing, extra)


def _marked(path: FilePath, limits: Limits) -> dict[str, Marked]:
    table = parse_table(read_text(path, limits), path)
    rows, labels = table.rows, table.boundaries()
    return {
        f"{rows[said[0]].meeting}/{rows[said[0]].speaker}": [
            (rows[at].word, labels[at]) for at in said
        ]
        for said in table.speakers()
    }


def _kind(text: str, path: FilePath) -> str:
    suffixes = [suffix.lower() for suffix in Path(path).suffixes]
    lines = [line for _, line in uncommented(numbered_lines(text[:_SNIFFED]))] or [""]
    for pattern, cause in _NOT_WORDS.items():
        if re.match(pattern, lines[0]):
            raise InputError(path, f"{cause} (--text reads any file as plain text)")
    cells = [cell.strip().lower() for cell in lines[0].split("\t")]
    if "word" in cells and len(cells) > 1:
        return "table"
    if ".ctm" in suffixes or ".tsv" in suffixes:
        return "ctm" if ".ctm" in suffixes else "table"
    timed = [row for line in lines if (row := _TIMED_ROW.fullmatch(line))]
    if len(timed) <= len(lines) / 2:
        return "table" if len(cells) in (len(COLUMNS) - 1, len(COLUMNS)) else "text"
    # A table's fourth column is an end, which follows the start. A CTM's is a duration.
    ends = sum(float(row["end"]) >= float(row["start"]) for row in timed) > 0.9 * len(timed)
    return "table" if len(cells) > 1 and ends else "ctm"


def _parse_ctm(text: str, source: FilePath) -> Transcript:
    rows = []
    try:
        for row in map(ctm_row, uncommented(numbered_lines(text))):
            cells = row.recording, row.channel, str(row.start), str(row.end), row.word
            rows.append(Row(row.line, cells, *cells[:2], row.word, (row.start, row.end)))
    except Malformed as error:
        raise InputError(source, error.cause, error.line) from error
    return Transcript(str(source), COLUMNS[:-1], rows)


def _parse_text(text: str, source: FilePath) -> Transcript:
    """Each line is one speaker's turn, and is named by its number."""
    rows = [
        Row(number, (str(number), word), "", str(number), word, None)
        for number, line in numbered_lines(text)
        for word in line.split()
    ]
    return Transcript(str(source), ("speaker", "word"), rows)
