"""Which piece of a long input holds the words that the losses are about."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from latparse.fst.lattice import NO_WORD, Lattice


def blamed_piece(losses: Mapping[str, Any], lengths: Sequence[int]) -> int:
    """The piece with the first loss, or the first piece. `lengths` counts each piece's words."""
    place = _first_lost_word(losses.get("words", {}))
    if place is None:
        brackets = losses.get("brackets", {}).get("brackets", ())
        place = min((bracket["last"] for bracket in brackets if bracket["lost_at"]), default=0)
    return min(bisect_right([*accumulate(lengths)], place), len(lengths) - 1)


def shares(words: Sequence[str], pieces: Sequence[Lattice]) -> list[Sequence[str]] | None:
    """The words dealt out so that each piece holds its share as a path, if that can be done."""
    dealt: dict[int, list[Sequence[str]]] = {0: []}  # by the number of words used
    for piece in pieces:
        dealt = {
            start + length: [*earlier, words[start : start + length]]
            for start, earlier in dealt.items()
            for length in _prefixes(piece, words[start:])
        }
    return dealt.get(len(words))


def _first_lost_word(losses: Mapping[str, Any]) -> int | None:
    """The place in the result of the first error that the blamed stage has."""
    alignments = {row["stage"]: row["alignment"] for row in losses.get("stages", ())}
    if (blamed := alignments.get(losses.get("lost_at"))) is None:
        return None
    right = next(at for at, (said, held) in enumerate(blamed) if said != held)
    place = 0
    for said, held in [*alignments.values()][-1]:
        if said is not None and (right := right - 1) < 0:
            break
        place += held is not None
    return place


def _prefixes(lattice: Lattice, words: Sequence[str]) -> list[int]:
    """The lengths at which `words` begins with a path. Bit n of a state: n words lead to it."""
    places: dict[str, int] = {}
    for at, word in enumerate(words):
        places[word] = places.get(word, 0) | 1 << at
    reached = [1] + [0] * (lattice.num_states - 1)
    arcs = zip(lattice.source.tolist(), lattice.target.tolist(), lattice.word.tolist(), strict=True)
    for source, target, word_id in arcs:
        if word_id == NO_WORD:
            reached[target] |= reached[source]
        else:
            reached[target] |= (reached[source] & places.get(lattice.vocabulary[word_id], 0)) << 1
    return [length for length in range(len(words) + 1) if reached[-1] >> length & 1]
