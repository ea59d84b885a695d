"""The CTC search: beside pyctcdecode and flashlight-text, with phrases, and as a whole command.

    python benchmarks/ctc.py ../shared --peers PYTHON [--set dev] [--tune]

PYTHON has pyctcdecode, flashlight-text, kenlm and pocketsphinx; the first needs an older numpy.
All three searches read the bundled language model's ARPA export. Their times leave out loading.
"""

import argparse
import json
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import latparse
from latparse.evaluation.oracle import score_oracle
from latparse.fst.ctc.matrix import emissions
from latparse.fst.ctc.search import Beams, search
from latparse.fst.ctc.vocabulary import tokens_of
from latparse.fst.lattice import Scales
from latparse.fst.lm.arpa import write_arpa
from latparse.fst.lm.backoff import bundled
from latparse.fst.paths import best_path

Found = dict[str, str]
Run = Callable[..., tuple[Found, float]]

# Each setting's values for --tune, which tries them in turn on dev. The first is our choice.
SETTINGS: dict[str, dict[str, list[float]]] = {
    "latparse": {"beam": [40], "threshold": [11], "weight": [0.7, 0.6, 0.85], "bonus": [-1, -2, 0]},
    "flashlight": {
        "weight": [2.5, 1.5, 2, 3],
        "bonus": [0, -2, -1, 1],
        "beam": [100, 20, 50, 200],
        "threshold": [15, 25],
        "symbols": [5, 3, 10],
    },
    "pyctcdecode": {
        "weight": [0.7, 0.5, 0.9],
        "bonus": [0, -1.5, 1.5],
        "unknown": [-10, -3],
        "beam": [100, 10, 30],
        "threshold": [10, 15],
    },
}
RARE = 1e-6  # a word's unigram probability
ROUNDS = 3


def references(folder: Path) -> dict[str, list[str]]:
    return {name: words for name, *words in map(str.split, (folder / "ref.txt").open())}


def wer(folder: Path, found: Found) -> float:
    counts = [
        score_oracle(words, [found[name].split()]) for name, words in references(folder).items()
    ]
    return 100 * sum(one.errors for one in counts) / sum(one.words for one in counts)


def ours(
    folder: Path, beam: int, threshold: float, weight: float, bonus: float
) -> tuple[Found, float]:
    tokens = tokens_of(json.loads((folder / "vocab.json").read_text()))
    matrices = {path.stem: np.load(path).astype(np.float32) for path in folder.glob("*.npy")}
    scales, beams = Scales(lmscale=weight, wdpenalty=bonus), Beams(threshold, threshold - 4, beam)
    began, found = time.process_time(), {}
    for name, matrix in matrices.items():
        lattice = search(emissions(matrix, tokens), bundled(), scales=scales, beams=beams)
        found[name] = " ".join(best_path(lattice).words)
    return found, time.process_time() - began


def ask(peer: "subprocess.Popen[str]", folder: Path, **settings: float) -> tuple[Found, float]:
    assert peer.stdin and peer.stdout
    print(json.dumps({"folder": str(folder), **settings}), file=peer.stdin, flush=True)
    found, seconds = json.loads(peer.stdout.readline())
    return found, seconds


def tuned(run: Run, choices: dict[str, list[float]], dev: Path) -> dict[str, float]:
    best = {name: values[0] for name, values in choices.items()}
    least = wer(dev, run(dev / "ctc", **best)[0])
    print(f"  {best}: {least:.2f}")
    for name, values in choices.items():
        for value in values[1:]:
            found, seconds = run(dev / "ctc", **best | {name: value})
            print(f"  {best | {name: value}}: {wer(dev, found):.2f} in {seconds:.2f} s", flush=True)
            if wer(dev, found) < least:
                least, best[name] = wer(dev, found), value
    return best


