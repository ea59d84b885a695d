"""Start-up, jobs, memory and length, each from whole runs of the command on Linux."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from peers import header, row

import latparse
from latparse.fst.writers import to_slf

REPEATS = 3


def run(*arguments: object) -> tuple[float, float]:
    """The medians of the seconds, and of the peak megabytes."""
    command = [sys.executable, "-m", "latparse", "parse", *map(str, arguments)]
    seconds, megabytes = [], []
    for _ in range(REPEATS):
        began = perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise subprocess.CalledProcessError(status, command)
        seconds.append(perf_counter() - began)
        megabytes.append(usage.ru_maxrss / 1024)
    return median(seconds), median(megabytes)


def repeated(lattice: latparse.Lattice, times: int, path: Path) -> Path:
    """Write the lattice that many times over, end to start."""
    last, duration = lattice.num_states - 1, lattice.times[-1]
    shift: np.ndarray = np.repeat(np.arange(times, dtype=np.int32) * last, lattice.num_arcs)
    clock = [lattice.times[:-1] + at * duration for at in range(times)]
    scores = (lattice.acoustic, lattice.language, lattice.pronunciation)
    long = latparse.Lattice(
        path.stem,
        times * last + 1,
        np.tile(lattice.source, times) + shift,
        np.tile(lattice.target, times) + shift,
        np.tile(lattice.word, times),
        lattice.vocabulary,
        *(np.tile(column, times) for column in scores),
        np.append(clock, times * duration),
        lattice.scales,
    )
    path.write_text(to_slf(long))
    return path


def measure(lattices: Path, scratch: Path) -> None:
    masc = lattices / "masc-test/lat"
    header("Work", "Measured")
    start_up = run(Path(__file__).parent.parent / "examples/lattices/keys.slf")[0]
    row("Start-up to the first tree", f"{start_up:.2f} s")

    (once, memory), (tenfold, more_memory) = run(masc), run(*[masc] * 10)
    row("Two jobs against one, on `masc-test`", f"{once / run(masc, '--jobs', 2)[0]:.2f}×")
    row("The same, on ten times as many", f"{tenfold / run(*[masc] * 10, '--jobs', 2)[0]:.2f}×")
    row("Memory on those two", f"{memory:.0f} MB, {more_memory:.0f} MB")

    largest = max(latparse.read_lattices(lattices / "news-dev/lat"), key=lambda it: it.num_arcs)
    seconds = {}
    for times in (1, 6, 10):
        seconds[times], memory = run(repeated(largest, times, scratch / "long.slf"))
        name = f"The largest news lattice, {times}× over: {times * largest.num_arcs:,} arcs"
        row(name, f"{seconds[times]:.2f} s, {memory:.0f} MB")
    parser, spent = latparse.Parser(), []
    for times in (1, 1, 10):  # the first warms up
        lattice = latparse.read_lattice(repeated(largest, times, scratch / "long.slf"))
        began = perf_counter()
        parser.parse(lattice)
        spent.append(perf_counter() - began)
    row("Ten times its length, in parsing time alone", f"{spent[2] / spent[1]:.1f}×")


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    with tempfile.TemporaryDirectory() as scratch:
        measure(arguments.parse_args().shared / "data/lattices", Path(scratch))


if __name__ == "__main__":
    main()
