"""Learning latent states by split, EM, merge and smooth: Petrov et al. (2006).

Each round splits every state in two, runs EM, undoes the half of the splits that earn the least
likelihood, and runs EM again. The E step is native; all else works on the expected counts.

A grammar is taught by a few more steps of EM, over a teacher's trees too (Huang and Harper 2009).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg import _native
from latparse.stage1_pcfg.binarize import Binary, ParentScheme
from latparse.stage1_pcfg.input import Singles
from latparse.stage1_pcfg.latent.counts import Counts, WordSlots
from latparse.stage1_pcfg.latent.grammar import MOST_STATES, LatentGrammar, Layout
from latparse.stage1_pcfg.lexicon import Lexicon
from latparse.treebank.tree import Tree

_STEPS_AFTER_SPLIT, _STEPS_AFTER_MERGE = 40, 15
_NOISE = 0.1  # breaks the symmetry of sister states
_MERGED_SHARE = 0.5
_TEACHING_STEPS = 10
_FEWEST_TAUGHT = 3  # sightings that earn a word its own states, which is most of a grammar's size


class Derivations(NamedTuple):
    """The training trees as hypergraphs with one step a node, end to end."""

    nodes: Ints
    steps: Ints
    starts: Ints

    @classmethod
    def of(cls, trees: Sequence[Tree], lexicon: Lexicon) -> Derivations:
        scheme = ParentScheme(lexicon.labels)
        rows: list[int] = []
        starts = [0]

        def add(node: Binary, start: int) -> tuple[int, int]:
            """The node's place in its tree, and its end."""
            if node.leaf:
                left, right, end = ~0, lexicon.entry(node.leaf), start + 1
            else:
                left, end = add(node.children[0], start)
                right, end = add(node.children[1], end) if node.children[1:] else (-1, end)
            own = len(rows) // 6 - starts[-1]
            rows.extend((node.symbol.base, start, end, own, left, right))
            return own, end

        for tree in trees:
            add(scheme.binarize(tree), 0)
            starts.append(len(rows) // 6)
        table = np.array(rows, np.int32).reshape(-1, 6)
        return cls(table[:, :3].copy(), table[:, 3:].copy(), np.array(starts, np.int32))

    @classmethod
    def joined(cls, parts: Sequence[Derivations]) -> Derivations:
        nodes, steps, starts = zip(*parts, strict=True)
        sizes = np.concatenate([[0], *map(np.diff, starts)])
        return cls(np.concatenate(nodes), np.concatenate(steps), np.cumsum(sizes, dtype=np.int32))

    @property
    def entries(self) -> Ints:
        return self.steps[self.steps[:, 1] < 0, 2]


def rounds(trees: Derivations, lexicon: Lexicon, seed: int) -> Iterator[Counts]:
    """The expected counts after each round, without end."""
    random = np.random.default_rng(seed)
    counts = _unsplit(trees, lexicon)
    while True:
        before = counts.layout.num_states
        counts = _em(_split(counts, random), trees, lexicon, _STEPS_AFTER_SPLIT)
        counts = _merge(counts, _merge_loss(counts, trees, lexicon), before)
        counts = _em(counts, trees, lexicon, _STEPS_AFTER_MERGE)
        yield counts


def taught(grammar: LatentGrammar, trees: Derivations, lexicon: Lexicon) -> LatentGrammar:
    """The grammar's states, trained on further trees, whose lexicon has the same labels."""
    sightings = np.bincount(trees.entries, minlength=len(lexicon.entry_tag))
    slots = WordSlots.of(lexicon, sightings, _FEWEST_TAUGHT)
    layout = replace(grammar.layout, slot_tag=slots.tag, entry_slot=slots.of_entry)
    start = LatentGrammar(layout, grammar.weights, _carried(grammar, slots, lexicon), lexicon)
    counts = _em(_expected(start, slots, trees), trees, lexicon, _TEACHING_STEPS - 1)
    return counts.without_unused_rows().estimate(lexicon)


def _carried(grammar: LatentGrammar, slots: WordSlots, lexicon: Lexicon) -> Singles:
    """For each slot, the affinities that the grammar has for one of its words, or else ones."""
    old = grammar.lexicon
    old_word = np.array([*map(old.word_id, lexicon.words), *[-1] * len(lexicon.classes)])
    offsets = np.full((len(old.first_entry), old.labels.num_tags), len(grammar.affinities))
    offsets[old.entry_word, old.entry_tag] = grammar.entry_offset
    first = np.full(len(slots.tag), len(grammar.affinities))
    np.minimum.at(first, slots.of_entry, offsets[old_word[lexicon.entry_word], lexicon.entry_tag])
    sizes = grammar.layout.num_states[slots.tag]
    cells = np.repeat(first - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    return np.append(grammar.affinities, np.ones(MOST_STATES, np.float32))[cells]


def _unsplit(trees: Derivations, lexicon: Lexicon) -> Counts:
    offset = np.repeat(trees.starts[:-1], np.diff(trees.starts))
    symbol = trees.nodes[:, 0]
    inner = trees.steps[:, 1] >= 0
    below = trees.steps[inner, 1:]
    children = np.where(below < 0, -1, symbol[below + offset[inner, None]])
    rules, seen = np.unique(np.column_stack([symbol[inner], children]), axis=0, return_counts=True)
    slots = WordSlots.of(lexicon, np.bincount(trees.entries, minlength=len(lexicon.entry_tag)))
    no_state = np.zeros(len(rules), np.uint8)
    one_each = np.ones(2 * len(lexicon.labels), np.int32)
    layout = Layout(
        one_each,
        rules,
        np.ones(len(rules), np.int32),
        no_state,
        no_state,
        slots.tag,
        slots.of_entry,
    )
    by_rule = [seen[rules[:, 0] == at, None].astype(np.float32) for at in range(len(one_each))]
    by_slot = np.bincount(slots.of_entry[trees.entries], minlength=len(slots.tag))
    return Counts(layout, slots, by_rule, layout.word_blocks(by_slot.astype(np.float32)))


def _em(counts: Counts, trees: Derivations, lexicon: Lexicon, steps: int) -> Counts:
    for step in range(1, steps + 1):
        counts = _expected(counts.estimate(lexicon), counts.slots, trees)
        if step % 5 == 0:
            counts = counts.without_unused_rows()
    return counts


def _expected(grammar: LatentGrammar, slots: WordSlots, trees: Derivations) -> Counts:
    layout = grammar.layout
    _, rule_cells, word_cells, _ = _native.expect(grammar.native, trees, [])
    rules = layout.rule_blocks(rule_cells * grammar.weights)
    return Counts(layout, slots, rules, layout.word_blocks(word_cells))


def _split(counts: Counts, random: np.random.Generator) -> Counts:
    layout = counts.layout
    splits = (layout.num_states <= MOST_STATES // 2) & (counts.state_counts().sum(axis=1) > 1e-3)
    splits[len(splits) // 2 - 1] = False  # TOP
    ways = np.append(1 + splits, 1)  # the last is for a unary rule's missing child
    rule = layout.row_rule
    left_ways, right_ways = ways[layout.rules[rule, 1]], ways[layout.rules[rule, 2]]
    copies = left_ways * right_ways
    old = np.repeat(np.arange(len(rule)), copies)
    copy = np.arange(len(old)) - np.repeat(np.cumsum(copies) - copies, copies)
    left = layout.row_left[old] * left_ways[old] + copy // right_ways[old]
    right = layout.row_right[old] * right_ways[old] + copy % right_ways[old]

    def noisy(block: Singles) -> Singles:
        return (block * random.uniform(1 - _NOISE, 1 + _NOISE, block.shape)).astype(np.float32)

    columns = [
        np.repeat(np.eye(n), w, axis=1) / w for n, w in zip(layout.num_states, ways, strict=False)
    ]
    split = counts.remapped(columns, old, left, right, 1 / copies[old])
    return replace(split, rules=[*map(noisy, split.rules)], words=[*map(noisy, split.words)])


def _merge_loss(counts: Counts, trees: Derivations, lexicon: Lexicon) -> Floats:
    grammar = counts.estimate(lexicon)
    priors = counts.state_counts() + 1e-9
    return _native.expect(grammar.native, trees, priors.ravel().tolist())[3].reshape(priors.shape)


def _merge(counts: Counts, loss: Floats, states_before: Ints) -> Counts:
    layout = counts.layout
    state = np.arange(MOST_STATES)
    was_split = (layout.num_states > states_before)[:, None]
    is_first_sister = was_split & (state % 2 == 0) & (state < layout.num_states[:, None])
    if not is_first_sister.any():
        return counts
    undone = is_first_sister & (loss <= np.quantile(loss[is_first_sister], _MERGED_SHARE))
    new_state = np.cumsum(~np.roll(undone, 1, axis=1), axis=1) - 1
    columns = [
        np.eye(new[size - 1] + 1)[new[:size]]
        for new, size in zip(new_state, layout.num_states, strict=True)
    ]
    _, left, right = layout.rules[layout.row_rule].T
    rows = np.arange(len(left))
    left, right = new_state[left, layout.row_left], new_state[right, layout.row_right]
    return counts.remapped(columns, rows, left, right, np.ones(len(rows)))