def searches(folder: Path, python: str, tune: bool) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".arpa", encoding="utf-8") as arpa:
        write_arpa(bundled().to_table(), arpa)
        arpa.flush()
        script, vocab = Path(__file__).with_name("ctc_peers.py"), folder / "ctc/vocab.json"
        peers = {
            name: subprocess.Popen(
                [python, script, name, arpa.name, vocab], stdin=-1, stdout=-1, text=True
            )
            for name in ("flashlight", "pyctcdecode")
        }
        runs: dict[str, Run] = {"latparse": ours, **{n: partial(ask, p) for n, p in peers.items()}}
        chosen = {name: {k: v[0] for k, v in SETTINGS[name].items()} for name in runs}
        if tune:
            chosen = {
                n: tuned(run, SETTINGS[n], folder.with_name("dev")) for n, run in runs.items()
            }
        rounds = [
            {n: run(folder / "ctc", **chosen[n]) for n, run in runs.items()} for _ in range(ROUNDS)
        ]
        for peer in peers.values():
            peer.communicate()
    for name in runs:
        seconds = statistics.median(one[name][1] for one in rounds)
        ratio = statistics.median(one[name][1] / one["latparse"][1] for one in rounds)
        figure = wer(folder, rounds[0][name][0])
        print(f"{name}: WER {figure:.2f}, {seconds:.2f} s, {ratio:.1f} times ours; {chosen[name]}")


def lattices(folder: Path, **options: Any) -> list[latparse.Lattice]:
    return list(latparse.read_lattices(folder / "ctc", **options))


def oracle(folder: Path) -> None:
    said = references(folder)
    counts = [score_oracle(said[lattice.name], lattice) for lattice in lattices(folder)]
    words = sum(one.words for one in counts)
    errors, arcs = sum(one.errors for one in counts), sum(one.arcs for one in counts)
    print(f"our lattice: oracle WER {100 * errors / words:.2f}, {arcs / words:.1f} arcs a word")


def phrases(dev: Path, others: Path) -> None:
    """The phrases are dev's rare words, or 100 rare words of other recordings."""
    table, said = bundled().to_table(), references(dev)
    common = {word for word, prob in zip(table.words, table.probs[0], strict=True) if prob >= RARE}
    rare = {word for words in said.values() for word in words} - common
    unrelated = {word for words in references(others).values() for word in words} - common - rare
    lists = {
        "no": [],
        "rare": sorted(rare),
        "unrelated": random.Random(0).sample(sorted(unrelated), 100),
    }
    for name, lines in lists.items():
        found = {one.name: best_path(one).words for one in lattices(dev, phrases=lines)}
        wanted = {key: Counter(filter(rare.__contains__, words)) for key, words in said.items()}
        right = sum((wanted[key] & Counter(words)).total() for key, words in found.items())
        figure = wer(dev, {key: " ".join(words) for key, words in found.items()})
        total = sum(one.total() for one in wanted.values())
        print(f"{len(lines)} {name} phrases: WER {figure:.2f}, {right} of {total} rare words right")


def commands(folder: Path, python: str, script: Path) -> None:
    """Whole commands, with their start-up, in CPU seconds."""
    parse = [sys.executable, "-m", "latparse", "parse", "--jobs", "1", "--format", "words"]
    lines = {"latparse parse": parse, "ctc_peer.py": [python, str(script)]}
    seconds: dict[str, list[float]] = {name: [] for name in lines}
    figures = {}
    for name in [*lines] * ROUNDS:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = subprocess.run(
            [*lines[name], folder / "ctc"], capture_output=True, text=True, check=True
        )
        seconds[name].append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        figures[name] = wer(
            folder, dict(line.partition(" ")[::2] for line in done.stdout.splitlines())
        )
    for name, figure in figures.items():
        print(f"{name}: WER {figure:.2f}, {statistics.median(seconds[name]):.2f} s")


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("shared", type=Path)
    flags.add_argument("--peers", metavar="PYTHON")
    flags.add_argument("--set", default="test", choices=["dev", "test"])
    flags.add_argument("--tune", action="store_true")
    given = flags.parse_args()
    speech = given.shared / "data/speech"
    oracle(speech / given.set)
    phrases(speech / "dev", given.shared / "data/lists/voices-dev")
    if given.peers:
        searches(speech / given.set, given.peers, given.tune)
        commands(speech / given.set, given.peers, given.shared / "tools/ctc_peer.py")


if __name__ == "__main__":
    main()
