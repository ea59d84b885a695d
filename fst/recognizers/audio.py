"""Recordings: PocketSphinx decodes each stretch between silences, and the lattices are joined."""

import io
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latparse.errors import require
from latparse.fst.assemble import concatenate
from latparse.fst.formats import slf
from latparse.fst.formats.options import ReadOptions
from latparse.fst.formats.source import Malformed, Member, Source
from latparse.fst.formats.symbols import load_once
from latparse.fst.lattice import Lattice
from latparse.fst.lm import language_models
from latparse.fst.lm.ngram import rescore

Samples = NDArray[np.float32]

_RATE = 16_000
_SHORTEST, _LONGEST = 8.0, 25.0  # seconds, of a stretch cut from a long recording
_SILENCE = 0.3  # seconds over which loudness is averaged
_LEAST_SPEECH = 0.1

# The decoder holds the GIL to its end, so it gets a process of its own, which Ctrl-C can stop.
_DECODE = """
import sys, pocketsphinx
decoder = pocketsphinx.Decoder(loglevel="FATAL")
decoder.start_utt()
decoder.process_raw(sys.stdin.buffer.read(), full_utt=True)
decoder.end_utt()
if decoder.hyp() and (lattice := decoder.get_lattice()):
    decoder.get_prob()
    lattice.write_htk(sys.argv[1])
"""


def members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_lattice, source))


def _lattice(source: Source) -> Lattice:
    soundfile = require("soundfile", "audio", "reading a recording")
    require("pocketsphinx", "audio", "recognizing a recording")
    options = replace(source.options, lm=source.options.lm or language_models.BUNDLED)
    data, pieces, warnings = source.rest(), [], []
    if data[:4] == b"RIFF" and len(data) < int.from_bytes(data[4:8], "little") < 0x7FFF0000:
        warnings.append("the recording is shorter than its header says: is it truncated?")
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as sound:
            if not 4_000 <= sound.samplerate <= 768_000:
                raise Malformed(f"a rate of {sound.samplerate} Hz cannot hold speech: damaged?")
            if sound.samplerate < _RATE:
                warnings.append("the recognizer is trained on 16 kHz speech and errs more on less")
            for start, samples in stretches(sound):
                piece = _recognize(_resampled(samples, sound.samplerate), source.name, options)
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


def _resampled(samples: Samples, rate: int) -> bytes:
    if rate != _RATE and len(samples):
        from scipy.signal import resample_poly

        common = math.gcd(rate, _RATE)
        samples = resample_poly(samples, _RATE // common, rate // common)
    return np.clip(np.round(samples * 32768), -32768, 32767).astype(np.int16).tobytes()


def _recognize(pcm: bytes, name: str, options: ReadOptions) -> Lattice | None:
    if len(pcm) < 2 * _RATE * _LEAST_SPEECH or not pcm.strip(b"\0"):
        return None
    with tempfile.TemporaryDirectory(prefix="latparse-") as folder:
        path = Path(folder) / "lattice.slf"
        run = subprocess.run(
            [sys.executable, "-P", "-c", _DECODE, path], input=pcm, capture_output=True
        )
        if run.returncode:
            detail = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise Malformed(f"PocketSphinx failed on the recording: {detail or run.returncode}")
        if not path.exists():
            return None
        with path.open("rb") as stream:
            lattice = next(slf.members(Source(stream, path, name, options))).build()
    return rescore(
        lattice, load_once(language_models.load, options.lm or "", "--lm", options.limits)
    )
