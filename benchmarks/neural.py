"""What the neural scorer's shortcuts save and cost, on one thread. Needs the neural extra.

Every row chooses among the same strings, under the same weights. Only the model's work is timed.
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from time import process_time
from typing import NamedTuple

import numpy as np
import torch
from peers import header, row

import latparse
from latparse.evaluation.significance import compare
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import WordCounts, score_words
from latparse.pipeline.neural.causal import DEFAULT_MODEL, NeuralLM
from latparse.pipeline.scorers.neural import TERM
from latparse.pipeline.trace import Trace

GPT2 = "openai-community/gpt2"
ROWS = ((GPT2, True), (GPT2, False), (DEFAULT_MODEL, True), (DEFAULT_MODEL, False))


class Choice(NamedTuple):
    strings: list[tuple[str, ...]]
    totals: list[float]  # without the neural term
    weight: float


def choices(parser: latparse.Parser, lattice: latparse.Lattice) -> list[Choice]:
    parser.engine.run(lattice, trace := Trace(keep=["candidates"]))
    found = []
    for piece in trace.pieces:
        candidates = piece.values["candidates"]
        totals = [one.total - one.scores().get(TERM, 0.0) for one in candidates]
        weight = candidates[0].weights.parser * candidates[0].weights.of[TERM]
        found.append(Choice([one.words for one in candidates], totals, weight))
    return found


def chooser(name: str, in_full: bool) -> Callable[[Choice], Sequence[str]]:
    model = NeuralLM(name, exact=in_full)

    def choose(choice: Choice) -> Sequence[str]:
        if in_full:
            log_probs = model.log_probs(choice.strings)
        else:
            log_probs = contest.log_probs if (contest := model.contest(*choice)) else [0.0]
        return choice.strings[np.argmax(choice.totals + choice.weight * np.array(log_probs))]

    return choose


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    arguments.add_argument("--set", default="masc-test", help="a folder of data/lattices")
    arguments.add_argument("--every", type=int, default=1, help="take one lattice in this many")
    given = arguments.parse_args()
    torch.set_num_threads(1)
    folder = given.shared / "data/lattices" / given.set
    said, parser = read_transcripts(folder / "ref.txt"), latparse.Parser(neural_lm=DEFAULT_MODEL)
    lattices = map(latparse.read_lattice, sorted((folder / "lat").iterdir())[:: given.every])
    work = {lattice.name: choices(parser, lattice) for lattice in lattices}

    header("Model", "Scoring", "WER", "Against the first row", "Times as quick")
    first: tuple[list[WordCounts], float] | None = None
    for name, in_full in ROWS:
        choose, began = chooser(name, in_full), process_time()
        heard = {key: [w for one in pieces for w in choose(one)] for key, pieces in work.items()}
        seconds = process_time() - began
        counts = [score_words(said[key], words) for key, words in heard.items()]
        first = first or (counts, seconds)
        change = compare(first[0], counts, "wer")
        row(
            f"`{name}`",
            "every string, float32" if in_full else "with the shortcuts",
            WordCounts.total(counts).wer,
            "{:+.2f} ({:+.2f}, {:+.2f})".format(change.difference, *change.interval),
            first[1] / seconds,
        )
    print(f"\nThe last row takes {seconds / len(work):.2f} CPU seconds a lattice.")


if __name__ == "__main__":
    main()
