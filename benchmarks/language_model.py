"""The language model alone, with no parser: composition's speed, and what `adapt` gains.

    python benchmarks/language_model.py ../shared

`adapt` is tried in two folds: each half of a dev set is rescored by a model that was adapted to the
other half's references. The halves are runs of neighbouring utterances.
"""

import lzma
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

import latparse
from latparse.evaluation.oracle import score_oracle
from latparse.fst.lattice import Lattice
from latparse.fst.lm.backoff import BackoffModel, bundled
from latparse.fst.lm.compose import compose
from latparse.fst.paths import best_path

WEIGHT = 0.5  # of ours, and of the lattice's own language model


def errors(lattice: Lattice, model: BackoffModel, reference: list[str]) -> int:
    halved = replace(lattice, scales=replace(lattice.scales, lm_weight=WEIGHT))
    composed = compose(halved, model, WEIGHT, beam=4)
    best = best_path(replace(composed.graph, language=composed.graph.language + composed.log_probs))
    return score_oracle(reference, [best.words]).errors


def composition(lattices: list[Lattice]) -> str:
    seconds, growth = [], []
    for lattice in lattices:
        began = time.process_time()
        growth.append(compose(lattice, bundled(), WEIGHT).graph.num_arcs / lattice.num_arcs)
        seconds.append(time.process_time() - began)
    size, cost = statistics.median(growth), 1000 * statistics.median(seconds)
    return f"composition takes {cost:.1f} ms and leaves {size:.2f} times the arcs (medians)"


def adaptation(lattices: list[Lattice], said: dict[str, list[str]], scratch: Path) -> str:
    halves = lattices[: len(lattices) // 2], lattices[len(lattices) // 2 :]
    wrong, log_probs = np.zeros(2), np.zeros(2)
    for known, tested in (halves, halves[::-1]):
        (scratch / "text").write_text("".join(" ".join(said[one.name]) + "\n" for one in known))
        latparse.adapt(scratch / "text", scratch / "model")
        for at, model in enumerate((bundled(), BackoffModel.open(scratch / "model"))):
            wrong[at] += sum(errors(one, model, said[one.name]) for one in tested)
            log_probs[at] += model.log_probs(said[one.name] for one in tested).sum()
    words = sum(score_oracle(words, []).words for words in said.values())
    perplexity = np.exp(-log_probs / sum(len(words) + 1 for words in said.values()))
    wers = (100 * wrong / words).round(2)
    return f"before and after adapt, WER {wers}, perplexity {perplexity.round()}"


def main(shared: Path, scratch: Path) -> None:
    for name in ("masc-dev", "libri-dev", "news-dev"):
        folder = shared / "data/lattices" / name
        said = {key: words for key, *words in map(str.split, (folder / "ref.txt").open())}
        lattices = list(latparse.read_lattices(folder / "lat"))
        print(f"{name}: {composition(lattices)}; {adaptation(lattices, said, scratch)}", flush=True)
    with lzma.open(shared / "data/text/wikipedia-leads.txt.xz", "rt", encoding="utf-8") as text:
        (scratch / "text").write_text("".join(islice(text, 60_000)), encoding="utf-8")
    began = time.process_time()
    words = latparse.adapt(scratch / "text", scratch / "model").words
    print(f"adapt reads {words:,} words in {time.process_time() - began:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary))
