"""The pieces of a training that do not depend on one another, run side by side on one bar."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any, NamedTuple

from latparse._store import Part
from latparse.pipeline.batch.progress import Progress
from latparse.pipeline.training.checkpoints import Checkpoints

Parts = dict[str, Part]
Advance = Callable[[float], None]  # hears of a share of a task done

_POLL = 0.1
REPORT_EVERY = 30.0  # seconds, where no bar can be drawn


class Task(NamedTuple):
    names: tuple[str, ...]  # of the parts that it makes
    make: Callable[[Advance], Sequence[Part]]
    cost: float = 1  # against the other tasks'


def plain(name: str, make: Callable[[], Part], cost: float = 1) -> Task:
    """A task of one part, too short to tell of its progress."""
    return Task((name,), lambda _: [make()], cost)


class _Work(NamedTuple):
    tasks: Sequence[Task]
    checkpoints: Checkpoints
    shares: Any  # of each task done, in memory that the workers share

    def do(self, number: int, show: Callable[[], None] = lambda: None) -> None:
        def advance(share: float) -> None:
            self.shares[number] += share
            show()

        task = self.tasks[number]
        for name, part in zip(task.names, task.make(advance), strict=True):
            self.checkpoints.save(name, part)
        advance(1 - self.shares[number])


_work: list[_Work] = []  # forked workers find theirs here, and so copy no trees


def run(label: str, tasks: Sequence[Task], checkpoints: Checkpoints, jobs: int) -> Parts:
    """The parts of all the tasks. Those that an earlier run finished are not made again."""
    is_done = [all(map(checkpoints.has, task.names)) for task in tasks]
    left = [at for at in range(len(tasks)) if not is_done[at]]
    left.sort(key=lambda at: -tasks[at].cost)
    forks = jobs > 1 and len(left) > 1 and sys.platform == "linux"
    shares = [*map(float, is_done)]
    work = _Work(tasks, checkpoints, multiprocessing.RawArray("d", shares) if forks else shares)
    with Progress(label, 100) as bar:
        show = _shower(work, bar)
        if forks:
            _in_workers(work, left, jobs, show)
        else:
            for number in left:
                work.do(number, show)
    return {name: checkpoints.load(name) for task in tasks for name in task.names}


def _shower(work: _Work, bar: Progress) -> Callable[[], None]:
    due, total = monotonic() + REPORT_EVERY, sum(task.cost for task in work.tasks)

    def show() -> None:
        nonlocal due
        done = sum(task.cost * share for task, share in zip(work.tasks, work.shares, strict=True))
        bar.advance(100 * done / total - bar.completed)
        if not bar.wanted and monotonic() >= due:
            due = monotonic() + REPORT_EVERY
            bar.say(f"{bar.label}: {bar.completed:.0f}%")

    return show


def _in_workers(work: _Work, numbers: Sequence[int], jobs: int, show: Callable[[], None]) -> None:
    _work.append(work)
    try:
        with multiprocessing.get_context("fork").Pool(jobs, _ignore_interrupts) as pool:
            waiting = [pool.apply_async(_do, (number,)) for number in numbers]
            while waiting:
                waiting[0].wait(_POLL)
                for finished in [it for it in waiting if it.ready()]:
                    finished.get()
                    waiting.remove(finished)
                show()
    finally:
        _work.pop()


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers


def _do(number: int) -> None:
    _work[-1].do(number)
