"""--jobs for experiments: one function of each utterance, here or in a batch's workers."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from latparse.errors import LatparseError
from latparse.pipeline.batch.many import Spread
from latparse.pipeline.batch.progress import track
from latparse.pipeline.batch.workers import Pool
from latparse.pipeline.engine import Engine
from latparse.pipeline.experiments.corpus import Utterance
from latparse.pipeline.settings import Settings
from latparse.pipeline.trace import Trace

T = TypeVar("T")

_WARM_UP = 2  # inputs


@dataclass(frozen=True)
class _Task:
    function: Callable[[Engine, Utterance], Any]
    engine: Engine
    samples: Sequence[Utterance]
    timeout: None = None

    @property
    def settings(self) -> Settings:
        return self.engine.settings

    def load(self, for_lattices: bool) -> None:
        """Pay now for all that loads on first use: forks share it, and no input's time holds it."""
        for utterance in self.samples:
            utterance.parse(self.engine, Trace())

    def run(self, items: Sequence[Utterance]) -> list[Any]:
        return [self.function(self.engine, utterance) for utterance in items]

    def failed(self, item: Utterance, cause: str) -> None:
        raise LatparseError(f"{item.source.name}: {cause}; --jobs 1 may show why")


def each(
    function: Callable[[Engine, Utterance], T],
    engine: Engine,
    utterances: Sequence[Utterance],
    spread: Spread,
    label: str,
) -> Generator[T, None, None]:
    """The results in order, which do not depend on `spread`. They and `function` must pickle."""
    task = _Task(function, engine, utterances[:_WARM_UP])
    if (processes := min(spread.processes, len(utterances))) <= 1:
        task.load(for_lattices=True)
        yield from (function(engine, utterance) for utterance in track(utterances, label))
        return
    with closing(Pool(task, processes, for_lattices=True)) as pool:
        pending = [pool.submit([utterance]) for utterance in utterances]
        yield from (one.result()[0] for one in track(pending, label))
