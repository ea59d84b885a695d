"""N-best lists in text: 'ID score words', SRILM's, Kaldi's and Sphinx-3's."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

from latparse._files import numbered_lines, read_text
from latparse.errors import Malformed
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.reading.builder import Span
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.hypotheses import Hypothesis, to_lattice
from latparse.fst.reading.options import KALDI_LMSCALE, ReadOptions
from latparse.fst.reading.source import Line, Member, Source, number
from latparse.fst.reading.symbols import given_symbols, is_label, spell
from latparse.fst.words import spoken_word

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
SCORED = re.compile(rf"\S+\s+{NUMBER}(?:\s|$)")
SRILM = re.compile(rf"{NUMBER}\s+{NUMBER}\s+\d+(?:\s|$)")
SPHINX = re.compile(r"T\s+-?\d+\s+A\s+-?\d+\s+L\s")
RANKED = re.compile(r"(.+)-(\d{1,9})")

_SRILM_LMSCALE = 8.0  # its -rescore-lmw
_BYTELOG = 1024 * math.log(1.0001)
_BACKTRACE = re.compile(r"(?<!\S)(\S+)\s+\(\s+st:\s+(\S+)\s+et:\s+(\S+)\s[^()]*\)")
_RANKS_ONLY = "the list has no scores, so each rank is taken to cost 1"
_RISING = (
    "the scores rise down the list and higher is taken as better; negate them if they are costs"
)


def recognizes(head: Head) -> bool:
    lines = head.lines
    if head.first.startswith("NBestList") or SPHINX.match(head.first):
        return True
    if is_unscored(lines):
        return _are_rivals(lines)
    matches = [SCORED.match(line) for line in lines]
    scores = "".join(match[0].split()[1] for match in matches if match)
    keys = [line.split()[0] for line in lines]
    return most(matches) and (not scores.isdecimal() or len(set(keys)) < len(keys))


def _are_rivals(lines: list[str]) -> bool:
    """'ID-1 words', 'ID-2 words' could also be a transcript, but then the words would differ."""
    from difflib import SequenceMatcher

    rows = [line.split()[:200] for line in lines]
    pairs = [
        (one[1:], other[1:])
        for one, other in pairwise(rows)
        if one[0].endswith("-1") and other[0] == one[0][:-1] + "2"
    ]
    return any(SequenceMatcher(None, *pair).ratio() >= 0.5 for pair in pairs)


def members(source: Source) -> Iterator[Member]:
    everything = source.all_lines()
    lines = [line for line in everything if line[1][0] != "#"]
    first, options = lines[0][1] if lines else "", source.options
    if first.startswith("NBestList") or _is_srilm(first):
        yield Member(source.name, partial(_srilm, lines, source.name, options))
    elif SPHINX.match(first):
        yield Member(source.name, partial(_sphinx, everything, source.name, options))
    elif is_unscored([text for _, text in lines[:20]]):
        costs = [_costs(source, name) for name in ("ac_cost", "lm_cost")]
        for name, group in _groups(lines).items():
            yield Member(name, partial(_kaldi, group, name, costs, options))
    else:
        for name, group in _groups(lines).items():
            yield Member(name, partial(_scored, group, name, options))


def _is_srilm(text: str) -> bool:
    """Its third number counts the words, though perhaps not pauses and sentence marks."""
    fields = text.split()
    if not SRILM.match(text) or not is_label(fields[2]):
        return False
    return sum(map(bool, map(spoken_word, fields[3:]))) <= int(fields[2]) <= len(fields) - 3 + 2


def is_unscored(lines: Sequence[str]) -> bool:
    """Kaldi's nbest-to-linear writes 'ID-1 words' with no score, and its words may be numbers."""
    rows = [text.split() for text in lines]
    if not rows or not all(RANKED.fullmatch(fields[0]) for fields in rows):
        return False
    return not all(map(SCORED.match, lines)) or all(is_label(w) for row in rows for w in row[1:])


