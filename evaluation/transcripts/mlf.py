"""HTK's master label files (the HTK Book, 6.2 and 6.3)."""

import re

from latparse.errors import Malformed
from latparse.evaluation.transcripts.script import Lines, Script, Utterance
from latparse.fst.words import is_silence

_HEADER = "#!MLF!#"
_TIMES = re.compile(r"(?:\d+\s+(?=\S)){0,2}")
_FIELD = re.compile(r"""\"(.+?)(?<!\\)"(?!\S)|(\S+)""")
_SCORE = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")


def read_mlf(lines: Lines) -> Script | None:
    if lines[0][1] != _HEADER:
        return None
    found, rest = [], iter(lines)
    for number, pattern in rest:
        if pattern == _HEADER:
            continue
        if not re.fullmatch(r'"[^"]+"|[^\s"]+\.\w+', pattern):
            cause = 'expected a label file\'s name alone on this line, such as "*/utt.lab"'
            raise Malformed(cause, number)
        labels = []
        for _, line in rest:
            if line == "." or re.fullmatch(r'".+\.(?:lab|rec)"', line):
                break
            labels.append(line)
        else:
            line = ""
        if line != ".":
            raise Malformed("no line with a '.' ends this utterance: is it cut?", number)
        best = labels[: labels.index("///")] if "///" in labels else labels  # of an N-best list
        name = re.sub(r"^.*[/\\]|\.\w+$", "", pattern.strip('"'))
        found.append(Utterance(name, [*_words(best)], number))
    return Script(found)


def _words(labels: list[str]) -> list[str]:
    """Of several levels, such as states, phones and words, the last. Only some lines have it."""
    rows = list(map(_levels, labels))
    deepest = max(map(len, rows), default=0)
    words = (_unescaped(row[-1]) for row in rows if len(row) == deepest)
    return [word for word in words if not is_silence(word)]


def _levels(line: str) -> list[str]:
    """The names in `[start [end]] name [score] name [score] ...`."""
    names: list[str] = []
    follows_name = False
    for quoted, bare in _FIELD.findall(_TIMES.sub("", line, count=1)):
        is_score = bool(names and _SCORE.fullmatch(bare)) and (follows_name or not bare.isdecimal())
        follows_name = not is_score
        names += [] if is_score else [quoted or bare]
    return names


def _unescaped(written: str) -> str:
    data = _ESCAPE.sub(
        lambda escape: bytes([int(escape[1], 8)]) if len(escape[1]) == 3 else escape[1],
        written.encode(),
    )
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
