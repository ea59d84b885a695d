"""Pitch and energy, and the marks that a phrase's end leaves on them (Kahn 2005, section 2.3.2).

Pitch is found by autocorrelation, corrected for the window as in Boersma (1993), without his path
search: we only take medians over many frames, which an octave error in a few does not move.
"""

import numpy as np

from latparse.errors import SettingsError

_FRAME, _HOP = 0.04, 0.01  # seconds
_LOWEST, _HIGHEST = 65, 450  # hertz
_VOICED = 0.5  # the least autocorrelation of a voiced frame
_OCTAVE_COST = 0.05  # a periodic sound matches itself at twice its period too
_SILENT = -80.0  # decibels below full scale
_EDGE = 0.15  # seconds of a word's start or end that are measured
# The changes that count as a full cue: semitones and decibels.
_FULL_RESET, _FULL_MOVEMENT, _FULL_FADE = 5.0, 5.0, 10.0


def pitch_and_energy(samples: np.ndarray, sample_rate: int) -> tuple[np.ndarray, np.ndarray]:
    """For each 10 ms frame, hertz (NaN where unvoiced) and decibels."""
    size, hop = round(_FRAME * sample_rate), round(_HOP * sample_rate)
    if len(samples) < size:
        return np.empty(0), np.empty(0)
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[::hop]
    window = np.hanning(size)
    frames = (frames - frames.mean(1, keepdims=True)) * window

    def autocorrelation(signal: np.ndarray) -> np.ndarray:
        return np.fft.irfft(np.abs(np.fft.rfft(signal, 2 * size)) ** 2)[..., :size]

    lags = np.arange(sample_rate // _HIGHEST, sample_rate // _LOWEST + 1)
    raw, taper = autocorrelation(frames), autocorrelation(window)
    power = raw[:, 0] / taper[0] + 10 ** (_SILENT / 10)
    match = raw[:, lags] / taper[lags] / power[:, None]
    best = (match - _OCTAVE_COST * np.log2(lags)).argmax(1)
    voiced = match[np.arange(len(best)), best] > _VOICED
    return np.where(voiced, sample_rate / lags[best], np.nan), 10 * np.log10(power)


def acoustic_breaks(samples: np.ndarray, sample_rate: int, spans: np.ndarray) -> np.ndarray:
    """From 0 to 1 after each word: how far pitch moves in it, resets after it, and energy fades."""
    if sample_rate < 4 * _HIGHEST:
        raise SettingsError(f"a sample rate of {sample_rate} Hz is too low to hold speech")
    edges = np.array([_edges(samples, sample_rate, *span) for span in spans]).reshape(-1, 4)
    first_pitch, last_pitch, first_energy, last_energy = edges.T
    cues = np.full((3, len(spans)), np.nan)
    cues[0] = np.abs(last_pitch - first_pitch) / _FULL_MOVEMENT
    cues[1, :-1] = np.abs(first_pitch[1:] - last_pitch[:-1]) / _FULL_RESET
    cues[2, :-1] = (first_energy[1:] - last_energy[:-1]) / _FULL_FADE
    return np.nan_to_num(cues).clip(0, 1).mean(0)


def _edges(samples: np.ndarray, sample_rate: int, start: float, end: float) -> list[float]:
    """A word's pitch in semitones at its start and end, then its energy at both."""
    if np.isnan(start + end):
        return [np.nan] * 4
    if start * sample_rate > len(samples):
        length = len(samples) / sample_rate
        raise SettingsError(f"a word starts at {start:g} s, but the audio ends at {length:g} s")
    sound = samples[max(round(start * sample_rate), 0) : max(round(end * sample_rate), 0)]
    sound = sound.mean(1) if sound.ndim > 1 else sound.astype(float)
    pitch, energy = pitch_and_energy(sound, sample_rate)
    frames = round(_EDGE / _HOP)
    return [
        float(np.median(part)) if part.size else np.nan
        for track in (12 * np.log2(pitch[~np.isnan(pitch)]), energy)
        for part in (track[:frames], track[-frames:])
    ]
