"""Tell an input's format from how it begins."""

import re
from itertools import pairwise

from latparse.fst.formats.source import Malformed, Source

_SLF = re.compile(r"(?!N=\d+$)[A-Za-z]\w*=")
_AUDIO = re.compile(
    rb"(RIFF|RF64|RIFX)....WAVE|fLaC[\0\x80]|OggS\0|NIST_1A\n|FORM....AIF|ID3[\2-\4]", re.DOTALL
)
_CTM = re.compile(r"\S+\s+\S+\s+(\d+(?:\.\d*)?|\.\d+)\s+(\d+(?:\.\d*)?|\.\d+)\s+(\S+)")
_ARC = re.compile(r"\d+\s+\d+(\s+\S+){1,3}")
_FINAL = re.compile(r"\d+(\s+[-+\d.]\S*)?")
_NOT_LATTICES = {
    r"\(\s*\(?\s*[A-Z]": "holds trees, not a lattice",
    r"\\data\\": "is a language model, not a lattice: give it with --lm",
    r"<eps>\s+0$": "is a symbol table, not a lattice: give it with --words",
    r"\S+\s+\S+:\d+$": "is a Kaldi script file, not a lattice: give the archive that it names",
}


def detect(source: Source) -> str:
    head = source.peek()
    if not head:
        source.read(1)  # an unreadable file fails here, with its own cause
    if _AUDIO.match(head):
        return "audio"
    if head.startswith(b"PK\3\4") or head[257:262] == b"ustar":
        raise Malformed("is a zip or tar archive: unpack it and give the folder")
    if b"\0" in head and (binary := _binary_format(head)):
        return binary
    lines = source.first_lines(20)
    if not lines:
        raise Malformed("is empty: the recognizer may have failed or been stopped")
    if found := _keyword_format(lines) or _column_format(lines):
        return found
    for pattern, cause in _NOT_LATTICES.items():
        if re.match(pattern, lines[0]):
            raise Malformed(cause, 1)
    raise Malformed("is in no known lattice format; if it holds sentences, parse it with --text", 1)


def _binary_format(head: bytes) -> str | None:
    from latparse.fst.formats import kaldi, openfst

    if openfst.is_binary(head):
        return "openfst"
    return "kaldi" if kaldi.BINARY_ENTRY.match(head) else None


def _keyword_format(lines: list[str]) -> str | None:
    first = lines[0]
    if re.fullmatch(r"N=\d+", first):
        return "cued" if all(line.startswith("k=") for line in lines[1:2]) else "slf"
    if _SLF.match(first):
        return "slf"
    if re.match(r'\{\s*("|\}|$)|\[\s*([{\[\]]|$)', first):
        return "json"
    if re.match(r"""\(\s*(\)$|\(\s*(\)|\(\s*['"]))""", first):
        return "plf"
    if re.fullmatch(r"Frames\s+\d+", first):
        return "sphinx"
    if any(re.fullmatch(r"numaligns\s+\d+", line) for line in lines[:3]):
        return "mesh"
    return "nbest" if first.startswith("NBestList") else None


def _column_format(lines: list[str]) -> str | None:
    """These formats have no keyword, so most of the first lines must fit."""
    from latparse.fst.formats import nbest

    def most(fits: list[object]) -> bool:
        return bool(fits[0]) and sum(map(bool, fits)) > 0.7 * len(fits)

    rows = [_CTM.match(line) for line in lines]
    has_arcs = any(map(_ARC.fullmatch, lines))
    if most([*rows]) and (not has_arcs or any(row and "." in row[1] for row in rows)):
        return "ctm"
    in_fst = [_ARC.fullmatch(line) or _FINAL.fullmatch(line) for line in lines]
    if (
        most([*in_fst])
        and (_ARC.fullmatch(lines[0]) or lines[0].split()[0] == "0")
        and (len(lines[0].split()) > 1 or len(lines) == 1)
    ):
        return "openfst"
    keyed = [fits or len(line.split()) == 1 for fits, line in zip(in_fst, lines, strict=True)]
    has_key = len(lines) > 1 and len(lines[0].split()) <= 2
    if has_key and most([*keyed[1:]]) and (has_arcs or lines[1].split()[0] == "0"):
        return "kaldi"
    if nbest.SPHINX.match(lines[0]):
        return "nbest"
    if nbest.is_unscored(lines):
        return "nbest" if _are_rivals(lines) else None
    keys = [line.split()[0] for line in lines]
    scores = "".join(match[0].split()[1] for line in lines if (match := nbest.SCORED.match(line)))
    if most([nbest.SCORED.match(line) for line in lines]):
        return "nbest" if not scores.isdecimal() or len(set(keys)) < len(keys) else None
    return None


def _are_rivals(lines: list[str]) -> bool:
    """'ID-1 words', 'ID-2 words' could also be a transcript, but then the words would differ."""
    from difflib import SequenceMatcher

    rows = [line.split()[:200] for line in lines]
    pairs = [
        (one[1:], other[1:])
        for one, other in pairwise(rows)
        if one[0].endswith("-1") and other[0] == one[0][:-1] + "2"
    ]
    return bool(pairs) and any(SequenceMatcher(None, *pair).ratio() >= 0.5 for pair in pairs)
