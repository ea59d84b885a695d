"""The parser that users hold: a lattice or a sentence in, a Result out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from latparse._files import FilePath
from latparse.fst.cut import cut
from latparse.fst.inputs import read_lattice
from latparse.fst.lattice import Lattice
from latparse.fst.options import ReadOptions
from latparse.pipeline.candidates import candidates
from latparse.pipeline.decoders import make_decoder
from latparse.pipeline.model import Model
from latparse.pipeline.rescoring import Candidate, Rescorer, best_joined
from latparse.pipeline.result import EMPTY, FRAGMENTS, OK, Hypothesis, Result
from latparse.pipeline.settings import resolve
from latparse.pipeline.trace import Trace
from latparse.treebank.spelling import respell
from latparse.treebank.spoken import spoken_tokens
from latparse.treebank.tokens import split_contractions, tokenize
from latparse.treebank.tree import ROOT, Tree, unescape

_SENTENCE_END = re.compile(r"[.?!]")
_WRITTEN = {"“": "``", "”": "''", "‘": "`", "’": "'", "—": "--", "…": "..."}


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
        self._rescorer = Rescorer(self._model, self.settings)
        self._split = spoken_tokens if self._model.form == "spoken" else split_contractions

    def parse(self, lattice: FilePath | Any, **reading: Any) -> Result:
        """Parse a file, a Lattice or a pynini.Fst. Keywords such as lm= or words= are for a file."""
        if isinstance(lattice, FilePath):
            lattice = read_lattice(lattice, ReadOptions(**reading))
        elif not isinstance(lattice, Lattice):
            lattice = Lattice.from_fst(lattice)
        return self._parse_lattice(lattice, Trace())

    def parse_text(self, text: str, tokenized: bool = False) -> Result:
        """Parse a sentence as typed, or its treebank tokens with spaces between them."""
        return self._parse_text(text, tokenized, Trace())

    def _parse_lattice(self, lattice: Lattice, trace: Trace) -> Result:
        pieces = [self._rank(piece, trace) for piece in self._candidates(lattice, trace)]
        return self._result(lattice.name, pieces, trace, lattice.warnings)

    def _parse_text(self, text: str, tokenized: bool, trace: Trace) -> Result:
        typed = unescape(text).split() if tokenized else tokenize(text)
        pieces = []
        for words in self._sentences(typed, tokenized):
            candidate = Candidate(tuple(words), [*map(self._model_tokens, words)])
            self._score([candidate], trace)
            pieces.append(self._rank([candidate], trace))
        return self._result("", pieces, trace)

    def _model_tokens(self, typed: str) -> tuple[str, ...]:
        if self._model.form == "spoken":
            return spoken_tokens(typed)
        return (typed.translate(str.maketrans(_WRITTEN)),)

    def _sentences(self, typed: list[str], tokenized: bool) -> Iterator[list[str]]:
        """Cut at full stops, unless the tokens were given as one sentence; and to the length limit."""
        limit = self.settings.max_words
        ends = [0]
        if not tokenized or len(typed) > limit:
            pairs = enumerate(pairwise(typed), 1)
            ends += [at for at, (a, b) in pairs if _SENTENCE_END.fullmatch(a) and b[0].isalnum()]
        for start, end in pairwise([*ends, len(typed)]):
            count = max(1, -((start - end) // limit))
            for a, b in pairwise(start + (end - start) * at // count for at in range(count + 1)):
                yield typed[a:b]

    def _candidates(self, lattice: Lattice, trace: Trace) -> Iterator[list[Candidate]]:
        """For each piece of the lattice, its candidates with all their log probabilities."""
        settings = self.settings
        lattice = replace(lattice, scales=replace(lattice.scales, lm_weight=settings.lm_weight))
        one_path = lattice.num_arcs < lattice.num_states
        limit = settings.max_words if one_path else settings.max_lattice_words
        for piece in cut(lattice, limit, settings.pause):
            found = candidates(piece, self._decoder, self._split, trace)
            self._score(found, trace)
            yield found

    def _score(self, found: list[Candidate], trace: Trace) -> None:
        alone = len(found) == 1
        for candidate in found:
            if not candidate.analyses and (tokens := candidate.sentence):
                k = self.settings.k if alone else 1
                candidate.analyses = self._decoder.trees(tokens, k, trace if alone else Trace())
        self._rescorer.add_language_models(found)
        trace.done("candidates", found, strings=len(found))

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
                analysis = self._decoder.trees(candidate.sentence, 1, Trace())[0]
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
