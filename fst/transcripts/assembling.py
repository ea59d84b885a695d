"""A reader's last step: from its stretches to a Transcript, and to the lattice that carries it."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from latparse.errors import Malformed
from latparse.fst.assemble import tidy
from latparse.fst.lattice import NO_WORD, Lattice, Scales
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Member, Source, check_size
from latparse.fst.transcript import Alternative, Stretch, Transcript, Word
from latparse.fst.transcripts.speakers import with_speakers
from latparse.fst.transcripts.timing import filled, respelled

ESTIMATED = "not every word has a time of its own, so the others' times are estimated"
RANKS_ONLY = "the alternatives have no scores, so each rank is taken to cost 1"

_LARGEST_SCORE = 1e30
_STOPS = (".", "?", "!", "…")


def member(source: Source, name: str, read: Callable[[], Transcript]) -> Member:
    return Member(name, lambda: to_lattice(read(), source.options))


def only_member(
    source: Source, stretches: Iterable[Stretch], warnings: Iterable[str] = ()
) -> Iterator[Member]:
    """For a format whose files each hold one transcript."""
    found = finished(source.name, stretches, warnings)
    yield member(source, source.name, lambda: found)


def finished(name: str, stretches: Iterable[Stretch], warnings: Iterable[str] = ()) -> Transcript:
    """With every word timed if any is, and given a speaker if its stretch has one."""
    ranked = [_ranked(stretch) for stretch in stretches]
    best = iter(filled([word for stretch in ranked for word in with_speakers(stretch.words)]))
    whole = [_completed(one, [*islice(best, len(one.words))]) for one in ranked]
    notes = [*warnings]
    if any(word.is_estimated for stretch in whole for word in stretch.words):
        notes.append(ESTIMATED)
    if any(one.score is None for one in _rivals(whole)):
        notes.append(RANKS_ONLY)
    return Transcript(name, tuple(_by_punctuation(whole)), warnings=tuple(dict.fromkeys(notes)))


def _ranked(stretch: Stretch) -> Stretch:
    """The distinct strings that have any chance, best first."""
    found = list(stretch.alternatives)
    if len(found) == 1:
        return stretch
    if any(one.score is None for one in found):
        found = [one._replace(score=None) for one in found]
    else:
        found.sort(key=lambda one: -(one.score or 0))
        found[1:] = [one for one in found[1:] if (one.score or 0) > -_LARGEST_SCORE]
    distinct: dict[tuple[str, ...], Alternative] = {}
    for one in found:
        distinct.setdefault(tuple(word.text for word in one.words), one)
    return stretch._replace(alternatives=[*distinct.values()] or [Alternative(())])


def _completed(stretch: Stretch, best: list[Word]) -> Stretch:
    """The rivals take from the best words whatever they lack."""
    alternatives = [stretch.alternatives[0]._replace(words=tuple(best))]
    for one in stretch.alternatives[1:]:
        words = one.words
        if best and words:
            borrowed = respelled(best, words)
            words = [_lent(word, like) for word, like in zip(words, borrowed, strict=True)]
            words = filled([*with_speakers(words)], best[0].start, best[-1].end)
        alternatives.append(one._replace(words=tuple(words)))
    return stretch._replace(alternatives=tuple(alternatives))


def _lent(word: Word, like: Word) -> Word:
    word = word._replace(speaker=word.speaker or like.speaker, channel=word.channel or like.channel)
    if word.start is not None and word.end is not None:
        return word
    return word._replace(start=like.start, end=like.end, is_estimated=like.is_estimated)


def _by_punctuation(stretches: list[Stretch]) -> Iterator[Stretch]:
    """Where most segments end in a full stop, a sentence runs on past those that do not."""
    marked = [one.words[-1].text for one in stretches if one.ends_sentence and one.words]
    is_punctuated = 2 * sum(map(_has_stop, marked)) >= len(marked)
    for one, following in zip(stretches, [*stretches[1:], Stretch.of(())], strict=False):
        if is_punctuated and one.words and following.words and not _has_stop(one.words[-1].text):
            runs_on = one.words[-1].text[-1] == "," or following.words[0].text[0].islower()
            one = one._replace(ends_sentence=one.ends_sentence and not runs_on)
        yield one


def _has_stop(text: str) -> bool:
    return text.rstrip("\"'”’)").endswith(_STOPS)


def to_lattice(transcript: Transcript, options: ReadOptions) -> Lattice:
    """A path for each choice of alternatives. Epsilons bridge the gaps between words' times."""
    ids, times = {"": NO_WORD}, [math.nan]
    arcs: list[tuple[int, int, int, float]] = []

    def step(source: int, text: str, time: float | None, score: float = 0.0) -> int:
        times.append(math.nan if time is None else time)
        arcs.append((source, len(times) - 1, ids.setdefault(text, len(ids)), score))
        return len(times) - 1

    def path(state: int, one: Alternative, rank: int) -> int:
        score = -float(rank) if one.score is None else one.score
        if not abs(score) < _LARGEST_SCORE:
            raise Malformed("a score is infinite or not a number")
        for word in one.words:
            if word.start is not None and word.start != times[state]:
                state = step(state, "", word.start)
            end = None if word.end is None else max(word.end, word.start or 0)
            state, score = step(state, word.text, end, score), 0.0
        return step(state, "", None, score) if score else state

    last = 0
    for stretch in transcript.stretches:
        ends = [path(last, one, rank) for rank, one in enumerate(stretch.alternatives)]
        last = ends[0]
        if len(ends) > 1:
            last = step(ends[0], "", None)
            arcs += [(end, last, NO_WORD, 0.0) for end in ends[1:]]
        check_size(len(arcs), options)
    last = last or step(0, "", None)
    columns = np.array(arcs).T.copy()
    source, target, word = columns[:3].astype(np.int32)
    zeros, rivals = np.zeros(len(arcs)), _rivals(transcript.stretches)
    draft = Lattice(
        transcript.name,
        len(times),
        source,
        target,
        word,
        tuple(ids),
        columns[3],
        zeros,
        zeros,
        np.array(times),
        options.scales(Scales()),
        transcript.warnings,
        kind="ranks" if any(one.score is None for one in rivals) else None,
        transcript=transcript,
    )
    return tidy(draft, 0, last)


def _rivals(stretches: Iterable[Stretch]) -> Iterator[Alternative]:
    return (one for stretch in stretches for one in stretch.alternatives[1:])
