"""The record of a run that writes to a file, from which `--resume` goes on.

It is a hidden file beside the output: a line of JSON that says what the run is, then one for each
input done. A kill can tear only the last line, which is dropped. The output itself is written
from the journal at the very end, so it is whole or absent.
"""

import errno
import json
import os
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from latparse._files import open_output
from latparse.errors import SettingsError
from latparse.pipeline.batch.job import Record

JOURNAL_VERSION = 1
_LONGEST_NAME = 200  # bytes, of the 255 that most file systems allow
_START_OVER = "leave out --resume to start again"


class Journal:
    """`run` holds, by name, all that the output depends on."""

    def __init__(self, output: Path, run: Mapping[str, Any]) -> None:
        self.output, target = output, output.resolve()
        name = os.fsencode(target.name)
        if len(name) > _LONGEST_NAME:
            name = b"%08x" % zlib.crc32(name)
        self.path = target.with_name(f".{os.fsdecode(name)}.latparse-journal")
        self._header = {"latparse_journal": JOURNAL_VERSION, "run": json.loads(json.dumps(run))}
        self._end = 0  # of its last whole line
        self._is_worth_keeping = False

    def __enter__(self) -> Self:
        try:
            self._file = os.fdopen(os.open(self.path, os.O_RDWR | os.O_CREAT, 0o666), "r+b")
        except OSError as error:
            raise self._of_output(error) from error
        self._lock()
        self._is_worth_keeping = self.path.stat().st_size > 0
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # a full disk, which has been reported
            self._file.close()
        if not self._is_worth_keeping:
            self.path.unlink(missing_ok=True)

    @property
    def can_resume(self) -> bool:
        return self._is_worth_keeping

    def earlier(self) -> Iterator[tuple[int, Record]]:
        """What an earlier run of the same command left; later records are added after these."""
        self._file.seek(0)
        first = self._file.readline()
        if not first.endswith(b"\n"):
            return
        self._check(first)
        self._end = len(first)
        for line in self._file:
            try:
                number, name, status, messages, output = json.loads(line)
            except (ValueError, TypeError):
                return
            if not line.endswith(b"\n"):
                return
            self._end += len(line)
            yield number, Record(name, status, tuple(messages), output)

    def add(self, number: int, record: Record) -> None:
        try:
            if self._file.tell() != self._end or not self._end:
                self._file.seek(self._end)
                self._file.truncate()
            lines = [self._header] * (not self._end) + [[number, *record]]
            data = "".join(json.dumps(line) + "\n" for line in lines).encode()
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise self._of_output(error) from error
        self._end += len(data)
        self._is_worth_keeping = True

    def publish(self) -> None:
        """Write the output, and give up the journal."""
        try:
            with open_output(self.output) as stream:
                if self._end:
                    stream.writelines(record.output for _, record in self.earlier())
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise self._of_output(error) from error
        self.discard()

    def discard(self) -> None:
        self._is_worth_keeping = False

    def _check(self, first: bytes) -> None:
        try:
            header = json.loads(first)
            version, run = header["latparse_journal"], dict(header["run"])
        except (ValueError, TypeError, KeyError) as error:
            raise SettingsError(f"{self.path}: the journal is damaged; {_START_OVER}") from error
        if version != JOURNAL_VERSION:
            cause = f"the journal has version {version}, and this latparse reads {JOURNAL_VERSION}"
            raise SettingsError(f"{self.path}: {cause}; {_START_OVER}")
        ours: Any = self._header["run"]
        if changed := [name for name in ours | run if ours.get(name) != run.get(name)]:
            cause = f"the run that was stopped had other {', '.join(changed[:5])}"
            raise SettingsError(f"{self.output}: {cause}; give the same, or {_START_OVER}")

    def _lock(self) -> None:
        """This kind of lock is not inherited, so it goes at once when the run is killed."""
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # else the file system has no locks
                self._file.close()
                raise SettingsError(f"{self.output}: another latparse is writing it") from error

    def _of_output(self, error: OSError) -> OSError:
        return OSError(error.errno, error.strerror, str(self.output))
