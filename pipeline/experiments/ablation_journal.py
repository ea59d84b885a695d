"""The record from which an interrupted ablation resumes.

It is JSON, a line an entry. The first line has the format's version and a digest of all that the
results depend on but the settings. Each other line is one input under one choice of settings.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from latparse import __version__
from latparse.errors import InputError, SettingsError
from latparse.evaluation.brackets import BracketCounts
from latparse.evaluation.oracle import OracleCounts
from latparse.evaluation.words import WordCounts
from latparse.fst.inputs import FailedInput
from latparse.pipeline.experiments.ablation_sweep import Measure
from latparse.pipeline.experiments.corpus import Utterance
from latparse.pipeline.model import MANIFEST, Model
from latparse.pipeline.settings import Settings

JOURNAL_VERSION = 1
_KINDS = {
    "wer": WordCounts,
    "oracle_wer": OracleCounts,
    "chart_oracle_wer": OracleCounts,
    "f1": BracketCounts,
}


class Journal:
    """Measures by the key of their settings and their input's ID. With no path, only in memory."""

    def __init__(self, path: Path | None, utterances: Sequence[Utterance], model: Model) -> None:
        self._path = path
        self.measures: dict[tuple[str, str], Measure] = {}
        if path is None:
            return
        header = {
            "version": JOURNAL_VERSION,
            "program": __version__,
            "model": _digest([(model.folder / MANIFEST).read_bytes()]),
            "input": _digest(part for one in utterances for part in _content(one)),
            "reference": _digest((one.words, str(one.gold)) for one in utterances),
        }
        data = path.read_bytes() if path.exists() else b""
        whole = data[: data.rfind(b"\n") + 1]  # an interruption may have cut the last line
        self._read(path, whole.splitlines(), header)
        with path.open("ab") as stream:
            stream.truncate(len(whole))
        if not whole:
            self._append([header])

    def add(self, name: str, keys: Sequence[str], measures: Sequence[Measure]) -> None:
        entries = []
        for key, measure in zip(keys, measures, strict=True):
            if self.measures.setdefault((key, name), measure) is measure:
                counts = {column: one.row() for column, one in measure.counts.items()}
                entries.append({"settings": key, "id": name, "work": measure.work, **counts})
        self._append(entries)

    def _append(self, entries: Sequence[dict[str, Any]]) -> None:
        if self._path is not None:
            with self._path.open("a", encoding="utf-8") as stream:
                stream.write("".join(json.dumps(entry) + "\n" for entry in entries))

    def _read(self, path: Path, lines: Sequence[bytes], header: dict[str, Any]) -> None:
        for number, line in enumerate(lines, 1):
            try:
                entry = json.loads(line)
                if number == 1:
                    _check_header(path, entry, header)
                    continue
                key, work = (entry.pop("settings"), entry.pop("id")), entry.pop("work")
                counts = {name: _KINDS[name](*map(int, row)) for name, row in entry.items()}
                self.measures[key] = Measure({name: work[name] + 0 for name in work}, counts)
            except SettingsError:
                raise
            except (ValueError, KeyError, TypeError, AttributeError) as error:
                raise InputError(path, "is damaged; delete it to start again", number) from error


def settings_key(settings: Settings) -> str:
    """Equal settings have one key. A reranker counts by its content, as it may be trained again."""
    values = [float(one) if type(one) is int else one for one in asdict(settings).values()]
    reranker = Path(settings.reranker)
    return _digest([values, reranker.read_bytes() if reranker.is_file() else b""])


def _check_header(path: Path, found: dict[str, Any], wanted: dict[str, Any]) -> None:
    for name in wanted:
        if found[name] != wanted[name]:
            what = "version of latparse" if name in ("version", "program") else name
            raise SettingsError(
                f"{path} records a run with another {what}; delete it, or choose another -o"
            )


def _content(utterance: Utterance) -> Iterator[object]:
    source = utterance.source
    values = [source.name] if isinstance(source, FailedInput) else vars(source).values()
    return (one.tobytes() if isinstance(one, np.ndarray) else one for one in values)


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.blake2b(digest_size=8)
    for part in parts:
        digest.update(part if isinstance(part, bytes) else ascii(part).encode())
    return digest.hexdigest()
