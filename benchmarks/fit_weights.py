"""Fit a model's weights.toml on the dev sets, one set of weights for each kind: `make weights`.

A run under the present weights lists each piece's candidates. Pairwise ranking (Hopkins and May
2011) fits a logistic model of which of two candidates has fewer errors, which is convex. From there
we lower the expected errors under a softmax of the totals, with a pull back. Last, the cost of
leaving the recognizer's own answer is raised until no dev set is the worse for our choices.
"""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from itertools import chain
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
from latparse.pipeline.experiments.tuning import FOLDS
from latparse.pipeline.experiments.tuning_search import coefficients, features
from latparse.pipeline.model import Model
from latparse.pipeline.settings import FITTED_TERMS, resolve
from latparse.pipeline.steps import choosing
from latparse.pipeline.trace import Trace
from latparse.pipeline.weights import Weights

SYNTAX = ("head_driven", "latent")
TERMS = ("acoustic", "lm", "words", "head_driven", "latent", "neural", *FITTED_TERMS)
# A lattice's best strings are too alike to vote. A CTC lattice's own language model is text_lm.
_OF_LATTICES = ("first_choice", "consensus")
_WITHOUT: dict[str, Sequence[str]] = dict.fromkeys(("lm", "posteriors", "acoustic"), _OF_LATTICES)
_WITHOUT |= {"ctc": (*_OF_LATTICES, "text_lm")} | dict.fromkeys(("ranks", "total", "whisper"), ())
_FIRST_CHOICE = np.array([term == "first_choice" for term in TERMS], float)
# Whisper's dev set is small, and a total may come from any recognizer: go only part of the way.
_SHARE = {"whisper": 0.6, "total": 0.6}
# Added to that cost. With less, cross-validation left some set the worse for our choices.
_MARGIN = {"ranks": 1.0, "whisper": 0.6, "total": 0.3}
_LEAST_TEXT_LM = 0.1  # on lattices: it knows six times as many words as the recurrent model
_WITH_LM = ("lm", "posteriors", "ctc")
_LEAST_SYNTAX = 0.04  # the decoder's search divides by this weight
_LEADERS, _RIVALS = 2, 12  # each of a piece's few best is paired with those that follow it
_LARGEST_GAP = 30.0  # a string that a grammar cannot parse must not decide the fit
_SHARPNESS = 3.0  # of the softmax
_PULL_TO_ZERO, _PULL_BACK = 0.5, 10.0  # in the first fit and the second
_PULL_TO_LATTICES = 40.0

Pieces = Sequence[tuple[Floats, Floats]]
Bounds = list[tuple[float | None, float | None]]


class Listed(NamedTuple):
    """An utterance's errors in a run, and for each piece what each candidate would add to them."""

    words: int
    errors: int
    features: list[Floats]  # a row a candidate, the run's best first
    changes: list[Floats]

    def under(self, weights: Floats) -> int:
        pieces = zip(self.features, self.changes, strict=True)
        return self.errors + int(sum(added[(rows @ weights).argmax()] for rows, added in pieces))


def collect(model: Model, kind: str, found: Sequence[Utterance], **given: Any) -> list[Listed]:
    now = asdict(model.fitted.settings(given, kind)[0])
    every_term = {f"{term}_weight": now[f"{term}_weight"] or 1e-9 for term in FITTED_TERMS}
    if now["neural_lm"]:  # the small neural model adds nothing to a large one
        every_term["recurrent_weight"] = 0.0
    engine = Engine(model, every_term | given | {"input_kind": kind})
    return [_listed(utterance, engine) for utterance in found]


