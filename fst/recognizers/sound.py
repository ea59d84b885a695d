"""Sound from a file, a block at a time: through libsndfile, or FFmpeg for what that cannot read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from latparse.errors import Malformed, require
from latparse.fst.recognizers import Samples

_BLOCK = 1 << 16
_RUN_UP, _LEAST_GAP = 1.0, 0.1  # seconds: for a decoder to settle, and of a gap worth filling
_PLAIN = re.compile(rb"(RIFF|RF64|RIFX)....WAVE|fLaC[\0\x80]|NIST_1A\n|FORM....AIF", re.DOTALL)
# FFmpeg is told the format, so that it never takes a file for a playlist and opens what that names.
_CONTAINERS = {
    "mp3": rb"ID3[\2-\4]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xef]",
    "aac": rb"\xff[\xf0\xf1\xf8\xf9][\x00-\xb3].{0,60}?\0",
    "ogg": rb"OggS\0",
    "mov": rb"\0...(ftyp|moov|mdat|wide)",
    "matroska": rb"\x1a\x45\xdf\xa3",
    "avi": rb"RIFF....AVI ",
    "asf": rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11",
    "flv": rb"FLV\x01",
    "amr": rb"#!AMR(-WB)?\n",
    "mpeg": rb"\0\0\x01\xba",
    "mpegts": rb"(?=.*\0)(\x47.{187}){8}",
}


@dataclass
class Sound:
    rate: int
    seconds: float | None  # as its header has it
    blocks: Iterator[Samples]  # the mean of its channels
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have been read


def is_sound(head: bytes) -> bool:
    return is_plain(head) or _container(head) is not None


def is_plain(head: bytes) -> bool:
    """Whether the file holds sound alone, and at about its full size."""
    return bool(_PLAIN.match(head))


@contextmanager
def open_sound(path: Path, start: float = 0.0) -> Iterator[Sound]:
    """The sound from `start` seconds on."""
    with path.open("rb") as stream:
        head = stream.read(4096)
    if head.startswith(b"NIST_1A") and b"shorten" in head[:1024]:
        raise Malformed("this SPHERE file is packed by shorten: unpack it with sph2pipe -f wav")
    kind = _container(head)
    either = kind == "mp3" or (kind == "ogg" and b"theora" not in head)
    plain = kind is None or (either and not find_spec("av"))
    with _by_libsndfile(path, start) if plain else _by_ffmpeg(path, kind, start) as sound:
        if not 4_000 <= sound.rate <= 768_000:
            raise Malformed(f"a rate of {sound.rate} Hz cannot hold speech: damaged?")
        claimed = int.from_bytes(head[4:8], "little")
        if head[:4] == b"RIFF" and path.stat().st_size < claimed < 0x7FFF0000:
            sound.warnings.append("the recording is shorter than its header says: is it truncated?")
        yield sound


def between(path: Path, start: float, end: float) -> tuple[np.ndarray, int]:
    """The samples between two moments, silent beyond the file's end, and their rate."""
    with open_sound(path, start) as sound:
        samples, done = np.zeros(round((end - start) * sound.rate) + 1), 0
        while done < len(samples) and (block := next(sound.blocks, None)) is not None:
            samples[done : done + len(block)] = block[: len(samples) - done]
            done += len(block)
        return samples, sound.rate


def _container(head: bytes) -> str | None:
    return next((k for k, start in _CONTAINERS.items() if re.match(start, head, re.DOTALL)), None)


def _mono(channels: np.ndarray) -> Samples:
    return np.nan_to_num(channels, posinf=0, neginf=0).mean(axis=0)


@contextmanager
def _by_libsndfile(path: Path, start: float) -> Iterator[Sound]:
    soundfile = require("soundfile", "audio", "reading a recording")

    def blocks() -> Iterator[Samples]:
        while len(block := file.read(_BLOCK, dtype="float32", always_2d=True)):
            yield _mono(block.T)

    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream) as file:
            if start:
                file.seek(min(round(start * file.samplerate), file.frames))
            yield Sound(file.samplerate, file.frames / file.samplerate, blocks())
    except soundfile.SoundFileError as error:
        detail = getattr(error, "error_string", "")
        raise Malformed(f"the recording is damaged or truncated ({detail})") from error


@contextmanager
def _by_ffmpeg(path: Path, kind: str | None, start: float) -> Iterator[Sound]:
    av = require("av", "audio", "reading compressed sound or a video")
    try:
        with (
            path.open("rb") as stream,
            av.open(stream, "r", kind, metadata_errors="ignore") as file,
        ):
            if not file.streams.audio:
                raise Malformed("has no sound track")
            track, warnings = file.streams.audio[0], list[str]()
            if len(file.streams.audio) > 1:
                warnings.append(f"the first of its {len(file.streams.audio)} sound tracks is used")
            seconds = file.duration / av.time_base if file.duration else None
            rate = track.codec_context.sample_rate if track.codec_context else 0
            yield Sound(rate, seconds, _decoded(av, file, rate, start, warnings), warnings)
    except (av.FFmpegError, EOFError) as error:
        detail = getattr(error, "strerror", error)
        raise Malformed(f"the recording is damaged or truncated ({detail})") from error


def _decoded(av: Any, file: Any, rate: int, start: float, warnings: list[str]) -> Iterator[Samples]:
    """Silence fills the gaps in a track, so that times agree with a player's."""
    origin, stated = (file.start_time or 0) / av.time_base, (file.duration or 0) / av.time_base
    if start > _RUN_UP:
        file.seek(round((origin + start - _RUN_UP) * av.time_base))
    first = done = round(start * rate)
    shape, damaged = None, 0
    for packet in file.demux(audio=0):
        try:
            frames = packet.decode()
        except av.InvalidDataError:
            damaged += 1
            continue
        for frame in frames:
            due = done if frame.time is None else round(min(frame.time - origin, stated) * rate)
            while due - done > _LEAST_GAP * rate:
                yield (gap := np.zeros(min(due - done, _BLOCK), np.float32))
                done += len(gap)
            if shape != (shape := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter = av.AudioResampler("flt", frame.layout, rate)
            early = max(0, first - due) if start and done == first else 0
            for part in converter.resample(frame):
                yield (block := _mono(part.to_ndarray().reshape(part.samples, -1).T)[early:])
                done += len(block)
    if damaged and done == first:
        raise Malformed("the recording is damaged: none of its sound can be decoded")
    if damaged:
        warnings.append(f"{damaged} damaged frames of the recording were left out")
    elif done / rate < 0.9 * stated - 1:
        warnings.append("the sound is shorter than the file's header says: is it truncated?")
