"""The step `choose`: from scored candidates to the best word strings.

The first answer comes from one search, whatever k is. Where that leaves fewer than k, a wider
search adds runners-up. It may meet a string that outscores the first answer, and leaves it out:
the list stays in order, and `-k` stays a choice of output. The search's own settings find those.
"""

from collections.abc import Callable, Sequence

from latparse.fst.lattice import Lattice
from latparse.fst.paths import nbest
from latparse.pipeline.values import Candidate, Piece


def best(candidates: Sequence[Candidate], k: int) -> list[Candidate]:
    if len(candidates) == 1:
        return [*candidates]
    return sorted(candidates, key=lambda candidate: -candidate.total)[:k]


def falls_short(candidates: Sequence[Candidate], piece: Piece, k: int) -> bool:
    """Whether the candidates make fewer than k hypotheses, while the piece has other strings."""
    if _hypotheses(candidates) >= k or not isinstance(piece.content, Lattice):
        return False
    return len(nbest(piece.content, len(candidates) + 1)) > len(candidates)


def with_runners_up(
    candidates: Sequence[Candidate], k: int, wider: Callable[[int], list[Candidate]]
) -> list[Candidate]:
    """`wider(n)` gives at least n scored candidates, or all that it can."""
    known = {candidate.words for candidate in candidates}
    ceiling, wanted = max(candidate.total for candidate in candidates), k
    while True:
        found = wider(wanted)
        more = [one for one in found if one.words not in known and one.total <= ceiling]
        if _hypotheses([*candidates, *more]) >= k or len(found) < wanted:
            return [*candidates, *more]
        wanted *= 2


def _hypotheses(candidates: Sequence[Candidate]) -> int:
    return sum(len(candidate.ranks) for candidate in candidates)