def _listed(utterance: Utterance, engine: Engine) -> Listed:
    trace = Trace(keep=["candidates"])
    utterance.parse(engine, trace)
    pieces = [choosing.best(piece.values["candidates"], 10**6) for piece in trace.pieces]

    def errors(at: int, words: Sequence[str]) -> int:
        parts = [words if n == at else piece[0].words for n, piece in enumerate(pieces)]
        return score_words(utterance.words or (), [*chain(*parts)]).errors

    made = errors(-1, ())
    rows = [[[own.get(term, 0.0) for term in TERMS] for own in map(features, p)] for p in pieces]
    gaps = [np.clip(np.subtract(one, one[0]), -_LARGEST_GAP, _LARGEST_GAP) for one in rows]
    changes = [[errors(at, one.words) - made for one in piece] for at, piece in enumerate(pieces)]
    return Listed(
        score_words(utterance.words or (), ()).words, made, gaps, [*map(np.array, changes)]
    )


def _by_pairs(pieces: Pieces, leaders: int, bounds: Bounds) -> Floats:
    pairs = [
        (rows[at + 1 : _RIVALS] - rows[at], changes[at + 1 : _RIVALS] - changes[at])
        for rows, changes in pieces
        for at in range(min(len(rows), leaders))
    ]
    added = np.concatenate([change for _, change in pairs])
    better = -np.sign(added)[:, None] * np.vstack([gap for gap, _ in pairs])  # less the worse

    def loss(weights: Floats) -> tuple[float, Floats]:
        margins, pull = better @ weights, _PULL_TO_ZERO * weights
        value = np.abs(added) @ np.logaddexp(0, -margins) + pull @ weights
        return value, 2 * pull - (np.abs(added) * expit(-margins)) @ better

    weights: Floats = minimize(loss, np.zeros(len(TERMS)), jac=True, bounds=bounds).x
    return weights / weights[0]


def _by_risk(pieces: Pieces, start: Floats, pull: float, bounds: Bounds) -> Floats:
    rows, added = (np.concatenate(column) for column in zip(*pieces, strict=True))
    sizes = [len(changes) for _, changes in pieces]
    firsts = np.cumsum(sizes) - sizes

    def over_pieces(function: np.ufunc, values: Floats) -> Floats:
        return np.repeat(function.reduceat(values, firsts), sizes)

    def loss(weights: Floats) -> tuple[float, Floats]:
        totals, moved = _SHARPNESS * rows @ weights, weights - start
        chances = np.exp(totals - over_pieces(np.maximum, totals))
        chances /= over_pieces(np.add, chances)
        slope = (chances * (added - over_pieces(np.add, chances * added))) @ rows
        value = chances @ added + pull * moved @ moved
        return value, _SHARPNESS * slope + 2 * pull * moved

    weights: Floats = minimize(loss, start, jac=True, bounds=[(1, 1), *bounds[1:]]).x
    return weights


def fit(
    sets: Sequence[Sequence[Listed]],
    kind: str,
    without: Sequence[str] = (),
    start: Floats | None = None,
) -> Floats:
    """The weight of each of TERMS, with the acoustic score's at 1."""
    off = {*without, *_WITHOUT[kind]}
    bounds: Bounds = [
        (None if term == "words" else 0, 0 if term in off else None) for term in TERMS
    ]
    pieces = [pair for one in chain(*sets) for pair in zip(one.features, one.changes, strict=True)]
    if start is None:
        start = _by_pairs(pieces, _LEADERS if "consensus" in off else 1, bounds)
        if "consensus" in off and "text_lm" not in off:
            bounds[TERMS.index("text_lm")] = (_LEAST_TEXT_LM, None)
        weights = _by_risk(pieces, start, _PULL_BACK, bounds)
    else:
        weights = _by_risk(pieces, start, _PULL_TO_LATTICES, bounds)
    weights[1:] *= _SHARE.get(kind, 1)
    weights[1] = min(weights[1], 1)
    if "head_driven" not in off:
        weights[TERMS.index("head_driven")] += max(0, _LEAST_SYNTAX - _syntax(weights))
    margin = _MARGIN.get(kind, 0) / (2 if weights[TERMS.index("neural")] else 1)
    return _cautious(weights, sets) + margin * _FIRST_CHOICE


