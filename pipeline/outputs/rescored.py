"""The lattice of the word strings that the parser scored, and each word's confidence in it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from latparse.fst import paths
from latparse.fst.assemble import concatenate, select, tidy, union, with_arcs, with_bonus
from latparse.fst.lattice import Lattice
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate

_RESCORED_SHARE = 0.2
KEPT = ("lattice", "candidates")  # the stages that the run's Trace must keep


class Rescored:
    def __init__(self, original: Lattice, trace: Trace) -> None:
        self._original, self._pieces = original, trace.pieces

    @cached_property
    def lattice(self) -> Lattice:
        """Each path scores its total. The parser's part is in the language model's column."""
        parts = [self._prefix_tree(*map(piece.values.__getitem__, KEPT)) for piece in self._pieces]
        return replace(concatenate(parts), name=self._original.name)

    def confidences(self, words: Sequence[str]) -> list[float]:
        """Each word's posterior in a mixture of the first pass's lattice and the rescored one.

        The rescored one has too few strings to hold each word's rivals, so its share is small.
        """
        ids = {word: index for index, word in enumerate(self._mixture.vocabulary)}
        (path,) = paths.align(self._mixture, [[ids[word] for word in words]])
        return paths.confidences(self._mixture, path)

    @cached_property
    def _mixture(self) -> Lattice:
        first_pass = _with_mass(_unweighted(self._original), 1 - _RESCORED_SHARE)
        return union([_with_mass(self.lattice, _RESCORED_SHARE), first_pass])

    def _prefix_tree(self, piece: Lattice, candidates: Sequence[Candidate]) -> Lattice:
        """Paths share their first arcs, and end in an epsilon that has what the parser added."""
        states: dict[tuple[int, int], int] = {}  # by the state before, and the arc of the piece
        ends, added = [], []
        for candidate in candidates:
            assert candidate.path is not None
            state = 0
            for arc in candidate.path.arcs.tolist():
                state = states.setdefault((state, arc), len(states) + 1)
            total = max(candidate.scores(rank)["total"] for rank in candidate.ranks)
            ends.append(state)
            added.append(total - candidate.path.score)
        source, arcs = np.array(list(states), np.int32).reshape(-1, 2).T
        end = len(arcs) + 1
        times = None if piece.times is None else piece.times[np.append(0, piece.target[arcs])]
        target = np.arange(1, end, dtype=np.int32)
        tree = select(
            _unweighted(piece), arcs, num_states=end, source=source, target=target, times=times
        )
        return tidy(with_arcs(tree, ends, end, language=np.array(added)), 0, end)


def _unweighted(lattice: Lattice) -> Lattice:
    """The same scores with lm_weight at 1, for SLF has no field for it."""
    language = lattice.scales.lm_weight * lattice.language
    return replace(lattice, language=language, scales=replace(lattice.scales, lm_weight=1.0))


def _with_mass(lattice: Lattice, wanted: float) -> Lattice:
    """With probabilities that add up to `wanted`."""
    mass = paths.backward(lattice, paths.arc_scores(lattice), summed=True)[0]
    return with_bonus(lattice, (np.log(wanted) - mass) * (lattice.source == 0))
