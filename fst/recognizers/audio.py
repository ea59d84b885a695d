"""Recordings, as an input format: a recognizer decodes each stretch between silences."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from latparse.errors import Malformed, require
from latparse.fst.assemble import concatenate
from latparse.fst.lattice import Lattice
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.recognizers import Samples, load

_SIGNATURE = re.compile(
    rb"(RIFF|RF64|RIFX)....WAVE|fLaC[\0\x80]|OggS\0|NIST_1A\n|FORM....AIF|ID3[\2-\4]", re.DOTALL
)
_SHORTEST, _LONGEST = 8.0, 25.0  # seconds, of a stretch cut from a long recording
_SILENCE = 0.3  # seconds over which loudness is averaged


def recognizes(head: Head) -> bool:
    return bool(_SIGNATURE.match(head.data))


def members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_lattice, source))


def _lattice(source: Source) -> Lattice:
    soundfile = require("soundfile", "audio", "reading a recording")
    recognizer = load(source.options)
    data, pieces, warnings = source.rest(), [], []
    if data[:4] == b"RIFF" and len(data) < int.from_bytes(data[4:8], "little") < 0x7FFF0000:
        warnings.append("the recording is shorter than its header says: is it truncated?")
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as sound:
            if not 4_000 <= sound.samplerate <= 768_000:
                raise Malformed(f"a rate of {sound.samplerate} Hz cannot hold speech: damaged?")
            if sound.samplerate < recognizer.rate:
                usual = f"{recognizer.rate / 1000:g} kHz speech"
                warnings.append(f"the recognizer is trained on {usual} and errs more on less")
            for start, samples in stretches(sound):
                samples = _resampled(samples, sound.samplerate, recognizer.rate)
                piece = recognizer.recognize(samples, source.name)
                if piece is not None and piece.times is not None:
                    pieces.append(replace(piece, times=np.round(piece.times + start, 3)))
    except soundfile.SoundFileError as error:
        detail = getattr(error, "error_string", "")
        raise Malformed(f"the recording is damaged or truncated ({detail})") from error
    lattice = concatenate(pieces) if pieces else Lattice.from_words([], source.name)
    return replace(lattice, warnings=(*lattice.warnings, *warnings))


def stretches(sound: Any) -> Iterator[tuple[float, Samples]]:
    """A SoundFile in one channel, cut at its quietest moments; each part with its start."""
    rate, done = sound.samplerate, 0
    longest, window = int(_LONGEST * rate), int(_SILENCE * rate)
    held = np.zeros(0, np.float32)
    while True:
        block = sound.read(min(longest - len(held), 1 << 16), dtype="float32", always_2d=True)
        held = np.append(held, np.nan_to_num(block).mean(axis=1))
        if not len(block):
            yield done / rate, held
            return
        if len(held) == longest:
            energy = np.cumsum(np.square(held[int(_SHORTEST * rate) :], dtype=float))
            cut = (
                int(_SHORTEST * rate)
                + int((energy[window:] - energy[:-window]).argmin())
                + window // 2
            )
            yield done / rate, held[:cut]
            done, held = done + cut, held[cut:]


def _resampled(samples: Samples, rate: int, wanted: int) -> Samples:
    if rate == wanted or not len(samples):
        return samples
    from scipy.signal import resample_poly

    common = math.gcd(rate, wanted)
    return resample_poly(samples, wanted // common, rate // common)
