"""Transcript files: `ID words`, sclite's `words (ID)`, and HTK's master label files."""

import re
from collections.abc import Iterator

from latparse._files import DEFAULT_LIMITS, FilePath, Limits, numbered_lines, read_text
from latparse.errors import InputError

Lines = list[tuple[int, str]]
Entry = tuple[int, str, list[str]]  # line number, ID, words

_MLF_HEADER = "#!MLF!#"
_SCLITE_LINE = re.compile(r"\(\s*([^\s()]+)(?:\s+-?[\d.]+)?\s*\)$")  # Sphinx adds a score
_TREE_OPENING = re.compile(r"\(\s*[^\s()]*\s*(?:\(|$)|\(TOP\)")
_MARKS = {"<s>", "</s>", "<sil>", "!null", "!sent_start", "!sent_end", "!enter", "!exit"}
_MLF_LABEL = re.compile(r"""(?:\d+\s+(?=\S)){0,2}(?:"(.+?)(?<!\\)"(?!\S)|(\S+))""")
_HTK_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")


def read_transcripts(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> dict[str, list[str]]:
    """Each utterance's words by its ID, in the file's order. The content tells the format."""
    return parse_transcripts(read_text(path, limits), path)


def parse_transcripts(text: str, source: FilePath = "<text>") -> dict[str, list[str]]:
    lines = [(number, line) for number, line in numbered_lines(text) if not line.startswith(";;")]
    transcripts: dict[str, list[str]] = {}
    for number, name, words in _entries(lines, source):
        if name in transcripts:
            cause = f"the ID {name[:60]!r} comes twice; each utterance needs an ID of its own"
            raise InputError(source, cause, number)
        transcripts[name] = words
    return transcripts


def holds_trees(text: str) -> bool:
    """Whether a file's first line, comments aside, opens a tree."""
    lines = (line for _, line in numbered_lines(text) if not line.startswith(("*x*", "#", ";;")))
    return bool(_TREE_OPENING.match(next(lines, "")))


def _entries(lines: Lines, source: FilePath) -> Iterator[Entry]:
    number, first = lines[0] if lines else (0, "")
    if first == _MLF_HEADER:
        return _master_labels(lines[1:], source)
    if holds_trees(first) or first.startswith('{"'):
        cause = "holds trees or JSON, not transcripts; `latparse parse --format words` writes those"
        raise InputError(source, cause, number)
    if 2 * sum(bool(_SCLITE_LINE.search(line)) for _, line in lines) > len(lines):
        return _sclite_lines(lines, source)
    return ((number, line.split()[0], line.split()[1:]) for number, line in lines)


def _sclite_lines(lines: Lines, source: FilePath) -> Iterator[Entry]:
    for number, line in lines:
        if not (name := _SCLITE_LINE.search(line)):
            raise InputError(source, "this line lacks the (ID) that ends the others", number)
        words = line[: name.start()].split()
        if "{" in words and "/" in words:
            cause = "alternatives such as { a / b } cannot be scored; keep one of them"
            raise InputError(source, cause, number)
        yield number, name[1], _without_marks(words)


def _master_labels(lines: Lines, source: FilePath) -> Iterator[Entry]:
    rest = iter(lines)
    for number, pattern in rest:
        if not re.fullmatch(r'"[^"]+"|[^\s"]+\.\w+', pattern):
            cause = 'expected a label file\'s name alone on this line, such as "*/utt.lab"'
            raise InputError(source, cause, number)
        labels = []
        for _, line in rest:
            if line == "." or re.fullmatch(r'".+\.(?:lab|rec)"', line):
                break
            labels.append(line)
        else:
            line = ""
        if line != ".":
            raise InputError(source, "no line with a '.' ends this utterance: is it cut?", number)
        best = labels[: labels.index("///")] if "///" in labels else labels  # of an N-best list
        name = re.sub(r"^.*[/\\]|\.\w+$", "", pattern.strip('"'))
        yield number, name, _without_marks([_label_word(label) for label in best])


def _label_word(line: str) -> str:
    """The word of `[start [end]] word [score]`, with HTK's quotes and escapes undone."""
    label = _MLF_LABEL.match(line)
    written = (label[1] or label[2]) if label else line
    data = _HTK_ESCAPE.sub(
        lambda escape: bytes([int(escape[1], 8)]) if len(escape[1]) == 3 else escape[1],
        written.encode(),
    )
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _without_marks(words: list[str]) -> list[str]:
    return [word for word in words if word.lower() not in _MARKS]
