"""N-best lists in text: 'ID score words' and Kaldi's, and those of nbest_single.py."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from latparse._files import numbered_lines, read_text
from latparse.fst.formats.nbest_single import NUMBER, SPHINX, is_srilm, read_sphinx, read_srilm
from latparse.fst.lattice import Lattice
from latparse.fst.reading.head import Head, most
from latparse.fst.reading.hypotheses import Hypothesis, are_rivals, to_lattice
from latparse.fst.reading.options import KALDI_LMSCALE, ReadOptions
from latparse.fst.reading.source import Line, Member, Source, fields_of, number
from latparse.fst.reading.symbols import given_symbols, is_label, spell

SCORED = re.compile(rf"\S+\s+{NUMBER}(?:\s|$)")
RANKED = re.compile(r"(.+)-(\d{1,9})")

_MOST_COMPARED = 50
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
    if scores.isdecimal() and (len(set(keys)) == len(keys) or "".join(keys).isdecimal()):
        return False  # a transcript whose lines open with numbers, or a table of them
    return most(matches)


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
    if first.startswith("NBestList") or is_srilm(first):
        yield Member(source.name, partial(read_srilm, lines, source.name, options))
    elif SPHINX.match(first):
        yield Member(source.name, partial(read_sphinx, everything, source.name, options))
    elif is_unscored([text for _, text in lines[:20]]):
        costs = [_costs(source, name) for name in ("ac_cost", "lm_cost")]
        for name, group in _groups(lines).items():
            yield Member(name, partial(_kaldi, group, name, costs, options))
    else:
        for name, group in _groups(lines).items():
            yield Member(name, partial(_scored, group, name, options))


def is_unscored(lines: Sequence[str]) -> bool:
    """Kaldi's nbest-to-linear writes 'ID-1 words' with no score, and its words may be numbers."""
    rows = [fields_of(text) for text in lines]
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
        bases = [base for base, _ in ranked]
        if len(firsts) < len(keys) and firsts.issuperset(bases) and _compete(bases, lines):
            keys = bases
    groups: dict[str, list[Line]] = {}
    for key, line in zip(keys, lines, strict=True):
        groups.setdefault(key, []).append(line)
    return groups


def _compete(bases: list[str], lines: list[Line]) -> bool:
    """The utterances of one recording may be numbered like ranks, but their words differ."""
    latest: dict[str, list[str]] = {}
    votes = []
    for base, (_, text) in zip(bases, lines, strict=True):
        _, *fields = fields_of(text)
        words = fields if all(map(is_label, fields)) else fields[_count_scores(fields) :]
        if base in latest:
            votes.append(are_rivals(latest[base], words))
        latest[base] = words
        if len(votes) == _MOST_COMPARED:
            break
    return 2 * sum(votes) >= len(votes)


def _count_scores(fields: list[str]) -> int:
    """How many fields come before the words: one score, or several and a bar."""
    bar = fields.index("|") if "|" in fields[1:] else 0
    if bar and all(re.fullmatch(NUMBER, field) for field in fields[:bar]):
        return bar + 1
    return int(bool(fields and re.fullmatch(NUMBER, fields[0])))


def _scored(lines: list[Line], name: str, options: ReadOptions) -> Lattice:
    """'ID score words', or 'ID acoustic lm ... | words'."""
    found = []
    for line, text in lines:
        _, *fields = text.split()
        count = max(_count_scores(fields), 1)
        scores, words = fields[: max(count - 1, 1)] or [""], fields[count:]
        acoustic, language = (number(field, "the score", line) for field in [*scores, "0"][:2])
        found.append(Hypothesis(words, acoustic, language, line=line))
    rising = len(found) > 2 and all(0 < a.acoustic < b.acoustic for a, b in pairwise(found))
    return to_lattice(found, name, options, warnings=[_RISING] if rising else [])


def _costs(source: Source, name: str) -> dict[str, float]:
    """The costs that nbest-to-linear wrote beside the words, if they are there."""
    path = Path(source.path).with_name(name)
    if str(source.path) == "-" or not path.is_file():
        return {}
    rows = [fields_of(text) for _, text in numbered_lines(read_text(path, source.options.limits))]
    return {fields[0]: number(fields[-1], f"a cost in {name}", None) for fields in rows}


def _kaldi(
    lines: list[Line], name: str, costs: list[dict[str, float]], options: ReadOptions
) -> Lattice:
    rows = [fields_of(text) for _, text in lines]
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
    return replace(to_lattice(found, name, options, warnings=[_RANKS_ONLY]), kind="ranks")
