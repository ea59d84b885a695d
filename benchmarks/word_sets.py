"""The sets on which words are scored, as each kind of input."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import latparse
from latparse.evaluation.transcripts import read_transcripts
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.paths import arc_scores, from_paths, nbest
from latparse.fst.writers import to_slf
from latparse.pipeline.experiments.corpus import Utterance

WHISPER = "openai/whisper-base"
_LIST = 10  # strings in a list that is made from a lattice
_RECOGNIZED = Path(__file__).parent.parent / "build/recognized"

DEV = {
    "lm": ("masc-dev", "libri-dev", "news-dev"),
    "posteriors": ("libri-dev",),
    "acoustic": ("masc-dev", "libri-dev", "news-dev"),
    "total": ("masc-dev", "libri-dev", "news-dev", "speech/dev"),
    "ranks": ("voices-dev", "books-dev"),
    "ctc": ("speech/dev",),
    "whisper": ("speech/dev",),
}


def utterances(data: Path, name: str, kind: str, every: int = 1) -> list[Utterance]:
    folder = data / {"ranks": "lists"}.get(kind, "" if "/" in name else "lattices") / name
    if kind in ("whisper", "total") and "/" in name:
        source = _recognized(folder)
    else:
        source = folder / {"ranks": "lists.txt", "posteriors": "raw", "ctc": "ctc"}.get(kind, "lat")
    said, as_kind = read_transcripts(folder / "ref.txt"), _AS_KIND.get(kind, lambda same: same)
    lattices = list(latparse.read_lattices(source))[::every]
    return [Utterance(as_kind(lattice), said[lattice.name]) for lattice in lattices]


def _recognized(folder: Path) -> Path:
    """Whisper's lattices for a folder of recordings. They are kept, since they take minutes."""
    kept = _RECOGNIZED / folder.name
    kept.mkdir(parents=True, exist_ok=True)
    for name in read_transcripts(folder / "ref.txt"):
        if not (kept / f"{name}.slf").exists():
            (recording,) = folder.glob(f"audio/{name}.*")
            lattice = latparse.read_lattice(recording, recognizer=WHISPER)
            (kept / f"{name}.slf").write_text(to_slf(lattice), encoding="utf-8")
    return kept


def _as_list(lattice: Lattice) -> Lattice:
    listed = from_paths(lattice, nbest(lattice, _LIST))
    none = np.zeros(listed.num_arcs)
    totals = {"acoustic": arc_scores(listed), "language": none, "pronunciation": none}
    return replace(listed, **totals, scales=Scales(), kind="total")


_AS_KIND: dict[str, Callable[[Lattice], Lattice]] = {
    "acoustic": lambda lattice: replace(lattice, language=0 * lattice.language),
    "total": _as_list,
    "whisper": lambda lattice: replace(lattice, kind="whisper"),
}
