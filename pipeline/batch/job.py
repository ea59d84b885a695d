"""What is done to each input of a batch, in whichever process or machine it lands."""

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from latparse.errors import InputError, LatparseError, ModelError, SettingsError
from latparse.fst.inputs import FailedInput, given_language_model
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions
from latparse.fst.reading.symbols import given_symbols
from latparse.pipeline import outputs
from latparse.pipeline.batch.inputs import Item, Sentence, Stamp, Unread, lattices, stamp
from latparse.pipeline.outputs.rescored import KEPT, Rescored
from latparse.pipeline.parser import Parser
from latparse.pipeline.result import FAILED, Result
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Text

# In place of a status: the batch must read this file itself, and send its lattices one by one.
SEVERAL, UNSEEN = "holds several lattices", "is not on this machine"


class Record(NamedTuple):
    """What one input gave: its text in the job's format or, with no format, its Result."""

    id: str
    status: str
    messages: tuple[str, ...]
    output: Any


class _OutOfTime(BaseException):
    """Not an Exception, so that no handler between the alarm and us can swallow it."""


@dataclass(frozen=True)
class Job:
    model: Path | None
    settings: Settings
    reading: ReadOptions = DEFAULT_OPTIONS
    format: str | None = None
    tokenized: bool = False
    timeout: float | None = None  # only for a worker: it takes over its process's alarm
    shared_files: tuple[tuple[str, Stamp | None], ...] = ()  # what reading needs, as we see it

    @cached_property
    def parser(self) -> Parser:
        return Parser(self.model, **asdict(self.settings))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "parser"}

    def load(self, for_lattices: bool) -> None:
        """Pay now for all that loads on first use: forks share it, and no input's time holds it."""
        self.parser.parse_text("so it is")
        if for_lattices and self._sees_shared_files():
            given_symbols(self.reading)
            given_language_model(self.reading)
            with suppress(ImportError):  # each lattice that needs it will say so
                from latparse.fst.bridge import openfst

                openfst()

    def run(self, items: Sequence[Item]) -> list[Record]:
        """A record for each item. Only a fault of the whole call is raised."""
        return [self._guarded(item) for item in items]

    def failed(self, item: Item, cause: str) -> Record:
        source = getattr(item, "source" if isinstance(item, Sentence) else "path", None)
        return self._failure(item.name, InputError(source or item.name, cause))

    @property
    def out_of_time(self) -> str:
        return f"not parsed within {self.timeout:g} seconds; raise --timeout or try --preset fast"

    def _guarded(self, item: Item) -> Record:
        try:
            with _alarm(self.timeout):
                return self._record(item)
        except (SettingsError, ModelError):
            raise
        except _OutOfTime:
            return self.failed(item, self.out_of_time)
        except InputError as error:
            return self.failed(item, error.cause)
        except LatparseError as error:
            return self.failed(item, str(error))
        except MemoryError:
            return self.failed(item, "there is not enough memory to parse it")
        except Exception as error:
            return self.failed(item, f"a fault in latparse, which we ask you to report: {error!r}")

    def _record(self, item: Item, file: str | None = None) -> Record:
        if isinstance(item, Unread):
            if stamp(item.path) != item.stamp or not self._sees_shared_files():
                return Record(item.name, UNSEEN, (), None)
            first, *more = islice(lattices(item.path, self.reading), 2)
            return Record(item.name, SEVERAL, (), None) if more else self._record(first, item.path)
        if isinstance(item, FailedInput):
            return self._failure(item.name, item.error)
        engine = self.parser.engine
        if isinstance(item, Sentence):
            record = self._written(engine.run(Text(item.text, self.tokenized, item.name), Trace()))
            return record._replace(messages=record.messages + item.warnings)
        trace = Trace(KEPT if self.format in outputs.OF_LATTICES else False)
        return self._written(engine.run(item, trace, file), Rescored(item, trace))

    def _failure(self, name: str, error: InputError) -> Record:
        return self._written(Result(name, FAILED, messages=(str(error),)))

    def _written(self, result: Result, rescored: Rescored | None = None) -> Record:
        output: Any = result
        if self.format is not None:
            output = outputs.write(self.format, result, self.settings.k > 1, rescored)
        return Record(result.id, result.status, result.messages, output)

    def _sees_shared_files(self) -> bool:
        return all(stamp(path) == known for path, known in self.shared_files)


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Native loops run Python's signal handlers as they go, so the alarm reaches them too."""
    if seconds is None or not hasattr(signal, "setitimer"):
        yield
        return
    signal.signal(signal.SIGALRM, _ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _ring(*_: object) -> None:
    raise _OutOfTime
