"""Choosing words and tree together: the joint reranker of Kahn (2005), chapter 6.

A piece's cohort is its N best word strings, each with its M best parses. Each member gets a score
that is linear in its features: the log probabilities, the syntactic features of section 5.2, the
prosodic ones of section 5.3, and its agreement with the others.

Departures: the N strings are the best after the parser has searched the lattice, not the first
pass's. The score is added to the parser's own, so a reranker with no weights changes nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from latparse._store import BUNDLED_MODEL, Part, load_part, part_path, save_part
from latparse.conversation.reranking.consensus import consensus_features
from latparse.conversation.reranking.prosody import break_scores, prosody_features
from latparse.conversation.reranking.syntax_features import syntax_features
from latparse.errors import ModelError, SettingsError
from latparse.pipeline.decoders.base import LEAST_WEIGHT
from latparse.pipeline.model import Model
from latparse.pipeline.scorers.base import BaseScorer
from latparse.pipeline.scorers.recordings import Recording, recording_at
from latparse.pipeline.settings import Settings
from latparse.pipeline.steps import choosing
from latparse.pipeline.steps.parsing import SentenceParser
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Analysis, Candidate, Piece
from latparse.pipeline.weights import Weights
from latparse.treebank.tree import ROOT, Tree

BUNDLED, TERM, SUFFIX = "bundled", "reranker", ".safetensors"
_FEATURES_VERSION = 1  # weights are of no use once their features mean something else

Features = dict[str, float]


@dataclass(frozen=True)
class Reranker:
    strings: int  # N
    parses: int  # M
    weights: Features = field(default_factory=dict)

    @classmethod
    def load(cls, name: str) -> "Reranker":
        path = part_path(BUNDLED_MODEL, TERM) if name == BUNDLED else Path(name)
        if name != BUNDLED and (path.suffix != SUFFIX or not path.is_file()):
            wanted = f"'{BUNDLED}' or the {SUFFIX} file that `latparse tune --rerank` wrote"
            hint = "; a TOML file goes to --config" if path.suffix == ".toml" else ""
            raise SettingsError(f"--reranker takes {wanted}, not {name!r}{hint}")
        part = load_part(path.parent, path.stem)
        if part.facts.get("kind") != TERM:
            raise ModelError(f"{path}: is not a reranker; `latparse tune --rerank` makes one")
        if part.facts["features_version"] != _FEATURES_VERSION:
            raise ModelError(f"{path}: has the features of another latparse; train it again")
        weights = zip(part.facts["features"], part.arrays["weights"].tolist(), strict=True)
        return cls(part.facts["strings"], part.facts["parses"], dict(weights))

    def save(self, path: Path) -> None:
        facts = {"kind": TERM, "features_version": _FEATURES_VERSION, "features": [*self.weights]}
        facts |= {"strings": self.strings, "parses": self.parses}
        weights = np.array([*self.weights.values()], np.float32)
        save_part(path.parent, path.stem, Part({"weights": weights}, facts))

    def score(self, features: Features) -> float:
        weight = self.weights.get
        return sum((weight(name, 0.0) * value for name, value in features.items()), 0.0)


class Member(NamedTuple):
    """One of a cohort, before reranking."""

    candidate: Candidate  # with this one analysis
    string: int  # its ranks, from 0
    parse: int
    score: float  # its total, on the scale of the parser's bracket
    features: Features


class Scorer(BaseScorer):
    """Unless it is given a `reranker`, as in training, it loads the one that the settings name."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        sentences: SentenceParser,
        reranker: Reranker | None = None,
    ) -> None:
        super().__init__(model, settings, sentences)
        self.reranker = reranker or Reranker.load(settings.reranker)

    def score(self, candidates: list[Candidate], piece: Piece, trace: Trace) -> list[Candidate]:
        """The N best candidates, each with its M analyses in their new order."""
        best, parses = choosing.best(candidates, self.reranker.strings), self.reranker.parses
        if len(candidates) == 1:
            best[0].analyses = []
            self.sentences.complete(best, parses, trace)
        else:
            for candidate in filter(attrgetter("analyses"), best):
                with trace.uncounted():
                    own = self.sentences.analyses(candidate, parses, trace)
                candidate.analyses = _as_good_as(candidate.analyses[0], own)
        members = self._cohort(best, piece)
        for candidate in best:
            candidate.analyses = []
        for member in members:
            term = {TERM: self.reranker.score(member.features)}
            for one in member.candidate.analyses:
                best[member.string].analyses.append(one._replace(log_probs=one.log_probs | term))
            if not member.candidate.analyses:
                best[member.string].log_probs |= term
        for candidate in best:
            candidate.analyses.sort(key=partial(_worth, piece.weights), reverse=True)
        trace.done("cohort", members, members=len(members))
        return best

    def _cohort(self, best: Sequence[Candidate], piece: Piece) -> list[Member]:
        weights, sound = piece.weights, recording_at(piece.file)
        members, trees = [], []
        for string, candidate in enumerate(best):
            breaks = _breaks(candidate, sound)
            own = _string_features(candidate)
            for parse, (tree, analyses) in enumerate(_trees(candidate)):
                one = replace(candidate, analyses=analyses)
                features = own | syntax_features(tree)
                for analysis in analyses:
                    features |= {f"score:{n}": value for n, value in analysis.log_probs.items()}
                if breaks is not None:
                    features |= prosody_features(tree, breaks)
                score = one.total / max(weights.parser, LEAST_WEIGHT)
                if not weights.parser:
                    score += sum(_worth(weights, analysis) for analysis in analyses)
                members.append(Member(one, string, parse, score, features))
                trees.append(tree)
        shared = consensus_features(trees, [member.score for member in members])
        for member, features in zip(members, shared, strict=True):
            member.features.update(features)
        return members


def _worth(weights: Weights, analysis: Analysis) -> float:
    return sum(weights.of[name] * value for name, value in analysis.log_probs.items())


def _as_good_as(searched: Analysis, parses: Sequence[Analysis]) -> list[Analysis]:
    """A string's own parses, scored so that the best has what the lattice's search gave it."""
    first = parses[0].log_probs
    shift = {n: searched.log_probs[n] - first[n] for n in first if n in searched.log_probs}
    return [
        one._replace(
            log_probs=searched.log_probs
            | {n: p + shift.get(n, 0) for n, p in one.log_probs.items()}
        )
        for one in parses
    ]


def _trees(candidate: Candidate) -> Iterator[tuple[Tree, list[Analysis]]]:
    """Each tree, with an analysis that need not build it again. No words have one, empty tree."""
    if not candidate.analyses:
        yield Tree(ROOT), []
    for analysis in candidate.analyses:
        assert analysis.tree is not None
        build = cache(analysis.tree)
        yield build(), [analysis._replace(tree=build)]


def _string_features(candidate: Candidate) -> Features:
    scores = candidate.log_probs | {"words": len(candidate.words)}
    if path := candidate.path:
        scores |= {"acoustic": path.score - path.terms["lm"], "lm": path.language}
    return {f"score:{name}": value for name, value in scores.items()}


def _breaks(candidate: Candidate, sound: Recording | None) -> np.ndarray | None:
    if candidate.path is None or not candidate.path.times:
        return None
    pairs = zip(candidate.path.times, candidate.tokens, strict=True)
    times = [span for span, tokens in pairs for _ in tokens]
    if sound is None:
        return break_scores(candidate.sentence, times)
    first, last = min(start for start, _ in times), max(end for _, end in times)
    within = [(start - first, end - first) for start, end in times]
    return break_scores(candidate.sentence, within, *sound.stretch(first, last))
