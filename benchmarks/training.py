"""What `latparse train` costs with its defaults, and what its models reach on the test sets."""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from time import perf_counter

from peers import Bench, header, row

import latparse

MODELS = ("spoken", "written", "self-trained")
RAW_SENTENCES = 30_000


def train(*arguments: object) -> tuple[str, str]:
    command = [sys.executable, "-m", "latparse", "train", *map(str, arguments)]
    began = perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stderr=subprocess.DEVNULL).pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    seconds = f"{perf_counter() - began:.0f} s ({usage.ru_utime + usage.ru_stime:.0f} s of CPU)"
    return seconds, f"{usage.ru_maxrss / 2**20:.1f} GB"


def meeting_sentences(table: Path) -> Iterator[str]:
    words = []
    with gzip.open(table, "rt", encoding="utf-8") as lines:
        for line in islice(lines, 1, None):
            *_, word, boundary = line.rstrip("\n").split("\t")
            words.append(word)
            if boundary in ("SU", "INC"):
                yield " ".join(words) + "\n"
                words = []


def measure(name: str, shared: Path, scratch: Path) -> None:
    form, model = "written" if name == "written" else "spoken", scratch / name
    trees, flags = shared / "data/treebank" / form, ["--form", form]
    if name == "self-trained":
        sentences = meeting_sentences(shared / "data/meetings/train.tsv.gz")
        (scratch / "raw.txt").write_text("".join(islice(sentences, RAW_SENTENCES)))
        flags += ["--raw", str(scratch / "raw.txt")]
    cost = train(trees / "train.mrg", "-o", model, *flags)

    bench = Bench(shared, scratch)
    bench.parse(trees / "test.txt", "--tokenized", "--model", model)
    found: list[object] = [bench.score("brackets", trees / "test.mrg"), "", ""]
    if form == "spoken":
        found[1] = bench.on_lattices("masc-test", "--model", str(model))["wer"]
        held_out = islice(meeting_sentences(shared / "data/meetings/test.tsv.gz"), 1000)
        (scratch / "meetings.txt").write_text("".join(held_out))
        parser = latparse.Parser(model)
        report = latparse.evaluate_perplexity(scratch / "meetings.txt", parser=parser)
        found[2] = report.figures()["perplexity"]
    row(name, *cost, *found)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/ and tools/")
    arguments.add_argument("--only", choices=MODELS)
    given = arguments.parse_args()
    header(
        "Model", "Training", "Largest process", "Test F1", "masc-test WER", "Meetings' perplexity"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for name in [given.only] if given.only else MODELS:
            measure(name, given.shared, Path(scratch))


if __name__ == "__main__":
    main()
