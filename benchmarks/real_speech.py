"""The gain in WER on real speech, far from the training text, before and after `latparse tune`."""

import argparse
from pathlib import Path
from typing import Any

from peers import header, row

import latparse
from latparse.evaluation.counts import Counts
from latparse.evaluation.significance import Comparison, compare
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import score_words


def errors(folder: Path, **settings: Any) -> list[Counts]:
    said = read_transcripts(folder / "ref.txt")
    results = latparse.parse_many([folder / "lat"], latparse.Parser(**settings))
    return [score_words(said[result.id], result.words) for result in results]


def show(name: str, weights: str, change: Comparison) -> None:
    low, high = change.interval
    row(
        f"`{name}`",
        weights,
        change.a,
        change.b,
        f"{change.difference:+.2f} ({low:+.2f}, {high:+.2f})",
    )


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    sets = arguments.parse_args().shared / "data/lattices"
    header("Set", "Weights", "First pass", "latparse", "Change, with its 95% interval")
    for name, tuned_on in (("libri-test", "libri-dev"), ("news-dev", "news-dev")):
        first_pass = errors(sets / name, parser_weight=0)
        show(name, "default", compare(first_pass, errors(sets / name), "wer"))
        tuning = latparse.tune(sets / tuned_on / "lat", sets / tuned_on / "ref.txt")
        tuned = errors(sets / name, **tuning.settings)
        show(name, f"tuned on `{tuned_on}`", compare(first_pass, tuned, "wer"))
        if name == tuned_on and tuning.cross_validated:
            row(f"`{name}`", "tuned, cross-validated", "", tuning.cross_validated.b, "")


if __name__ == "__main__":
    main()
