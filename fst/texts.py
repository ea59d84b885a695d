"""Files that are given as text. One that proves to be a transcript is read as what it is."""

import io
import re
from dataclasses import replace
from typing import NamedTuple

from latparse._files import FilePath, decode, read_text_bytes
from latparse.errors import InputError
from latparse.fst.formats import unlike_prose
from latparse.fst.inputs import FailedInput, iter_lattices
from latparse.fst.reading.head import Head
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Source
from latparse.fst.transcript import Transcript

DIALOGUE = "dialogue"

_NOT_WORDS = {
    r"\((TOP|ROOT|S1|S)? *\([A-Z]+[-\w$]* ?(\(|$|\S+\))": "holds trees, not running words",
    r"\\data\\$": "is a language model, not running words",
    r"\[Script Info\]$": "holds SubStation subtitles: save them as SubRip or WebVTT",
}


class TextFile(NamedTuple):
    path: FilePath
    data: bytes
    options: ReadOptions
    format: str | None  # None for prose

    @staticmethod
    def read(path: FilePath, options: ReadOptions) -> "TextFile":
        data = read_text_bytes(path, options.limits)
        return TextFile(path, data, options, structure_of(data, path, options))

    def text(self) -> str:
        return decode(self.data, self.path, self.options.limits)

    def transcripts(self) -> list[Transcript]:
        """InputError at the first that cannot be read."""
        options, found = replace(self.options, input_format=self.format), []
        for item in iter_lattices(self.path, options, opened=io.BytesIO(self.data)):
            if isinstance(item, FailedInput):
                raise item.error
            if item.transcript is None:
                cause = f"is a lattice ({self.format}), not words: `latparse parse` finds those"
                raise InputError(self.path, cause)
            found.append(item.transcript)
        return found


def structure_of(beginning: bytes, path: FilePath, options: ReadOptions) -> str | None:
    """The format of a file that begins so; None for prose. InputError for trees and the like."""
    head = Head(Source(io.BytesIO(beginning), path, "", options))
    for pattern, cause in _NOT_WORDS.items():
        if re.match(pattern, head.first):
            raise InputError(path, cause)
    return unlike_prose(head)
