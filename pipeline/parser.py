"""The parser that users hold: a lattice or a sentence in, a Result out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from latparse._files import FilePath
from latparse.fst.inputs import read_lattice
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions
from latparse.pipeline.decoders import Analysis, make_decoder
from latparse.pipeline.model import Model
from latparse.pipeline.result import EMPTY, FRAGMENTS, OK, Hypothesis, Result
from latparse.pipeline.settings import resolve
from latparse.pipeline.steps.choosing import Candidate, Rescorer, best_joined
from latparse.pipeline.steps.cutting import Cutter
from latparse.pipeline.steps.proposing import candidates
from latparse.pipeline.steps.text import model_tokens
from latparse.pipeline.trace import Trace
from latparse.treebank.spelling import respell
from latparse.treebank.spoken import spoken_tokens
from latparse.treebank.tokens import split_contractions
from latparse.treebank.tree import ROOT, Tree

if TYPE_CHECKING:
    from latparse.pipeline.scorers.recordings import Recording
    from latparse.pipeline.scorers.reranker import JointRescorer, Reranker
    from latparse.pipeline.steps.repairs import Repairs


class Parser:
    """`model` is a folder that `latparse train` wrote, or None for the bundled model.

    `config` is a TOML file of settings; keywords such as preset="fast" or k=5 override it.
    """

    def __init__(
        self, model: FilePath | Model | None = None, config: FilePath | None = None, **settings: Any
    ) -> None:
        self.settings = resolve(config, **settings)
        self._model = model if isinstance(model, Model) else Model(model)
        self._decoder = make_decoder(self._model, self.settings)
        self._cutter = Cutter(self._model.folder, self.settings)
        self._split = spoken_tokens if self._model.form == "spoken" else split_contractions
        self._repairs: Repairs | None = None
        self._joint: JointRescorer | None = None
        if self.settings.edits:
            from latparse.pipeline.steps import repairs

            self._repairs = repairs.Repairs(self._model)
        if self.settings.reranker:
            from latparse.pipeline.scorers import reranker as reranking

            self._rerank_with(reranking.Reranker.load(self.settings.reranker))
        else:
            self._rescorer = Rescorer(self._model, self.settings)

    def parse(self, lattice: FilePath | Any, **reading: Any) -> Result:
        """Parse a file, a Lattice or a pynini.Fst. Keywords such as lm= are for a file."""
        if isinstance(lattice, str | PathLike):
            read = read_lattice(lattice, ReadOptions(**reading))
            return self._parse_lattice(read, Trace(), lattice)
        if not isinstance(lattice, Lattice):
            lattice = Lattice.from_fst(lattice)
        return self._parse_lattice(lattice, Trace())

    def parse_text(self, text: str, tokenized: bool = False) -> Result:
        """Parse a sentence as typed, or its treebank tokens with spaces between them."""
        return self._parse_text(text, tokenized, Trace())

    def _rerank_with(self, reranker: "Reranker") -> None:
        from latparse.pipeline.scorers.reranker import JointRescorer

        self._rescorer = self._joint = JointRescorer(self._model, self.settings, reranker)

    def _parse_lattice(
        self, lattice: Lattice, trace: Trace, file: FilePath | None = None
    ) -> Result:
        """If the lattice's `file` is a recording, a reranker hears its pitch and energy."""
        pieces = [self._rank(piece, trace) for piece in self._candidates(lattice, trace, file)]
        return self._result(lattice.name, pieces, trace, lattice.warnings)

    def _parse_text(self, text: str, tokenized: bool, trace: Trace) -> Result:
        pieces = []
        for words in self._cutter.text(text, tokenized):
            candidate = Candidate(tuple(words), model_tokens(words, self._model.form))
            pieces.append(self._rank(self._scored([candidate], trace), trace))
        return self._result("", pieces, trace)

    def _candidates(
        self, lattice: Lattice, trace: Trace, file: FilePath | None = None
    ) -> Iterator[list[Candidate]]:
        """For each piece of the lattice, its candidates with all their log probabilities."""
        scales = replace(lattice.scales, lm_weight=self.settings.lm_weight)
        sound = None
        if self._joint is not None:
            from latparse.pipeline.scorers.recordings import recording_at

            sound = recording_at(file)
        for piece in self._cutter.lattice(replace(lattice, scales=scales)):
            yield self._scored(candidates(piece, self._decoder, self._split, trace), trace, sound)

    def _scored(
        self, found: list[Candidate], trace: Trace, sound: "Recording | None" = None
    ) -> list[Candidate]:
        if len(found) > 1:
            self._compare(found)
        elif found[0].sentence and (not found[0].analyses or self._repairs or self._joint):
            k = self._joint.reranker.parses if self._joint else self.settings.k
            found[0].analyses = self._trees(found[0], k, trace)
        self._rescorer.add_language_models(found)
        if self._joint is not None:
            found = self._joint.rerank(found, self._trees, sound, trace)
        trace.done("candidates", found, strings=len(found))
        return found

    def _compare(self, found: list[Candidate]) -> None:
        """Rival strings are scored on all their words, or one could win by calling some an edit."""
        for candidate in found:
            if not candidate.analyses and (tokens := candidate.sentence):
                candidate.analyses = self._decoder.trees(tokens, 1, Trace())
            if self._repairs is not None:
                candidate.analyses = [one._replace(tree=None) for one in candidate.analyses]

    def _trees(self, candidate: Candidate, k: int, trace: Trace | None = None) -> list[Analysis]:
        if self._repairs is not None:
            return self._repairs.trees(self._decoder, candidate, k, trace or Trace())
        return self._decoder.trees(candidate.sentence, k, trace or Trace())

    def _rank(self, found: list[Candidate], trace: Trace) -> tuple[list[Hypothesis], bool]:
        """A piece's k best hypotheses, and whether the best is a full parse."""
        scored = [
            (self._rescorer.scores(candidate, rank), candidate, rank)
            for candidate in found
            for rank in range(max(1, len(candidate.analyses)))
        ]
        scored.sort(key=lambda item: -item[0]["total"])
        best = [self._hypothesis(*item) for item in scored[: self.settings.k]]
        trace.done("trees", [hypothesis for hypothesis, _ in best], hypotheses=len(best))
        return [hypothesis for hypothesis, _ in best], best[0][1]

    def _hypothesis(
        self, scores: dict[str, float], candidate: Candidate, rank: int
    ) -> tuple[Hypothesis, bool]:
        tree, is_full = Tree(ROOT), True
        if candidate.analyses:
            analysis = candidate.analyses[rank]
            if analysis.tree is None:
                analysis = self._trees(candidate, 1)[0]
            assert analysis.tree is not None
            tree, is_full = analysis.tree(), analysis.is_full
        words, tokens, path = candidate.words, candidate.tokens, candidate.path
        if path is not None:
            leaf_words = tuple(place for place, parts in enumerate(tokens) for _ in parts)
            return Hypothesis(words, path.times, tree, scores, leaf_words), is_full
        if tokens != [(word,) for word in words]:
            tree = respell(tree, words, tokens)
        return Hypothesis(words, None, tree, scores, tuple(range(len(words)))), is_full

    def _result(
        self,
        name: str,
        pieces: Sequence[tuple[list[Hypothesis], bool]],
        trace: Trace,
        messages: tuple[str, ...] = (),
    ) -> Result:
        best = best_joined([hypotheses for hypotheses, _ in pieces], self.settings.k)
        is_full = all(full for _, full in pieces)
        status = EMPTY if not best[0].words else OK if is_full else FRAGMENTS
        return Result(name, status, tuple(best), trace.stages, messages)
