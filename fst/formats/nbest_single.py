"""The N-best lists that hold one utterance a file: SRILM's (nbest-format(5)) and Sphinx-3's."""

import math
import re
from itertools import pairwise

from latparse.errors import Malformed
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.reading.builder import Span
from latparse.fst.reading.hypotheses import Hypothesis, to_lattice
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Line, fields_of, number
from latparse.fst.reading.symbols import is_label
from latparse.fst.words import spoken_word

NUMBER = r"(?:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|-(?i:inf(?:inity)?))"
SRILM = re.compile(rf"{NUMBER}\s+{NUMBER}\s+\d+(?:\s|$)")
SPHINX = re.compile(r"T\s+-?\d+\s+A\s+-?\d+\s+L\s")

_SRILM_LMSCALE = 8.0  # its -rescore-lmw
_BYTELOG = 1024 * math.log(1.0001)
_BACKTRACE = re.compile(r"(?<!\S)(\S+)\s+\(\s+st:\s+(\S+)\s+et:\s+(\S+)\s([^()]*)\)")


def is_srilm(text: str) -> bool:
    """Its third number counts the words, though perhaps not pauses and sentence marks."""
    fields = fields_of(text)
    if not SRILM.match(text) or not is_label(fields[2]):
        return False
    return sum(map(bool, map(spoken_word, fields[3:]))) <= int(fields[2]) <= len(fields) - 3 + 2


def read_srilm(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    found = []
    deciphered = lines[0][1].startswith("NBestList")
    for line, text in lines[deciphered:]:
        if deciphered and (match := re.match(r"\(([^()]*)\)(.*)", text)):
            score = _BYTELOG * number(match[1], "the score", line)
            whole = Hypothesis(fields_of(match[2]), score, line=line)
            found.append(_backtrace(match[2], whole) if " st: " in text else whole)
        elif not deciphered and is_srilm(text):
            acoustic, language, _, *words = fields_of(text)
            scores = float(acoustic) * math.log(10), float(language) * math.log(10)
            found.append(Hypothesis(words, *scores, line=line))
        else:
            wanted = "(score) words" if deciphered else "acoustic lm count words"
            raise Malformed(f"expected '{wanted}': the line is damaged or cut short", line)
    return to_lattice(found, name, options, *options.assumed_scales(_SRILM_LMSCALE))


def _backtrace(text: str, whole: Hypothesis) -> Hypothesis:
    """An NBestList2.0 line's words, less the phones that lie inside them, and both its scores."""
    words, spans, sums = [], list[Span](), {"a": 0.0, "g": 0.0}
    for word, *times, rest in _BACKTRACE.findall(text):
        start, end = (number(time, "a time", whole.line) for time in times)
        if not spans or end > spans[-1][1]:
            words.append(word)
            spans.append((start, end))
            for name, value in re.findall(r"\b([ag]):\s+(\S+)", rest):
                sums[name] += _BYTELOG * number(value, "a score", whole.line)
    # The total is the plain sum of the two, so g: is already weighed.
    acoustic = sums["a"] or whole.acoustic - sums["g"]
    return Hypothesis(words, acoustic, sums["g"] / _SRILM_LMSCALE, spans, whole.line)


def read_sphinx(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    """'T total A acoustic L lm', then 'frame acoustic lm word' for each word, then a frame."""
    settings, found = {"logbase": 1.0003, "langwt": 9.5}, []
    for line, text in lines:
        fields = fields_of(text)
        if len(fields) == 3 and fields[0] == "#" and fields[1] in settings:
            settings[fields[1]] = max(number(fields[2], fields[1], line), 1e-6)
        elif SPHINX.match(text) and len(fields) % 4 == 3:
            unit = math.log(settings["logbase"])
            total, language = (unit * number(fields[at], "a score", line) for at in (1, 5))
            times = [options.seconds(number(frame, "a frame", line)) for frame in fields[6::4]]
            acoustic = total - settings["langwt"] * language
            found.append(Hypothesis(fields[9::4], acoustic, language, list(pairwise(times)), line))
        elif not text.startswith(("#", "End")):
            raise Malformed("expected a Sphinx hypothesis: the line is damaged or cut short", line)
    return to_lattice(found, name, options, options.scales(Scales(lmscale=settings["langwt"])))