def start_for(model: Model, kind: str, **given: Any) -> Floats | None:
    """The CTC dev set is too small to fit alone, so it starts from the weights of lattices."""
    if kind != "ctc":
        return None
    settings = model.fitted.settings(given, "lm")[0]
    of = dict(zip(TERMS, coefficients(settings, TERMS), strict=True))
    of |= {"lm": Weights.from_settings(settings).discounted_lm + of["text_lm"], "text_lm": 0.0}
    return np.array([*of.values()])


def _cautious(weights: Floats, sets: Sequence[Sequence[Listed]]) -> Floats:
    while any(total(listed, weights) > total(listed, _FIRST_CHOICE) for listed in sets):
        weights = weights + 0.1 * _FIRST_CHOICE
    return weights


def cross_validated(
    sets: Sequence[Sequence[Listed]],
    kind: str,
    without: Sequence[str] = (),
    start: Floats | None = None,
) -> list[list[int]]:
    """Each utterance's errors under weights that were fitted without its run of neighbours."""
    errors: list[list[int]] = [[] for _ in sets]
    for fold in range(FOLDS):
        spans = [(len(one) * fold // FOLDS, len(one) * (fold + 1) // FOLDS) for one in sets]
        rest = [[*one[:a], *one[b:]] for one, (a, b) in zip(sets, spans, strict=True)]
        weights = fit(rest, kind, without, start)
        for made, listed, (a, b) in zip(errors, sets, spans, strict=True):
            made += [one.under(weights) for one in listed[a:b]]
    return errors


def total(listed: Sequence[Listed], weights: Floats) -> int:
    return sum(one.under(weights) for one in listed)


def _syntax(weights: Floats) -> float:
    return float(weights[TERMS.index("head_driven")] + weights[TERMS.index("latent")])


def as_settings(weights: Floats, kind: str) -> dict[str, float]:
    of, parser = dict(zip(TERMS, weights, strict=True)), _syntax(weights) or _LEAST_SYNTAX
    values = {"word_bonus": of["words"], "lm_discount": 1 - of["lm"] if kind in _WITH_LM else 0}
    values |= {f"{term}_weight": of[term] for term in TERMS[3:]}
    inside = {name: float(f"{value / parser:.3g}") + 0.0 for name, value in values.items()}
    return {"parser_weight": float(f"{parser:.3g}")} | inside


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    arguments.add_argument("--model", type=Path, help="a folder other than the bundled model's")
    arguments.add_argument("--preset", default="default", help="best fits the [neural] tables")
    arguments.add_argument("--kinds", nargs="+", default=[*DEV], choices=[*DEV])
    arguments.add_argument("--every", type=int, default=1, help="use one utterance in so many")
    options = arguments.parse_args()
    model = Model(options.model)
    is_neural = bool(resolve(preset=options.preset).neural_lm)
    given = {"preset": options.preset} | (
        {"neural_margin": 1.0, "encoder_vote_weight": 0} if is_neural else {}
    )
    header("Kind", "Set", "Words", "First pass", "The run", "Refitted", "Cross-validated")
    for kind in options.kinds:
        found = [utterances(options.shared / "data", n, kind, options.every) for n in DEV[kind]]
        sets = [collect(model, kind, one, **given) for one in found]
        start = start_for(model, kind, **given)
        weights = fit(sets, kind, (), start)
        fitted = as_settings(weights, kind)
        if not is_neural:
            del fitted["neural_weight"]
        (model.fitted.neural if is_neural else model.fitted.kinds)[kind] = fitted
        model.fitted.save(model.folder)
        unseen = cross_validated(sets, kind, (), start)
        for name, listed, folds in zip(DEV[kind], sets, unseen, strict=True):
            words = sum(one.words for one in listed)
            run = sum(one.errors for one in listed)
            made = total(listed, _FIRST_CHOICE), run, total(listed, weights), sum(folds)
            row(kind, name, words, *(100 * count / words for count in made))


if __name__ == "__main__":
    main()
