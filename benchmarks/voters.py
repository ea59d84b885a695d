"""What each voter adds to F1 on the spoken dev sentences: the same run without it, paired."""

import argparse
from pathlib import Path
from typing import Any

from peers import header, row

import latparse
from latparse.evaluation.brackets import score_brackets
from latparse.evaluation.counts import Counts
from latparse.evaluation.significance import compare
from latparse.treebank.reader import read_trees

WITHOUT: dict[str, dict[str, Any]] = {
    "Model II": {"forest_threshold": 0},  # the forest is then the other voters' best tree
    "the latent grammars": {"latent_vote_weight": 0},
    "the guide": {"guide_vote_weight": 0},
    "the encoder": {"encoder_vote_weight": 0},
}


def brackets(dev: Path, parser: latparse.Parser) -> list[Counts]:
    lines = dev.with_suffix(".txt").read_text().splitlines()
    pairs = zip(read_trees(dev), latparse.parse_many(lines, parser, tokenized=True), strict=True)
    return [score_brackets(gold, result.tree) for gold, result in pairs]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    arguments.add_argument("--model", type=Path)
    arguments.add_argument("--presets", nargs="+", default=["default", "best"])
    given = arguments.parse_args()
    dev = given.shared / "data/treebank/spoken/dev.mrg"
    header("Preset", "F1", "Voter", "Without it", "Its gain, with a 95% interval")
    for preset in given.presets:
        parser = latparse.Parser(given.model, preset=preset)
        whole = brackets(dev, parser)
        for voter, changes in WITHOUT.items():
            if all(getattr(parser.settings, name) for name in changes):
                less = brackets(dev, latparse.Parser(given.model, preset=preset, **changes))
                gain = compare(less, whole, "f1")
                low, high = gain.interval
                shown = f"{gain.difference:+.2f} ({low:+.2f}, {high:+.2f})"
                row(f"`{preset}`", gain.b, voter, gain.a, shown)


if __name__ == "__main__":
    main()
