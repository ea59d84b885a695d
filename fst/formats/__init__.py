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
    unlike_prose: str | None = None  # a pattern that it has too, to be told where text is expected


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
    "slf": Format("formats.slf", ("slf", "lat", "lattice", "htk"), unlike_prose=r"^(VERSION|J)=\d"),
    "json": Format("transcripts.results.reader", ("json", "jsonl"), unlike_prose=r'"\s*:'),
    "vtt": Format("transcripts.files.vtt", ("vtt",), unlike_prose="WEBVTT"),
    "srt": Format("transcripts.files.srt", ("srt",), unlike_prose="-->"),
    "timed-lines": Format("transcripts.files.timed_lines", unlike_prose="->"),
    "textgrid": Format(
        "transcripts.files.textgrid", ("textgrid",), unlike_prose="ooTextFile|Praat"
    ),
    "elan": Format("transcripts.files.elan", ("eaf",), unlike_prose=r"\A\s*<"),
    "chat": Format("transcripts.files.chat", ("cha",), unlike_prose=r"^\*\S+:"),
    "mlf": Format("transcripts.files.mlf", ("mlf",), unlike_prose="#!MLF!#"),
    "cued": Format("formats.cued", ("scf",)),
    "plf": Format("formats.plf", ("plf",)),
    "sphinx": Format("formats.sphinx"),
    "mesh": Format("formats.mesh", ("mesh", "sausage", "cn")),
    "wlat": Format("formats.wlat", ("wlat",)),
    "pfsg": Format("formats.pfsg", ("pfsg",)),
    "k2": Format("formats.k2"),
    "table": Format("transcripts.files.table", ("tsv", "csv"), unlike_prose=r"\t|[,;]\S"),
    "stm": Format("transcripts.files.stm", ("stm",), unlike_prose=r"\d\.\d+\s+\d|\d\s+<"),
    "ctm": Format("transcripts.files.ctm", ("ctm",), unlike_prose=r"\d\.\d+\s+\d*\.\d"),
    "openfst": Format("formats.openfst", ("fst", "fsa", "far", "att")),
    "openfst-acceptor": Format("formats.openfst"),  # only by name: the row above takes the rest
    "kaldi": Format("formats.kaldi", ("ark",)),
    "nbest": Format("formats.nbest", ("nbest", "score")),
    "dialogue": Format("transcripts.files.dialogue", unlike_prose=r"[:\])]\s|\d:\d"),
    # Binary, so no row above takes it; down here, other inputs never pay for its imports.
    "ctc": Format("ctc.files", ("npy", "npz", "safetensors"), applies_lm=True),
}

# What else people give by mistake, by its first line.
_NOT_LATTICES = {
    r"\(\s*\(?\s*[A-Z]": "holds trees, not a lattice",
    r"\\data\\": "is a language model, not a lattice: give it with --lm",
    r"<eps>\s+0$": "is a symbol table, not a lattice: give it with --words",
    r"\S+\s+\S+:\d+$": "is a Kaldi script file, not a lattice: give the archive that it names",
    r"(SPEAKER|SPKR-INFO) .*<NA>": "is an RTTM file, which tells who spoke but not the words",
    r"\[Script Info\]": "holds SubStation subtitles: save them as SubRip or WebVTT",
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
