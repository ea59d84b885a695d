"""The fewest word errors that could still be made after each stage: `latparse eval oracle`."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from latparse._files import FilePath
from latparse.evaluation.counts import percent, ratio
from latparse.evaluation.normalization import Normalization, Words, normalize
from latparse.evaluation.oracle import OracleCounts, score_oracle
from latparse.fst.inputs import FailedInput
from latparse.fst.lattice import Lattice
from latparse.fst.paths import nbest
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions
from latparse.pipeline.batch.progress import track
from latparse.pipeline.experiments.corpus import Inputs, read_corpus
from latparse.pipeline.inspection.held import WORD_STAGES, held_by_stage
from latparse.pipeline.inspection.run import run_lattice
from latparse.pipeline.parser import Parser

REPORT_VERSION = 1


@dataclass(frozen=True)
class StageCounts(OracleCounts):
    """A stage's oracle, and that of the first pass's N-best list of equal size."""

    nbest_errors: int = 0
    nbest_strings: int = 0
    utterances: int = 0

    @property
    def nbest_wer(self) -> float:
        return percent(self.nbest_errors, self.words)

    @property
    def nbest_length(self) -> float:
        return ratio(self.nbest_strings, self.utterances)


@dataclass(frozen=True)
class OracleReport:
    stages: dict[str, StageCounts]  # from "first_pass", the lattice's best path, to "result"
    normalization: str
    messages: tuple[str, ...]  # what could not be read or paired
    failed: int  # inputs that could not be read: scored as empty

    def as_dict(self) -> dict[str, Any]:
        return {
            "version": REPORT_VERSION,
            "stages": {stage: counts.as_dict() for stage, counts in self.stages.items()},
            "normalization": self.normalization,
            "messages": self.messages,
        }


def evaluate_oracle(
    lattices: Inputs,
    reference: FilePath,
    *,
    parser: Parser | None = None,
    normalization: Normalization = Normalization.STANDARD,
    reading: ReadOptions = DEFAULT_OPTIONS,
) -> OracleReport:
    """Parse each lattice once, and find the closest string that each stage really holds."""
    corpus, parser = read_corpus(lattices, reference, None, reading), parser or Parser()
    scored = [
        _by_stage(parser, one.source, one.words or (), normalization)
        for one in track(corpus.utterances, "Parsing")
        if isinstance(one.source, Lattice | FailedInput)
    ]
    stages = {
        # A lattice that was not cut is whole there; one that was not searched has its candidates.
        stage: StageCounts.total(
            one.get(stage, one["lattice" if stage == "cut" else "rescored"]) for one in scored
        )
        for stage in ("first_pass", *WORD_STAGES)
        if any(stage in one for one in scored)
    }
    description = Normalization(normalization).description
    return OracleReport(stages, description, corpus.messages, corpus.failed)


def _by_stage(
    parser: Parser, lattice: Lattice | FailedInput, said: Words, normalization: Normalization
) -> dict[str, StageCounts]:
    if isinstance(lattice, FailedInput):
        words = len(normalize(said, normalization))
        nothing = StageCounts(words, words, nbest_errors=words, utterances=1)
        return dict.fromkeys(("first_pass", "lattice", "rescored", "result"), nothing)
    held = held_by_stage(run_lattice(parser, lattice))
    oracles = {stage: strings.oracle(said, normalization) for stage, strings in held.items()}
    lattice = replace(lattice, scales=replace(lattice.scales, lm_weight=parser.settings.lm_weight))
    strings = _enough_strings(lattice, max(counts.arcs for counts in oracles.values()))
    oracles["first_pass"] = score_oracle(said, strings[:1], normalization)
    sizes = list(accumulate(map(len, strings)))
    lengths = {stage: max(1, bisect_right(sizes, one.arcs)) for stage, one in oracles.items()}
    errors = {n: score_oracle(said, strings[:n], normalization).errors for n in {*lengths.values()}}
    return {
        stage: StageCounts(
            **vars(oracles[stage]), nbest_errors=errors[length], nbest_strings=length, utterances=1
        )
        for stage, length in lengths.items()
    }


def _enough_strings(lattice: Lattice, words: int) -> list[tuple[str, ...]]:
    """The best strings, until they have more than so many words or there are no more."""
    strings, n = [nbest(lattice, 1)[0].words], 1
    while len(strings) == n and (size := sum(map(len, strings))) <= words:
        n = int(1.2 * n * words / max(size, 1)) + 2
        strings = [path.words for path in nbest(lattice, n)]
    return strings
