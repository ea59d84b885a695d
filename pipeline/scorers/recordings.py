"""The sound behind a lattice that was recognized from a recording, for its pitch and energy."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from latparse._files import FilePath
from latparse.errors import InputError, Malformed
from latparse.fst.formats import detect
from latparse.fst.reading.options import DEFAULT_OPTIONS
from latparse.fst.reading.source import Source
from latparse.fst.recognizers.sound import between


@dataclass(frozen=True)
class Recording:
    path: Path

    def stretch(self, start: float, end: float) -> tuple[np.ndarray, int]:
        """The samples between two moments, and their rate. Only these are read."""
        try:
            return between(self.path, start, end)
        except (Malformed, OSError) as error:
            raise InputError(self.path, f"the recording cannot be read again ({error})") from error


def recording_at(path: FilePath | None) -> Recording | None:
    """None for a lattice's file, and for a pipe or a compressed file, in which we cannot seek."""
    if path is None or str(path) == "-" or not Path(path).is_file():
        return None
    with Path(path).open("rb") as stream:
        try:
            kind = detect(Source(stream, path, "", DEFAULT_OPTIONS))
        except (Malformed, InputError):
            return None
    return Recording(Path(path)) if kind == "audio" else None
