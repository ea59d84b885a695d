"""One run of `latparse parse`: files in, one output, and what the user is told on the way."""

import hashlib
import os
import sys
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from latparse import __version__
from latparse._files import FilePath, open_output
from latparse.errors import SettingsError
from latparse.fst.inputs import input_files
from latparse.pipeline.batch.inputs import sentences, stamp
from latparse.pipeline.batch.job import Job, Record
from latparse.pipeline.batch.journal import Journal
from latparse.pipeline.batch.many import Batch, Spread
from latparse.pipeline.batch.progress import Progress
from latparse.pipeline.model import Model
from latparse.pipeline.result import EMPTY, FAILED, OK

_MOST_WARNINGS = 100
_QUICKLY_COUNTED = 10_000_000  # bytes of text


@dataclass(frozen=True)
class Inputs:
    paths: Sequence[FilePath]
    text: bool = False
    keep_blank: bool = False


class Run:
    def __init__(self, job: Job, spread: Spread, inputs: Inputs, output: Path | None) -> None:
        self._job, self._inputs = job, inputs
        self._output = None if str(output) == "-" else output
        self._files = _files_besides(inputs.paths, self._output)
        self._batch = Batch(job, spread, inputs.text)
        self._statuses: Counter[str] = Counter()
        self._warned: set[str] = set()
        self._file, self._done_in_file = 0, 0
        # Results that scroll by on the terminal show progress well enough.
        self._bar = Progress("Parsing", quiet=self._output is None and sys.stdout.isatty())

    def write(self, resume: bool = False) -> bool:
        """Returns whether every input gave a result."""
        output = self._output
        to_file = output is not None and (output.is_file() or not output.exists())
        streams = [path for path in self._files if _is_stream(path)]
        if resume and not to_file:
            raise SettingsError("--resume needs -o FILE, the file that the stopped run was writing")
        if resume and streams:
            raise SettingsError(f"--resume cannot read {streams[0]} again: save it to a file")
        self._bar.total = self._total() if self._bar.wanted and not streams else None
        with self._bar:
            if output is not None and to_file:
                self._through_journal(output, resume, can_resume=not streams)
            else:
                self._directly()
        self._say_fallbacks()
        return not self._statuses[FAILED]

    def _directly(self) -> None:
        with open_output(self._output) as stream, closing(self._records()) as records:
            for _, record in records:
                stream.write(record.output)
                stream.flush()

    def _through_journal(self, output: Path, resume: bool, can_resume: bool) -> None:
        with Journal(output, self._fingerprint()) as journal:
            for number, record in journal.earlier() if resume else ():
                self._note(number, record)
            if done := self._statuses.total():
                self._say(f"resuming after {done:,} of the inputs")
            try:
                with closing(self._records()) as records:
                    for number, record in records:
                        journal.add(number, record)
                if output.exists() and self._statuses.keys() == {FAILED}:
                    self._say(f"{output} is left as it was, since no input gave a result")
                    journal.discard()
                else:
                    journal.publish()
            except KeyboardInterrupt:
                if can_resume and journal.can_resume:
                    self._say("stopped; the same command with --resume goes on from here")
                raise
            finally:
                if not can_resume:
                    journal.discard()

    def _records(self) -> Generator[tuple[int, Record], None, None]:
        """Those still to do, each noted as it comes."""
        first, skip, keep_blank = self._file, self._done_in_file, self._inputs.keep_blank
        numbered = (
            (number, item)
            for number, path in enumerate(self._files[first:], first)
            for item in self._batch.items(path, skip * (number == first), keep_blank)
        )
        records = self._batch.records(numbered)
        with closing(records):
            for number, record in records:
                self._note(number, record)
                yield number, record

    def _note(self, number: int, record: Record) -> None:
        self._done_in_file = 1 + self._done_in_file * (number == self._file)
        self._file = number
        self._statuses[record.status] += 1
        for message in record.messages:
            if record.status == FAILED:
                self._say(message)
            elif message not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add(message)
                self._say(f"warning: {record.id}: {message}")
        if self._done_in_file > 1 and not self._inputs.text:
            self._bar.total = None  # an archive does not say how many it holds
        self._bar.advance()

    def _say(self, message: str) -> None:
        self._bar.say(f"latparse: {message}")

    def _say_fallbacks(self) -> None:
        counts = self._statuses
        fallbacks = sorted(counts.keys() - {OK, EMPTY, FAILED})
        parts = [f"{counts[status]:,} fell back to {status}" for status in fallbacks]
        if parts and counts[FAILED]:
            parts.append(f"{counts[FAILED]:,} failed")
        if parts:
            self._say(f"of {counts.total():,} in all, {', '.join(parts)}")

    def _total(self) -> int | None:
        if not self._inputs.text:
            return len(self._files)
        if sum((stamp(path) or (0, 0))[0] for path in self._files) > _QUICKLY_COUNTED:
            return None
        limits, keep_blank = self._job.reading.limits, self._inputs.keep_blank
        return sum(1 for path in self._files for _ in sentences(path, limits, keep_blank))

    def _fingerprint(self) -> dict[str, Any]:
        """All that the output depends on, under the names that a refusal to resume will use."""
        job, reading = self._job, asdict(self._job.reading)
        flags = {"format": job.format, "tokenized": job.tokenized, "timeout": job.timeout}
        flags |= {"text": self._inputs.text, "keep_blank": self._inputs.keep_blank}
        flags |= reading.pop("limits") | reading | asdict(job.settings)
        for name in ("words", "lm", "reranker"):
            if (path := flags[name]) and stamp(str(path)):
                flags[name] = _digest([str(path)])
        return {
            "latparse version": __version__,
            "model": _digest(sorted(Model(job.model).folder.glob("*.safetensors"))),
            "inputs (by name, size and time)": _digest(self._files),
            **{name.replace("_", "-"): str(value) for name, value in flags.items()},
        }


def _digest(paths: Sequence[FilePath]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(ascii((Path(path).name, stamp(path))).encode())
    return digest.hexdigest()


def _is_stream(path: FilePath) -> bool:
    if stamp(path):
        return False
    return str(path) == "-" or (os.path.exists(path) and not os.path.isdir(path))  # noqa: PTH110, PTH112


def _files_besides(paths: Sequence[FilePath], output: Path | None) -> list[FilePath]:
    """The input files. An earlier output that lies in an input folder is not one of them."""
    if output is not None and os.path.isdir(output):  # noqa: PTH112
        raise SettingsError(f"-o {output} is a folder; name a file")
    known = None if output is None else stamp(output)

    def is_output(path: FilePath) -> bool:
        return (
            output is not None
            and known is not None
            and stamp(path) == known
            and output.samefile(path)
        )

    if any(map(is_output, paths)):
        raise SettingsError(f"-o {output} is also an input, which would be lost")
    return [path for path in input_files(paths) if not is_output(path)]
