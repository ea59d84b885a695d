"""Whisper sometimes leaves a phrase out, since words that it skips cost it nothing.

The sound of those words then falls to a neighbour, which gives them away. Cut there, the phrase
begins or ends a stretch of its own, and is heard.
"""

from collections.abc import Callable
from dataclasses import replace

from latparse.fst.assemble import concatenate
from latparse.fst.lattice import Lattice
from latparse.fst.paths import best_path
from latparse.fst.recognizers import Samples
from latparse.fst.recognizers.silences import may_hold_speech, near_skipped_speech

_LEAST_GAIN = 2  # words; one more or less is only another reading


def without_skips(
    lattice: Lattice, samples: Samples, rate: int, hear: Callable[[Samples], Lattice | None]
) -> Lattice:
    """`lattice` is what `hear` made of the samples."""
    path = best_path(lattice)
    cut = near_skipped_speech(samples, rate, path.words, path.times) if path.times else None
    if cut is None:
        return lattice
    heard = [
        (start, part, found)
        for start, part in ((0.0, samples[:cut]), (cut / rate, samples[cut:]))
        if may_hold_speech(part, rate) and (found := hear(part))
    ]
    if sum(len(best_path(found).words) for *_, found in heard) < len(path.words) + _LEAST_GAIN:
        return lattice
    return concatenate(
        [later(without_skips(found, part, rate, hear), start) for start, part, found in heard]
    )


def later(lattice: Lattice, seconds: float) -> Lattice:
    assert lattice.times is not None
    return replace(lattice, times=(lattice.times + seconds).round(3))
