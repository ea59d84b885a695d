"""Two terms that let a good recognizer's answer stand unless the evidence against it is strong.

`first_choice` is -1 for every string but the recognizer's own. `consensus` is minus a string's mean
edit distance, in words, to the recognizer's few best. A recognizer that is sure of itself lists
small changes to one string; one that is guessing does not, and that is when we can help.
"""

from latparse.fst.lattice import Lattice
from latparse.fst.paths import nbest
from latparse.pipeline.scorers.base import BaseScorer
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate, Piece

_VOTERS = 5


class Scorer(BaseScorer):
    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        weight = piece.weights.of
        if not (weight["first_choice"] or weight["consensus"]):
            return candidates
        if not isinstance(piece.content, Lattice):
            return candidates
        best = [path.words for path in nbest(piece.content, _VOTERS if weight["consensus"] else 1)]
        for candidate in candidates:
            if weight["first_choice"]:
                candidate.log_probs["first_choice"] = 0.0 if candidate.words == best[0] else -1.0
            if weight["consensus"]:
                candidate.log_probs["consensus"] = -_mean_distance(candidate.words, best)
        return candidates


def _mean_distance(words: tuple[str, ...], others: list[tuple[str, ...]]) -> float:
    from rapidfuzz.distance.Levenshtein import distance

    return sum(distance(words, other) for other in others) / len(others)
