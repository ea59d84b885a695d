"""A beam search over a CTC model's output (Graves et al. 2006) that keeps a word lattice.

It is the prefix search of Hannun et al. (2014), conditioned on time (Ortmanns and Ney 2000).
An item

    [start, spelling, last symbol]

holds the summed probability of all alignments of one word's beginning since the frame `start`, in
two parts: those that end in a blank, and the rest. The words before `start` are not part of it, so
all histories share the work. The language model only guides the pruning: the best history's score
for a finished word, and for an unfinished one the unigram mass of the words that begin so, plus
that of its spelling as an unknown word.

Where a new word begins, each finished one leaves an arc. Composing that lattice with the language
model then gives every history its exact score. Each alignment belongs to exactly one path, so with
no beams a string's paths sum to its CTC probability.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from latparse.fst import _native
from latparse.fst.assemble import tidy
from latparse.fst.ctc.matrix import Emissions
from latparse.fst.ctc.vocabulary import Symbol
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.compose import compose
from latparse.fst.lm.phrases import Phrases, favour

KIND = "ctc"
SCALES = Scales(lmscale=0.7, wdpenalty=-1.0)
_ESTIMATE_MARGIN = 2.0  # the search's scores know only the best history
_MOST_WEIGHT, _MOST_BONUS = 10.0, 20.0  # past these, the search's probabilities would overflow


@dataclass(frozen=True)
class Beams:
    """In the acoustic model's nats."""

    search: float = 11.0
    lattice: float = 7.0
    hypotheses: int = 40
    arcs_a_frame: int = 30


def search(
    emissions: Emissions,
    model: BackoffModel,
    name: str = "",
    frame_seconds: float = 0.02,
    scales: Scales = SCALES,
    phrases: Phrases | None = None,
    beams: Beams = Beams(),
) -> Lattice:
    unit = max(scales.acscale, 1e-3) / scales.lmscale  # a nat of sound, in the first pass's score
    source, target, word, acoustic, frames, end, words = _lexicon(
        emissions.symbols, model, phrases
    ).search(
        emissions.log_probs,
        min(scales.lm_weight / unit, _MOST_WEIGHT),
        min(max(scales.wdpenalty / scales.lmscale / unit, -_MOST_BONUS), _MOST_BONUS),
        beams.search,
        beams.lattice + _ESTIMATE_MARGIN,
        beams.hypotheses,
    )
    zeros, times = np.zeros(len(word)), np.round(frames * frame_seconds, 9)
    draft = Lattice(
        name, len(times), source, target, word, tuple(words), acoustic, zeros, zeros, times, scales
    )
    lattice = tidy(draft, 0, end)
    if phrases:
        lattice = favour(lattice, phrases)
    most = beams.arcs_a_frame * len(emissions.log_probs) + 1000
    composed = compose(lattice, model, scales.lm_weight, beams.lattice * unit, most)
    return replace(composed.graph, language=composed.log_probs, kind=KIND)


@lru_cache(maxsize=4)
def _lexicon(
    symbols: tuple[Symbol, ...], model: BackoffModel, phrases: Phrases | None
) -> _native.CtcLexicon:
    return _native.CtcLexicon(symbols, model.native, phrases.word_bonuses() if phrases else {})
