"""HTK's master label files (the HTK Book, "Label Files"), as HVite writes them.

A line is "[start [end]] name [score] {higher name [score]}", in units of 100 ns. "///" parts
the alternatives, and "." ends an utterance. With several levels, the words are the highest.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from latparse.errors import Malformed
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Line, Member, Source
from latparse.fst.transcript import Alternative, Stretch, Transcript, Word
from latparse.fst.transcripts.assembling import finished, member
from latparse.fst.transcripts.timing import checked
from latparse.fst.transcripts.wording import recognized

_MARK = "#!MLF!#"
_TICKS_A_SECOND = 1e7
_PATTERN = re.compile(r'"(?:[^"]*[/\\])?([^"/\\]*?)(?:\.\w+)?"')
_SCORE = re.compile(r"[-+]?\d+\.\d*(e[-+]?\d+)?|-\d+", re.IGNORECASE)


def recognizes(head: Head) -> bool:
    return head.text.lstrip().startswith(_MARK)


def members(source: Source) -> Iterator[Member]:
    name, opened, body = None, 0, list[Line]()
    for line, text in source.lines():
        if name is not None and text == ".":
            yield member(source, name, partial(_transcript, name, body))
            name = None
        elif name is not None:
            body.append((line, text))
        elif found := _PATTERN.fullmatch(text):
            name, opened, body = "_".join(found[1].split()) or source.name, line, []
            source.next_member(name)
        elif text != _MARK:
            raise Malformed('expected a file\'s name in quotes, such as "*/utt1.rec"', line)
    if name is not None:
        raise Malformed("the labels have no '.' after them: the file is cut short", opened)


def _transcript(name: str, lines: list[Line]) -> Transcript:
    runs = groupby(lines, lambda line: line[1] == "///")
    rivals = [_alternative(list(run)) for is_divider, run in runs if not is_divider]
    return finished(name, [Stretch(rivals)] if rivals else [])


def _alternative(lines: list[Line]) -> Alternative:
    labels = [_label(*line) for line in lines]
    levels = max(len(names) for _, names, _ in labels)
    words: list[Word] = []
    for (start, end), names, _ in labels:
        if len(names) == levels:
            words.append(Word(names[-1], start, end))
        elif words and names[0] not in ("sp", "sil"):  # a further phone of the word
            words[-1] = words[-1]._replace(end=end)
    scores = [score for *_, score in labels if score is not None]
    return Alternative(recognized(words), sum(scores) if scores else None)


def _label(line: int, text: str) -> tuple[list[float | None], list[str], float | None]:
    """The times, the name at each level, and the score of the lowest."""
    fields, times = text.split(), list[float | None]()
    while len(fields) > 1 and len(times) < 2 and re.fullmatch("[0-9]+", fields[0]):
        times.append(checked(float(fields.pop(0)) / _TICKS_A_SECOND, line))
    names = [fields[0], *(field for field in fields[1:] if not _SCORE.fullmatch(field))]
    score = float(fields[1]) if len(fields) > 1 and _SCORE.fullmatch(fields[1]) else None
    return [*times, None, None][:2], [*map(_unescaped, names)], score


def _unescaped(name: str) -> str:
    """HTK quotes a name that begins with a quote, and writes bytes beyond ASCII in octal."""
    if len(name) > 2 and name[0] == name[-1] and name[0] in "\"'":
        name = name[1:-1]

    def byte(found: re.Match[bytes]) -> bytes:
        return bytes([int(found[1], 8)]) if len(found[1]) == 3 else found[1]

    return re.sub(rb"\\([0-3][0-7]{2}|.)", byte, name.encode()).decode(errors="replace")
