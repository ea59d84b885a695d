"""Where a recording is quiet: the places to cut it, and the stretches with no speech."""

from collections.abc import Iterable, Iterator

import numpy as np

from latparse.fst.recognizers import Samples

_SHORTEST, _LONGEST = 8.0, 25.0  # seconds, of a stretch cut from a long recording
_PAUSE = 0.3  # seconds over which loudness is averaged
_FRAME, _LEAST_SPEECH = 0.02, 5  # seconds, and frames
_RISE = 6.0  # decibels by which speech stands above the background
_RANGE = 35.0  # decibels from the loudest speech down to the faintest
_INAUDIBLE = 1e-9  # the power of a 16-bit recording's last bit


def stretches(blocks: Iterable[Samples], rate: int) -> Iterator[tuple[float, Samples]]:
    """The sound cut at its quietest moments, each part with its start.

    Every sample is in exactly one part, so no word is heard twice.
    """
    shortest, longest, window = (int(seconds * rate) for seconds in (_SHORTEST, _LONGEST, _PAUSE))
    done, held = 0, np.zeros(0, np.float32)
    for block in blocks:
        held = np.append(held, block)
        while len(held) > longest:
            energy = np.cumsum(np.square(held[shortest:longest], dtype=float))
            cut = shortest + int((energy[window:] - energy[:-window]).argmin()) + window // 2
            yield done / rate, held[:cut]
            done, held = done + cut, held[cut:]
    yield done / rate, held


def may_hold_speech(samples: Samples, rate: int) -> bool:
    """Speech rises and falls. Silence, hiss and hum do not, and recognizers make words of them."""
    levels = _levels(samples, round(_FRAME * rate))
    if len(levels) < _LEAST_SPEECH:
        return False
    return bool(np.sum(levels > np.percentile(levels, 10) + _RISE) >= _LEAST_SPEECH)


def sounding(samples: Samples, frame: int) -> np.ndarray:
    """For each run of `frame` samples, whether it is louder than a pause."""
    levels = _levels(samples, frame)
    quiet, loud = np.percentile(levels, [5, 99])
    return levels > max(quiet + _RISE, loud - _RANGE)


def _levels(samples: Samples, frame: int) -> np.ndarray:
    """In decibels. Taking each sample from the next drops rumble, and keeps faint consonants."""
    changes = np.diff(samples, prepend=samples[:1])[: len(samples) // frame * frame]
    return 10 * np.log10(np.square(changes, dtype=float).reshape(-1, frame).mean(1) + _INAUDIBLE)