def _groups(lines: list[Line]) -> dict[str, list[Line]]:
    """Lines by their ID, less its rank if all are like ID-1, ID-2 and so on."""
    keys = [text.split(None, 1)[0] for _, text in lines]
    ranked = [
        (m[1], int(m[2])) for key in keys if (m := RANKED.fullmatch(key)) and m[2] == str(int(m[2]))
    ]
    if len(set(ranked)) == len(keys) > 1:
        firsts = {base for base, rank in ranked if rank <= 1}
        if len(firsts) < len(keys) and all(base in firsts for base, _ in ranked):
            keys = [base for base, _ in ranked]
    groups: dict[str, list[Line]] = {}
    for key, line in zip(keys, lines, strict=True):
        groups.setdefault(key, []).append(line)
    return groups


def _scored(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    """'ID score words', or 'ID acoustic lm ... | words'."""
    found = []
    for line, text in lines:
        _, *fields = text.split()
        bar = fields.index("|") if "|" in fields[1:] else 0
        scores, words = (
            (fields[:bar], fields[bar + 1 :]) if bar else (fields[:1] or [""], fields[1:])
        )
        acoustic, language = (number(field, "the score", line) for field in [*scores, "0"][:2])
        found.append(Hypothesis(words, acoustic, language, line=line))
    rising = len(found) > 2 and all(0 < a.acoustic < b.acoustic for a, b in pairwise(found))
    return to_lattice(found, name, options, warnings=[_RISING] if rising else [])


def _costs(source: Source, name: str) -> dict[str, float]:
    """The costs that nbest-to-linear wrote beside the words, if they are there."""
    path = Path(source.path).with_name(name)
    if str(source.path) == "-" or not path.is_file():
        return {}
    rows = [text.split() for _, text in numbered_lines(read_text(path, source.options.limits))]
    return {fields[0]: number(fields[-1], f"a cost in {name}", None) for fields in rows}


def _kaldi(
    lines: list[Line], name: str, costs: list[dict[str, float]], options: ReadOptions
) -> Lattice:
    rows = [text.split() for _, text in lines]
    scored = all(fields[0] in table for fields in rows for table in costs)
    numbered = all(is_label(word) for fields in rows for word in fields[1:])
    found = []
    for (line, _), (key, *words) in zip(lines, rows, strict=True):
        spelled = spell(map(int, words), given_symbols(options)) if numbered else words
        rank = int(match[2]) if (match := RANKED.fullmatch(key)) else 1
        acoustic, language = (-table[key] for table in costs) if scored else (1.0 - rank, 0.0)
        found.append(Hypothesis(spelled, acoustic, language, line=line))
    if scored:
        return to_lattice(found, name, options, *options.assumed_scales(KALDI_LMSCALE))
    return to_lattice(found, name, options, warnings=[_RANKS_ONLY])


def _srilm(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    found = []
    deciphered = lines[0][1].startswith("NBestList")
    for line, text in lines[deciphered:]:
        if deciphered and (match := re.match(r"\(([^()]*)\)(.*)", text)):
            score = _BYTELOG * number(match[1], "the score", line)
            words, spans = (
                _backtrace(match[2], line) if " st: " in text else (match[2].split(), None)
            )
            found.append(Hypothesis(words, score, 0.0, spans, line))
        elif not deciphered and _is_srilm(text):
            acoustic, language, _, *words = text.split()
            scores = float(acoustic) * math.log(10), float(language) * math.log(10)
            found.append(Hypothesis(words, *scores, line=line))
        else:
            wanted = "(score) words" if deciphered else "acoustic lm count words"
            raise Malformed(f"expected '{wanted}': the line is damaged or cut short", line)
    return to_lattice(found, name, options, *options.assumed_scales(_SRILM_LMSCALE))


def _backtrace(text: str, line: int) -> tuple[list[str], list[Span]]:
    """The words of an NBestList2.0 line, without the phones that lie inside them."""
    words, spans = [], list[Span]()
    for word, *times in _BACKTRACE.findall(text):
        start, end = (number(time, "a time", line) for time in times)
        if not spans or end > spans[-1][1]:
            words.append(word)
            spans.append((start, end))
    return words, spans


def _sphinx(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    """'T total A acoustic L lm', then 'frame acoustic lm word' for each word, then a frame."""
    settings, found = {"logbase": 1.0003, "langwt": 9.5}, []
    for line, text in lines:
        fields = text.split()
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
