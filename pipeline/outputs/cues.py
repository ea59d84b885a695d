"""Subtitles' cues. They break where the syntax does, within the usual limits of size and time."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from latparse.pipeline.outputs.answer import Answer
from latparse.pipeline.result import Hypothesis
from latparse.treebank.tree import Tree

_LINE = 42  # characters, of which a cue has two
_LONGEST, _LONG_PAUSE = 7.0, 2.0  # seconds
# What a break costs after a comma, after a word whose phrase goes on, and inside a noun phrase.
_AT_COMMA, _AFTER_HEAD, _IN_NOUN_PHRASE = 0.5, 6.0, 10.0
_CLAUSES = frozenset({"S", "SBAR", "SBARQ", "SINV", "SQ"})


class Cue(NamedTuple):
    start: int  # in milliseconds
    end: int
    lines: list[str]
    speaker: str | None


def write(answer: Answer) -> str:
    """The first answer's recording and cues, as JSON."""
    result = answer.result
    return json.dumps([result.recording or result.id, list(_cues(answer))])


def in_order(parts: Iterable[str]) -> Iterator[Cue]:
    """The channels of a recording are merged by time."""
    recordings: dict[str, list[Cue]] = {}
    for recording, cues in map(json.loads, parts):
        recordings.setdefault(recording, []).extend(Cue(*cue) for cue in cues)
    for cues in recordings.values():
        yield from sorted(cues, key=lambda cue: cue.start)


def clock(milliseconds: int, point: str) -> str:
    seconds, rest = divmod(milliseconds, 1000)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{point}{rest:03}"


def _cues(answer: Answer) -> Iterator[Cue]:
    best = answer.result.hypotheses[0]
    words, times, voices = best.words, best.times or (), answer.voices(best)
    costs = _break_costs(best)
    edges = {0, len(words), *answer.result.sentence_ends}
    for at in range(1, len(words)):
        pause = max(times[at][0] - times[at - 1][1], 0)
        costs[at] /= 1 + 4 * pause
        if pause > _LONG_PAUSE or voices[at] != voices[at - 1]:
            edges.add(at)
    offsets = [0, *accumulate(len(word) + 1 for word in words)]
    for stretch in pairwise(sorted(edges)):
        for first, middle, last in _layout(*stretch, offsets, times, costs):
            lines = [" ".join(part) for part in (words[first:middle], words[middle:last]) if part]
            start = max(round(1000 * times[first][0]), 0)
            end = max(start + 1, *(round(1000 * end) for _, end in times[first:last]))
            yield Cue(start, end, lines, voices[first].speaker)


def _break_costs(hypothesis: Hypothesis) -> list[float]:
    """For each word, how bad a break before it is: least between long phrases or clauses."""
    costs = [0.0] * (len(hypothesis.words) + 1)
    word_of = hypothesis.leaf_words

    def visit(node: Tree, start: int) -> int:
        ends = [start]
        for child in node.children:
            ends.append(ends[-1] + 1 if child.is_leaf else visit(child, ends[-1]))
        for (before, after), gap in zip(pairwise(node.children), ends[1:], strict=False):
            if 0 < gap < len(word_of) and word_of[gap] != word_of[gap - 1]:
                inside = _IN_NOUN_PHRASE if node.label in ("NP", "NML", "QP") else _AFTER_HEAD
                is_clause = not _CLAUSES.isdisjoint((before.label, after.label))
                between = (1 if is_clause else 2.5) + 3 / min(gap - start, ends[-1] - gap)
                costs[word_of[gap]] = inside if before.is_leaf else between
        return ends[-1]

    start = 0
    for sentence in hypothesis.tree.children:
        start = start + 1 if sentence.is_leaf else visit(sentence, start)
    for at, word in enumerate(hypothesis.words, 1):
        if word.endswith((",", ";", ":")):
            costs[at] = min(costs[at], _AT_COMMA)
    return costs


def _layout(
    first: int,
    last: int,
    offsets: Sequence[int],
    times: Sequence[tuple[float, float]],
    costs: Sequence[float],
) -> list[tuple[int, int, int]]:
    """The cheapest cues for these words: where each starts, its second line starts, and it ends."""

    def length(start: int, end: int) -> int:
        return offsets[end] - offsets[start] - 1

    def line_break(start: int, end: int) -> tuple[float, int]:
        if length(start, end) <= _LINE or end == start + 1:
            return 0.0, end
        choices = (
            (costs[at] / 2 + abs(length(start, at) - length(at, end)) / _LINE, at)
            for at in range(start + 1, end)
            if max(length(start, at), length(at, end)) <= _LINE
        )
        return min(choices, default=(math.inf, end))

    best = {first: (0.0, first, first)}  # the cost up to a word, and its last cue's two lines
    for end in range(first + 1, last + 1):
        choices: list[tuple[float, int, int]] = []
        for start in range(end - 1, first - 1, -1):
            too_long = times[end - 1][1] - times[start][0] > _LONGEST
            if choices and (too_long or length(start, end) > 2 * _LINE + 1):
                break
            inside, middle = line_break(start, end)
            shortness = 3 * (1 - min(length(start, end) / (2 * _LINE), 1)) ** 2
            choices.append((best[start][0] + costs[start] + inside + shortness, start, middle))
        best[end] = min(choices)
    cues = []
    while last > first:
        cues.append((*best[last][1:], last))
        last = best[last][1]
    return cues[::-1]
