"""Fit a model's weights.toml on the dev sets, one set of weights for each kind: `make weights`.

A run under the present weights lists each piece's candidates. Pairwise ranking (Hopkins and May
2011) then fits a logistic model of which of two candidates has fewer errors. That is convex, and
smoother than the error count, which a few thousand words make a rough staircase. Last, the cost of
leaving the recognizer's own answer is raised until no dev set is the worse for our choices.
"""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from peers import header, row
from scipy.optimize import minimize
from scipy.special import expit
from word_sets import DEV, utterances

from latparse.evaluation.words import score_words
from latparse.fst.lattice import Floats
from latparse.pipeline.engine import Engine
from latparse.pipeline.experiments.corpus import Utterance
from latparse.pipeline.experiments.tuning import toml_value
from latparse.pipeline.experiments.tuning_search import features
from latparse.pipeline.fitted import FILE, VERSION
from latparse.pipeline.model import Model
from latparse.pipeline.settings import FITTED_TERMS
from latparse.pipeline.trace import Trace

SYNTAX = ("head_driven", "latent", "rarity")
TERMS = ("acoustic", "lm", "words", "head_driven", "latent", "neural", *FITTED_TERMS)
_OF_LISTS = ("ranks", "total", "whisper")  # the kinds with so few strings that they can vote
_LEAST_SYNTAX = 0.04  # the decoder's search divides by this weight
_LEADERS, _RIVALS = 2, 12  # each of a piece's few best is paired with those that follow it
_LARGEST_GAP = 30.0  # a string that a grammar cannot parse must not decide the fit
_PULL = 0.5  # of the weights toward 0


class Listed(NamedTuple):
    """An utterance's errors in a run, and for each piece what each candidate would add to them."""

    errors: int
    features: list[Floats]  # a row a candidate, the run's best first
    changes: list[Floats]

    def under(self, weights: Floats) -> int:
        pieces = zip(self.features, self.changes, strict=True)
        return self.errors + int(sum(added[(rows @ weights).argmax()] for rows, added in pieces))


def collect(model: Model, kind: str, found: Sequence[Utterance], **given: Any) -> list[Listed]:
    now = asdict(Engine(model, given).fitted_to(kind)[0])
    every_term = {f"{term}_weight": now[f"{term}_weight"] or 1e-9 for term in FITTED_TERMS}
    engine, listed = Engine(model, every_term | given | {"input_kind": kind}), []
    for utterance in found:
        trace = Trace(keep=["candidates"])
        utterance.parse(engine, trace)
        pieces = [
            sorted(piece.values["candidates"], key=lambda one: -one.total) for piece in trace.pieces
        ]

        def errors(
            at: int, words: Sequence[str], pieces: Any = pieces, one: Any = utterance
        ) -> int:
            parts = [words if n == at else piece[0].words for n, piece in enumerate(pieces)]
            return score_words(one.words, [word for part in parts for word in part]).errors

        made = errors(-1, ())
        rows = [[[features(c).get(term, 0.0) for term in TERMS] for c in p] for p in pieces]
        changes = [[errors(at, c.words) - made for c in piece] for at, piece in enumerate(pieces)]
        listed.append(Listed(made, [*map(np.array, rows)], [*map(np.array, changes)]))
    return listed


