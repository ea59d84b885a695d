"""Give a lattice an n-gram model's scores, splitting each state by the words before it.

Expansion multiplies the arcs, so it goes one order at a time: the scores of each order choose,
under a beam, what the next one expands.
"""

from dataclasses import replace

import numpy as np

from latparse.fst import _native
from latparse.fst.assemble import select, tidy, with_arcs
from latparse.fst.lattice import NO_WORD, Floats, Ints, Lattice
from latparse.fst.lm.backoff import BackoffModel
from latparse.fst.lm.compose import compose
from latparse.fst.lm.language_models import LanguageModel
from latparse.fst.paths import arc_scores, count_paths, prune, regrets

# For making the bigram lattice, for each higher order, and for what is kept.
_FIRST_BEAM, _NEXT_BEAM, _LAST_BEAM = 25.0, 14.0, 10.0
_MOST_ARCS, _MOST_GROWTH = 300_000, 4
_FEW_PATHS, _NO_BEAM = 1000, 1e6  # an N-best list keeps all its strings
_NARROWING = 0.75


def rescore(lattice: Lattice, model: LanguageModel | BackoffModel) -> Lattice:
    """Replace the language scores by the model's, with <s> before each path and </s> after."""
    if isinstance(model, BackoffModel):
        return _composed(lattice, model)
    spellings = [model.spelling(word) for word in lattice.vocabulary]
    used = np.unique(lattice.word[lattice.word != NO_WORD]).tolist()
    warnings = lattice.warnings
    if 2 * sum(not model.knows(spellings[word]) for word in used) > len(used):
        warnings += ("most of the lattice's words are unknown to the --lm model",)
    opening, closing = len(spellings), len(spellings) + 1
    spellings += ["<s>", "</s>"]
    # The beams are in the model's own units, whatever weight the user then gives it.
    work = replace(lattice, scales=replace(lattice.scales, lm_weight=1.0))
    work = tidy(
        with_arcs(work, work.num_states - 1, work.num_states, word=closing), 0, work.num_states
    )
    unigrams = np.array([0.0, *(model.log_probability((word,)) for word in spellings[1:])])
    if model.order == 1 or not work.language.any():
        work = replace(work, language=unigrams[work.word])
    small = count_paths(lattice) <= _FEW_PATHS
    for order in range(2, model.order + 1):
        beam = _NO_BEAM if small else _FIRST_BEAM if order == 2 else _NEXT_BEAM
        work = _expand(work, order, opening, spellings, model, beam)
    work = replace(work, word=np.where(work.word == closing, np.int32(NO_WORD), work.word))
    work = work if small else prune(work, _LAST_BEAM)
    return replace(work, scales=lattice.scales, warnings=warnings)


def _composed(lattice: Lattice, model: BackoffModel) -> Lattice:
    scores = arc_scores(replace(lattice, scales=replace(lattice.scales, lm_weight=0.0)))
    beam = _NO_BEAM if count_paths(lattice) <= _FEW_PATHS else _LAST_BEAM
    composed = compose(lattice, model, 1.0, beam, max(_MOST_ARCS, lattice.num_arcs), scores)
    return replace(composed.graph, language=composed.log_probs)


def _expand(
    lattice: Lattice,
    order: int,
    opening: int,
    spellings: list[str],
    model: LanguageModel,
    beam: float,
) -> Lattice:
    regret, _ = regrets(lattice, arc_scores(lattice))
    most = max(_MOST_ARCS, _MOST_GROWTH * lattice.num_arcs)
    while not (found := _native.split_by_history(lattice, regret, beam, order, opening, most)):
        beam = min(beam, _FIRST_BEAM) * _NARROWING
        if beam < 0.01:  # ties alone are too many: part them
            regret, beam = _parted(lattice, regret), _NEXT_BEAM
    source, target, copied, ngram, origin, parent, word = found
    times = None if lattice.times is None else lattice.times[origin]
    language = _scores(ngram, parent, word, spellings, model)
    expanded = select(
        lattice,
        copied,
        num_states=len(origin),
        source=source,
        target=target,
        language=language,
        times=times,
    )
    return tidy(expanded, 0, 1)


def _parted(lattice: Lattice, regret: Floats) -> Floats:
    return regrets(lattice, -regret - np.random.default_rng(0).random(lattice.num_arcs) * 10)[0]


def _scores(
    ngram: Ints, parent: Ints, word: Ints, spellings: list[str], model: LanguageModel
) -> Floats:
    sequences: list[tuple[str, ...]] = [()]
    for before, last in zip(parent[1:].tolist(), word[1:].tolist(), strict=True):
        sequences.append((*sequences[before], spellings[last]))
    scores = np.zeros(len(sequences))
    needed = np.flatnonzero(np.bincount(ngram)[1:]) + 1
    scores[needed] = [model.log_probability(sequences[index]) for index in needed.tolist()]
    return scores[ngram]
