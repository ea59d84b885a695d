"""The input formats. Each is a module that is a `Reader`, and a row of `FORMATS`."""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from latparse.errors import Malformed, SettingsError
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source


class Reader(Protocol):
    def recognizes(self, head: Head) -> bool:
        """Whether an input that begins so is in this format."""

    def members(self, source: Source) -> Iterator[Member]:
        """Each of its lattices, still to be built."""


class Format(NamedTuple):
    module: str  # below latparse.fst
    extensions: tuple[str, ...] = ()  # left out of IDs; a format is never told by them
    applies_lm: bool = False  # its lattices come already scored by --lm


# Tried in this order, and each imported only when it is reached. Those with a signature or a
# keyword come first, and last those that only the shape of their columns gives away.
FORMATS = {
    "audio": Format(
        "recognizers.audio",
        (
            *"wav flac ogg opus mp3 sph aif aiff m4a aac wma amr".split(),
            *"mp4 m4v mov 3gp mkv mka webm ogv avi wmv flv mpg mpeg ts".split(),
        ),
        applies_lm=True,
    ),
    "slf": Format("formats.slf", ("slf", "lat", "lattice", "htk")),
    "json": Format("formats.json_results", ("json", "jsonl")),
    "cued": Format("formats.cued", ("scf",)),
    "plf": Format("formats.plf", ("plf",)),
    "sphinx": Format("formats.sphinx"),
    "mesh": Format("formats.mesh", ("mesh", "sausage", "cn")),
    "wlat": Format("formats.wlat", ("wlat",)),
    "pfsg": Format("formats.pfsg", ("pfsg",)),
    "k2": Format("formats.k2"),
    "ctm": Format("formats.ctm", ("ctm",)),
    "openfst": Format("formats.openfst", ("fst", "fsa", "far", "att")),
    "openfst-acceptor": Format("formats.openfst"),  # only by name: the row above takes the rest
    "kaldi": Format("formats.kaldi", ("ark",)),
    "nbest": Format("formats.nbest", ("nbest", "score")),
    # Binary, so no row above takes it; down here, other inputs never pay for its imports.
    "ctc": Format("ctc.files", ("npy", "npz", "safetensors"), applies_lm=True),
}

# What else people give by mistake, by its first line.
_NOT_LATTICES = {
    r"\(\s*\(?\s*[A-Z]": "holds trees, not a lattice",
    r"\\data\\": "is a language model, not a lattice: give it with --lm",
    r"<eps>\s+0$": "is a symbol table, not a lattice: give it with --words",
    r"\S+\s+\S+:\d+$": "is a Kaldi script file, not a lattice: give the archive that it names",
}


def check_name(name: str | None) -> None:
    if name is not None and name not in FORMATS:
        raise SettingsError(f"--input-format is one of {', '.join(FORMATS)}, not {name!r}")


def reader(name: str) -> Reader:
    return cast(Reader, import_module(f"latparse.fst.{FORMATS[name].module}"))


def detect(source: Source) -> str:
    """The name of the first format that recognizes the input."""
    head = Head(source)
    for name in FORMATS:
        if reader(name).recognizes(head):
            return name
    if head.data.startswith(b"PK\3\4") or head.data[257:262] == b"ustar":
        raise Malformed("is a zip or tar archive: unpack it and give the folder")
    lines = head.lines
    next(source.lines(), None)  # what is unreadable, or no text, fails here with its own cause
    if not lines:
        raise Malformed("is empty: the recognizer may have failed or been stopped")
    for pattern, cause in _NOT_LATTICES.items():
        if re.match(pattern, lines[0]):
            raise Malformed(cause, 1)
    raise Malformed("is in no known lattice format; if it holds sentences, parse it with --text", 1)
