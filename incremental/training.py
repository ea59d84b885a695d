"""From trees to the incremental parser's part of a model."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from latparse._store import Part
from latparse.errors import SettingsError
from latparse.fst.lattice import Floats
from latparse.incremental import _native, contexts
from latparse.incremental.contexts import Function
from latparse.incremental.derivation import ADJOIN, STOP, TAG, Derivations, label_kinds
from latparse.incremental.grammar import pack
from latparse.incremental.lexicon import Lexicon, train_lexicon
from latparse.incremental.smoothing import Arrays, Events, estimate
from latparse.treebank.tree import Tree

# Neighbouring sentences share words, so whole runs of them are held out: one run in sixteen.
_RUN, _RUNS = 25, 16


def train(trees: Iterable[Tree]) -> Part:
    """Trees come under TOP, with any function tags and traces, in the form that will be parsed.

    The smoothing weights are fitted to held-out trees; the counts then include those trees too.
    """
    derivations = Derivations()
    for tree in trees:
        derivations.add(tree)
    if not derivations.words:
        raise SettingsError("the incremental parser cannot be trained on trees without words")
    kinds = label_kinds(derivations.labels)
    is_tag = (kinds & TAG) > 0
    steps = np.array(derivations.steps, np.int32)
    lexicon = train_lexicon(derivations.words, steps[is_tag[steps // 2]] // 2, is_tag)
    words = np.array(list(map(Lexicon(lexicon).number, derivations.words)), np.int32)

    values, head_values, head_choices = _native.replay(steps, words, kinds)
    runs = np.arange(len(derivations.lengths)) // _RUN
    held_out = np.repeat(runs % _RUNS == 1, derivations.lengths)
    children = Events(_by_function(values), steps // 2, held_out)
    emissions = children.where(is_tag[children.outcomes], words)
    lexical = _held_out_lexical(derivations.words, emissions, is_tag)
    heads = Events(_by_function(head_values), head_choices, np.arange(len(head_choices)) % 8 == 7)

    chains = {
        "child": [
            estimate([chain], children, _uniform(children, len(kinds)))[0][0]
            for chain in contexts.CHILD
        ],
        "word": estimate(contexts.WORD, emissions, lexical)[0],
        "head": estimate(contexts.HEAD, heads, _uniform(heads, 2))[0],
        **_look_ahead(children, words, lexical, is_tag),
    }
    arrays = {**lexicon.arrays, "exponents": np.array(contexts.CHILD_EXPONENTS)}
    for distribution, tries in chains.items():
        for number, trie in enumerate(tries):
            arrays.update({f"{distribution}/{number}/{name}": trie[name] for name in trie})
    facts = {**lexicon.facts, "labels": list(derivations.labels)}
    return Part(dict(pack(name, array) for name, array in arrays.items()), facts)


def _by_function(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values.reshape(-1, len(Function)).T)


def _uniform(events: Events, size: int) -> Floats:
    return np.full(int(events.held_out.sum()), 1 / size)


def _held_out_lexical(words: list[str], emissions: Events, is_tag: np.ndarray) -> Floats:
    """P(word | tag) for the held-out words, under a lexicon that has not seen them."""
    tags, held_out = emissions.contexts[Function.NEW_CHILD], emissions.held_out
    lexicon = Lexicon(train_lexicon(list(compress(words, ~held_out)), tags[~held_out], is_tag))
    _, rows = lexicon.look_up(list(compress(words, held_out)))
    return rows[np.arange(len(rows)), tags[held_out]].astype(np.float64)


def _look_ahead(
    children: Events, words: np.ndarray, lexical: Floats, is_tag: np.ndarray
) -> dict[str, list[Arrays]]:
    """At each step, the tag and word with which the rest of the constituent begins, if any."""
    emits = is_tag[children.outcomes]
    adjoins = children.outcomes == ADJOIN
    stops = children.outcomes[~adjoins][np.cumsum(~adjoins) - ~adjoins] == STOP
    upcoming = np.minimum(np.cumsum(emits) - emits, len(words) - 1)
    tags = np.where(stops, STOP, children.outcomes[emits][upcoming])
    by_tag = Events(children.contexts, tags, children.held_out)
    tag_tries, base = estimate(contexts.CORNER_TAG, by_tag, _uniform(by_tag, len(is_tag)))

    emission = np.ones(len(words))
    emission[children.held_out[emits]] = lexical
    base *= np.where(stops, 1, emission[upcoming])[children.held_out]
    by_word = Events(children.contexts, np.where(stops, 0, words[upcoming]), children.held_out)
    word_tries, _ = estimate(contexts.CORNER_WORD, by_word, base)
    return {"corner_tag": tag_tries, "corner_word": word_tries}
