"""latparse beside BLLIP on the test sets, in one run on one core: `make bench`.

latparse is timed as a whole command, start-up included. BLLIP is timed after its model has loaded.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import latparse
from latparse.fst.paths import nbest
from latparse.treebank.spoken import spoken_tokens

PRESETS = ("fast", "default", "accurate", "best", "paper")
REPEATS = 3
STRING_SAMPLE = 20  # BLLIP parses one in this many of the 50-best lists' strings


class Bench:
    def __init__(self, shared: Path, scratch: Path) -> None:
        self.shared, self.output = shared, scratch / "output"
        self.sentences = shared / "data/treebank/spoken/test"
        self.lattices = shared / "data/lattices"

    def parse(self, *arguments: object, repeats: int = 1) -> float:
        """Run the command into the scratch file; the median of its seconds."""
        command = [sys.executable, "-m", "latparse", "parse", *map(str, arguments)]
        seconds = []
        for _ in range(repeats):
            began = perf_counter()
            subprocess.run([*command, "-o", self.output], check=True, stderr=subprocess.DEVNULL)
            seconds.append(perf_counter() - began)
        return median(seconds)

    def score(self, measure: str, truth: Path, lines: Sequence[str] | None = None) -> float:
        if lines is not None:
            self.output.write_text("".join(f"{line}\n" for line in lines))
        command = [sys.executable, self.shared / "tools/score.py", measure, truth, self.output]
        return float(subprocess.check_output(list(map(str, command))))

    def bllip(self) -> tuple[float, float, float]:
        """Its F1 and seconds on the sentences, and its seconds on all the 50-best lists."""
        import bllipparser

        parser = bllipparser.RerankingParser()
        parser.load_parser_model(str(self.shared / "peer/bllip-spoken"))
        parser.set_parser_options(nbest=1, overparsing=5)

        def timed(sentences: Sequence[list[str]]) -> tuple[list[str], float]:
            began = perf_counter()
            parses = [parser.parse(tokens, rerank=False) for tokens in sentences]
            seconds = perf_counter() - began
            return [str(it[0].ptb_parse) if len(it) else "(TOP)" for it in parses], seconds

        lines = self.sentences.with_suffix(".txt").read_text().splitlines()
        trees, seconds = timed([line.split() for line in lines])
        strings = [
            [token for word in path.words for token in spoken_tokens(word)]
            for lattice in latparse.read_lattices(self.lattices / "masc-test/lat")
            for path in nbest(lattice, 50)
            if path.words
        ]
        sample = strings[::STRING_SAMPLE]
        on_lists = timed(sample)[1] * len(strings) / len(sample)
        return self.score("brackets", self.sentences.with_suffix(".mrg"), trees), seconds, on_lists

    def on_sentences(self, *flags: str) -> tuple[float, float]:
        text = self.sentences.with_suffix(".txt")
        seconds = self.parse(text, "--text", "--tokenized", *flags, repeats=REPEATS)
        return self.score("brackets", self.sentences.with_suffix(".mrg")), seconds

    def on_lattices(self, name: str, *flags: str, repeats: int = 1) -> dict[str, Any]:
        folder = self.lattices / name
        seconds = self.parse(folder / "lat", "--format", "jsonl", *flags, repeats=repeats)
        results = [json.loads(line) for line in self.output.read_text().splitlines()]
        words = [" ".join([result["id"], *result["words"]]) for result in results]
        found = {"seconds": seconds, "wer": self.score("wer", folder / "ref.txt", words)}
        found["fallbacks"] = sum(result["status"] != "ok" for result in results)
        if (folder / "gold.mrg").exists():
            found["f1"] = self.score("brackets", folder / "gold.mrg", [r["tree"] for r in results])
        return found


def row(*cells: object) -> None:
    shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(shown) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def compare(bench: Bench) -> None:
    f1, on_sentences, on_lists = bench.bllip()
    header("System", "Spoken F1", "Speed", "masc-test WER", "Bracket F1", "Fallbacks", "Speed")
    row("BLLIP `-T50`", f1, f"1× ({on_sentences:.0f} s)", "", "", "", f"1× ({on_lists:.0f} s)")
    others = [("--decoder", "pcfg"), ("--parser-weight", "0")]
    for flags in [*(("--preset", preset) for preset in PRESETS), *others]:
        f1, seconds = bench.on_sentences(*flags)
        found = bench.on_lattices("masc-test", *flags, repeats=1 if "best" in flags else REPEATS)
        row(
            f"`{' '.join(flags)}`",
            f1,
            f"{on_sentences / seconds:.0f}×",
            *(found[name] for name in ("wer", "f1", "fallbacks")),
            f"{on_lists / found['seconds']:.0f}×",
        )


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/, peer/ and tools/")
    with tempfile.TemporaryDirectory() as scratch:
        compare(Bench(arguments.parse_args().shared, Path(scratch)))


if __name__ == "__main__":
    main()
