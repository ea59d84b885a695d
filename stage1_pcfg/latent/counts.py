"""A latent grammar's expected counts: what EM updates, and what the M step makes a grammar of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg.input import Singles
from latparse.stage1_pcfg.latent.grammar import MOST_STATES, LatentGrammar, Layout
from latparse.stage1_pcfg.lexicon import Lexicon

_RULE_SMOOTHING, _WORD_SMOOTHING = 0.03, 0.08  # toward the mean of a symbol's states
_CLASS_PRIOR = 2.0  # sightings that a word borrows from its class
_TAG_PRIOR = 10.0  # and a class from its tag
_RARE = 10
_UNUSED_ROW = 0.001


class WordSlots(NamedTuple):
    """A slot for each tagged word seen `least` times; the rest share one by tag and class."""

    tag: Ints
    of_entry: Ints
    class_slot: np.ndarray  # counted from the tag's first slot
    is_rare: Floats
    mass: np.ndarray  # P(the slot's words | tag)

    @classmethod
    def of(cls, lexicon: Lexicon, sightings: np.ndarray, least: int = 1) -> WordSlots:
        num_words = len(lexicon.words)
        names = [lexicon.classes[lexicon.class_id(w) - num_words] for w in lexicon.words]
        # Shape and last two letters: the lexicon's own classes are too small to fill many states.
        coarse = [
            name.split(" ")[0] + name.partition(" ")[2][-2:] for name in names + lexicon.classes
        ]
        word_class = np.unique(coarse, return_inverse=True)[1]
        span = len(sightings) + len(coarse)
        tag = lexicon.entry_tag.astype(np.int64)
        shared = tag * span + word_class[lexicon.entry_word]
        own = tag * span + len(coarse) + np.arange(len(tag))
        key = np.where(sightings >= least, own, shared)
        keys = np.union1d(key, shared)
        of_entry = np.searchsorted(keys, key)
        class_slot = np.arange(len(keys))
        class_slot[of_entry] = np.searchsorted(keys, shared)
        class_slot -= np.searchsorted(keys, keys // span * span)
        is_rare = np.ones(len(keys))
        word_sightings = np.bincount(lexicon.entry_word, sightings)[lexicon.entry_word]
        is_rare[of_entry[(key == own) & (word_sightings > _RARE)]] = 0
        mass = np.bincount(of_entry, np.exp(lexicon.entry_log_prob), len(keys))
        return cls(
            (keys // span).astype(np.int32), of_entry.astype(np.int32), class_slot, is_rare, mass
        )


@dataclass(frozen=True)
class Counts:
    layout: Layout
    slots: WordSlots
    rules: list[Singles]  # for each symbol, its rows by its states
    words: list[Singles]  # for each tag, its slots by its states

    def state_counts(self) -> Floats:
        totals = np.zeros((len(self.rules), MOST_STATES))
        for symbol, block in [*enumerate(self.rules), *enumerate(self.words)]:
            totals[symbol, : block.shape[1]] += block.sum(axis=0)
        return totals

    def estimate(self, lexicon: Lexicon) -> LatentGrammar:
        """The M step, with smoothing."""
        weights = self.layout.empty_weights()
        for block, counts in zip(self.layout.rule_blocks(weights), self.rules, strict=True):
            block[:] = _smoothed_rules(counts)
        affinities = [self._affinities(tag).ravel() for tag in range(len(self.words))]
        return LatentGrammar(
            self.layout, weights, np.concatenate(affinities, dtype=np.float32), lexicon
        )

    def _affinities(self, tag: int) -> Floats:
        counts, own = self.words[tag], slice(*np.searchsorted(self.slots.tag, [tag, tag + 1]))
        class_slot = self.slots.class_slot[own]
        rare = counts * self.slots.is_rare[own, None]
        by_class = np.column_stack([np.bincount(class_slot, c, len(rare)) for c in rare.T])
        of_tag = _normalized(rare.sum(axis=0) + _normalized(counts.sum(axis=0) + 1e-6))
        of_class = _normalized(by_class + _TAG_PRIOR * of_tag)
        states = _normalized(counts + _CLASS_PRIOR * of_class[class_slot])  # P(state | word, tag)
        return _toward_mean(states / (self.slots.mass[own] @ states), _WORD_SMOOTHING)

    def without_unused_rows(self) -> Counts:
        """Drop the rows that EM has emptied, which is most of them. Each rule keeps its best."""
        layout = self.layout
        used = np.concatenate([block.sum(axis=1) for block in self.rules])
        best = np.maximum.reduceat(used, np.cumsum(layout.rule_rows) - layout.rule_rows)
        kept = used >= np.minimum(_UNUSED_ROW, 0.1 * best)[layout.row_rule]
        masks = np.split(kept, np.cumsum(layout.parent_rows)[:-1])
        layout = replace(
            layout,
            rule_rows=np.bincount(layout.row_rule[kept]).astype(np.int32),
            row_left=layout.row_left[kept],
            row_right=layout.row_right[kept],
        )
        return replace(
            self, layout=layout, rules=[b[m] for b, m in zip(self.rules, masks, strict=True)]
        )

    def remapped(
        self, columns: Sequence[Floats], old: np.ndarray, left: Ints, right: Ints, share: Floats
    ) -> Counts:
        """Send a share of each `old` row to new child states, and map the parents' by `columns`."""
        layout = self.layout
        key = (layout.row_rule[old].astype(np.int64) * MOST_STATES + left) * MOST_STATES + right
        keys, new = np.unique(key, return_inverse=True)
        moved = replace(
            layout,
            num_states=np.array([matrix.shape[1] for matrix in columns], np.int32),
            rule_rows=np.bincount(keys // MOST_STATES**2).astype(np.int32),
            row_left=(keys // MOST_STATES % MOST_STATES).astype(np.uint8),
            row_right=(keys % MOST_STATES).astype(np.uint8),
        )
        rules = moved.rule_blocks(moved.empty_weights())
        old_start, new_start = (np.cumsum([0, *it.parent_rows]) for it in (layout, moved))
        for symbol, block in enumerate(rules):
            own = slice(*np.searchsorted(old, old_start[symbol : symbol + 2]))
            rows = (self.rules[symbol] @ columns[symbol])[old[own] - old_start[symbol]]
            np.add.at(
                block, new[own] - new_start[symbol], (rows * share[own, None]).astype(np.float32)
            )
        words = [
            (b @ matrix).astype(np.float32) for b, matrix in zip(self.words, columns, strict=False)
        ]
        return Counts(moved, self.slots, rules, words)


def _smoothed_rules(counts: Singles) -> Singles:
    counts = counts + np.float32(1e-12)
    return _toward_mean(counts / counts.sum(axis=0), _RULE_SMOOTHING)


def _toward_mean(values: np.ndarray, share: float) -> np.ndarray:
    return (1 - share) * values + share * values.mean(axis=1, keepdims=True)


def _normalized(values: Floats) -> Floats:
    return values / values.sum(axis=-1, keepdims=True)
