"""Transcript files for scoring. The content tells the format."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from latparse._files import (
    DEFAULT_LIMITS,
    FilePath,
    Limits,
    decode,
    numbered_lines,
    read_text_bytes,
)
from latparse.errors import InputError, Malformed
from latparse.evaluation.notation import first_reading
from latparse.evaluation.transcripts.mlf import read_mlf
from latparse.evaluation.transcripts.others import read_other
from latparse.evaluation.transcripts.results import read_results
from latparse.evaluation.transcripts.sclite import read_ctm, read_stm, read_trn
from latparse.evaluation.transcripts.script import Lines, Script, Utterance

# Each gives None for a file that is not in its format. What is left is plain text.
_READERS: tuple[Callable[[Lines], Script | None], ...] = (
    read_mlf,
    read_results,
    read_stm,
    read_ctm,
    read_trn,
)
_TREE_OPENING = re.compile(r"\(\s*[^\s()]*\s*(?:\(|$)|\(TOP\)")


def read_transcripts(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> dict[str, list[str]]:
    """Each utterance's words by its ID, in the file's order, with the first of any alternatives."""
    script = script_of(read_text_bytes(path, limits), path, limits, as_reference=True)
    return _words_by_name(script, path)


def parse_transcripts(text: str, source: FilePath = "<text>") -> dict[str, list[str]]:
    with blaming(source):
        return _words_by_name(_parse_script(text), source)


def _words_by_name(script: Script, source: FilePath) -> dict[str, list[str]]:
    with blaming(source):
        return {name: list(first_reading(one.items)) for name, one in script.by_name().items()}


def script_of(data: bytes, path: FilePath, limits: Limits, as_reference: bool = False) -> Script:
    """From a file's content, which is read only once, as it may be a pipe's."""
    with blaming(path):
        other = read_other(data, path, limits, as_reference)
        return other or _parse_script(decode(data, path, limits))


def _parse_script(text: str) -> Script:
    lines = [(number, line) for number, line in numbered_lines(text) if not line.startswith(";;")]
    number, first = lines[0] if lines else (0, "")
    advice = "not transcripts; `latparse parse --format words` writes those"
    if holds_trees(first):
        raise Malformed(f"holds trees, {advice}", number)
    if lines and (script := next(filter(None, (read(lines) for read in _READERS)), None)):
        return script
    if re.match(r'\{\s*("|$)|\[\s*(\{|$)', first):
        raise Malformed(f"holds JSON, {advice}", number)
    keyed = [Utterance(line.split()[0], [*line.split()[1:]], number) for number, line in lines]
    return Script(keyed, lines=list(enumerate(text.removesuffix("\n").split("\n"), 1)))


def holds_trees(text: str) -> bool:
    """Whether a file's first line, comments aside, opens a tree."""
    lines = (line for _, line in numbered_lines(text) if not line.startswith(("*x*", "#", ";;")))
    return bool(_TREE_OPENING.match(next(lines, "")))


@contextmanager
def blaming(source: FilePath) -> Iterator[None]:
    """Add the file's name to what is wrong with it."""
    try:
        yield
    except Malformed as error:
        raise InputError(source, error.cause, error.line) from error