def fit(sets: Sequence[Sequence[Listed]], kind: str, without: Sequence[str] = ()) -> Floats:
    """The weight of each of TERMS, with the acoustic score's at 1. Sets count alike."""
    gaps, added, shares = [], [], []
    for listed in sets:
        pairs = [
            (rows[at + 1 : _RIVALS] - rows[at], changes[at + 1 : _RIVALS] - changes[at])
            for one in listed
            for rows, changes in zip(one.features, one.changes, strict=True)
            for at in range(min(len(rows), 1 if kind in _OF_LISTS else _LEADERS))
        ]
        gaps.append(np.vstack([gap for gap, _ in pairs]))
        added.append(np.concatenate([change for _, change in pairs]))
        shares.append(np.abs(added[-1]) / np.sqrt(np.abs(added[-1]).sum()))
    share = np.concatenate(shares)
    share *= sum(np.abs(one).sum() for one in added) / share.sum()
    better = np.clip(np.vstack(gaps), -_LARGEST_GAP, _LARGEST_GAP)
    better *= -np.sign(np.concatenate(added))[:, None]  # the better string less the worse

    def loss(weights: Floats) -> tuple[float, Floats]:
        margins = better @ weights
        value = share @ np.logaddexp(0, -margins) + _PULL * weights @ weights
        return value, 2 * _PULL * weights - (share * expit(-margins)) @ better

    off = {*without, *(() if kind in _OF_LISTS else ("consensus",))}
    off |= {"text_lm"} if kind == "ctc" else set()  # its own language model is that one
    bounds = [(None if term == "words" else 0, 0 if term in off else None) for term in TERMS]
    weights = minimize(loss, np.zeros(len(TERMS)), jac=True, bounds=bounds).x
    weights /= weights[0]
    weights[1] = min(weights[1], 1)
    if "head_driven" not in off:
        weights[TERMS.index("head_driven")] += max(0, _LEAST_SYNTAX - _syntax(weights))
    return _cautious(weights, sets)


def _cautious(weights: Floats, sets: Sequence[Sequence[Listed]]) -> Floats:
    step = 0.1 * np.array([term == "first_choice" for term in TERMS])
    while any(total(listed, weights) > total(listed, step) for listed in sets):
        weights = weights + step
    return weights


def total(listed: Sequence[Listed], weights: Floats) -> int:
    return sum(one.under(weights) for one in listed)


def _syntax(weights: Floats) -> float:
    return float(weights[TERMS.index("head_driven")] + weights[TERMS.index("latent")])


def as_settings(weights: Floats, has_lm: bool) -> dict[str, float]:
    of, parser = dict(zip(TERMS, weights, strict=True)), _syntax(weights) or _LEAST_SYNTAX
    values = {"word_bonus": of["words"], "lm_discount": 1 - of["lm"] if has_lm else 0}
    values |= {f"{term}_weight": of[term] for term in TERMS[3:]}
    inside = {name: float(f"{value / parser:.3g}") + 0.0 for name, value in values.items()}
    return {"parser_weight": float(f"{parser:.3g}")} | inside


def has_lm(kind: str) -> bool:
    return kind in ("lm", "posteriors", "ctc")


def save(model: Model) -> None:
    lines = ["# benchmarks/fit_weights.py fits [kinds] and [neural].", f"version = {VERSION}"]
    for section, tables in asdict(model.fitted).items():
        for name, values in tables.items():
            lines += ["", f"[{section}.{name}]"]
            lines += [f"{setting} = {toml_value(value)}" for setting, value in values.items()]
    (model.folder / FILE).write_text("\n".join(lines) + "\n")


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    arguments.add_argument("--model", type=Path, help="a folder other than the bundled model's")
    arguments.add_argument("--preset", default="default", help="best fits the [neural] tables")
    arguments.add_argument("--kinds", nargs="+", default=[*DEV], choices=[*DEV])
    arguments.add_argument("--every", type=int, default=1, help="use one utterance in so many")
    options = arguments.parse_args()
    model = Model(options.model)
    is_neural = bool(Engine(model, {"preset": options.preset}).settings.neural_lm)
    header("Kind", "Set", "First pass's errors", "The run's", "Refitted")
    for kind in options.kinds:
        found = [utterances(options.shared / "data", n, kind, options.every) for n in DEV[kind]]
        sets = [collect(model, kind, one, preset=options.preset) for one in found]
        weights = fit(sets, kind)
        fitted = as_settings(weights, has_lm(kind))
        if not is_neural:
            del fitted["neural_weight"]
        (model.fitted.neural if is_neural else model.fitted.kinds)[kind] = fitted
        save(model)
        first = np.array([term == "first_choice" for term in TERMS], float)
        for name, listed in zip(DEV[kind], sets, strict=True):
            made = sum(one.errors for one in listed)
            row(kind, name, total(listed, first), made, total(listed, weights))


if __name__ == "__main__":
    main()
