"""WER on each kind of input, beside the first pass and beside the same run without syntax.

Without syntax, the parser's terms are off and the other weights are fitted again on the dev sets.
`news-dev` has no test half, so its rows are cross-validated. Intervals are paired bootstraps.
"""

import argparse
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from fit_weights import SYNTAX, Listed, as_settings, collect, cross_validated, fit, start_for
from peers import header, row
from word_sets import DEV, utterances

import latparse
from latparse.evaluation.significance import compare
from latparse.evaluation.words import WordCounts, score_words
from latparse.pipeline.engine import Engine
from latparse.pipeline.experiments.corpus import Utterance
from latparse.pipeline.model import Model
from latparse.pipeline.trace import Trace

REPORTED = {
    "lm": ("masc-test", "libri-test", "news-dev"),
    "ranks": ("voices-test", "books-test"),
    "posteriors": ("masc-test",),
    "acoustic": ("masc-test", "libri-test"),
    "total": ("masc-test", "libri-test"),
    "ctc": ("speech/test",),
    "whisper": ("speech/test",),
}
Errors = list[WordCounts]


def errors(model: Model, found: Sequence[Utterance], **given: Any) -> Errors:
    engine = Engine(model, given)
    return [score_words(one.words or (), one.parse(engine, Trace()).words) for one in found]


def unseen(made: Sequence[int], first_pass: Errors) -> Errors:
    """Only the number of errors is known, which is all that WER needs."""
    pairs = zip(made, first_pass, strict=True)
    return [WordCounts(words=one.words, substitutions=count) for count, one in pairs]


def change(before: Errors, after: Errors) -> str:
    found = compare(before, after, "wer")
    return "{:+.2f} ({:+.2f}, {:+.2f})".format(found.difference, *found.interval)


def show(kind: str, name: str, first_pass: Errors, ours: Errors, *control: Errors) -> None:
    cells = [cell for one in control for cell in (WordCounts.total(one).wer, change(one, ours))]
    wers = WordCounts.total(first_pass).wer, WordCounts.total(ours).wer
    row(f"`{kind}`", name, *wers, change(first_pass, ours), *cells)


def with_control(data: Path, model: Model, kind: str) -> None:
    dev: list[list[Listed]] = [collect(model, kind, utterances(data, n, kind)) for n in DEV[kind]]
    no_syntax = as_settings(fit(dev, kind, SYNTAX, start_for(model, kind)), kind)
    rows = []
    for name in REPORTED[kind]:
        found = utterances(data, name, kind)
        first_pass = errors(model, found, parser_weight=0)
        if name in DEV[kind]:
            folds = (cross_validated(dev, kind, off)[DEV[kind].index(name)] for off in ((), SYNTAX))
            rows.append((first_pass, *(unseen(made, first_pass) for made in folds)))
        else:
            rows.append((first_pass, errors(model, found), errors(model, found, **no_syntax)))
        show(kind, f"`{name}`", *rows[-1])
    if kind == "lm":
        show(kind, "those three", *([*chain(*column)] for column in zip(*rows, strict=True)))


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    arguments.add_argument("--preset", help="run this one on the test sets, with no control")
    arguments.add_argument("--kinds", nargs="+", default=[*REPORTED], choices=[*REPORTED])
    options = arguments.parse_args()
    data, model = options.shared / "data", Model()
    columns = "Kind", "Set", "First pass", "latparse", "Change"
    header(*columns, *(() if options.preset else ("Without syntax", "What syntax adds")))
    for kind in options.kinds:
        if not options.preset:
            with_control(data, model, kind)
            continue
        for name in (name for name in REPORTED[kind] if name not in DEV[kind]):
            found = utterances(data, name, kind)
            ours = errors(model, found, preset=options.preset)
            show(kind, f"`{name}`", errors(model, found, parser_weight=0), ours)
    if "lm" in options.kinds and not options.preset:
        folder = data / "lattices/masc-test"
        stages = latparse.evaluate_oracle(folder / "lat", folder / "ref.txt").stages
        print("\nOracles on masc-test:", *(f"{name} {one.wer:.2f}" for name, one in stages.items()))


if __name__ == "__main__":
    main()
