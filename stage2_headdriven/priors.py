"""What the left-to-right decoder guesses about the rest of a tree, to compare edges in its beam.

An edge's inside score leaves out its head word, so edges are compared with the prior of Collins
(2004), 3.2.8: P(word, tag) * P(symbol | tag; word). No guess enters the score of a tree.

Departures: the prior also heeds the tag before the edge, which a left-to-right parser knows; and
a modifier never seen with a parent and head child is not forbidden, only expected to score badly.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from latparse._store import Part
from latparse.fst.lattice import Floats, Ints
from latparse.stage1_pcfg.lexicon import Lexicon
from latparse.stage2_headdriven.events import LEFT, RIGHT, Symbols
from latparse.stage2_headdriven.marks import head_of, mark
from latparse.treebank.tree import Tree

Counts = Counter[tuple[int, ...]]
_FIELDS = {"trigrams": 3, "headed": 2, "begun": 2, "projected": 2, "joined": 4}
_DIVERSITY = 5  # as in Model II's own smoothing


class Priors:
    """The tables that priors.hpp reads."""

    def __init__(self, part: Part, symbols: Symbols) -> None:
        lexicon, size = symbols.lexicon, len(symbols.names)
        tags, entries = lexicon.labels.num_tags, len(lexicon.entry_tag)

        # How many nodes of each symbol a word heads, on average: by its tag, and by its entry.
        entry, symbol = _keys(part, "headed")
        self.headed_symbol = symbol
        self.headed_count = part.arrays["headed_counts"].astype(np.float64)
        self.first_headed = np.searchsorted(entry, np.arange(entries + 1)).astype(np.int32)
        cells = lexicon.entry_tag[entry] * size + symbol
        by_tag = np.bincount(cells, self.headed_count, tags * size).reshape(tags, size) + 0.01
        self.headed_by_tag = by_tag / by_tag[np.arange(tags), 2 * np.arange(tags), None]

        # How much likelier a symbol is after each tag than anywhere.
        begun = dense(part, "begun", (tags + 1, size))
        anywhere = backed_off(begun.sum(axis=0), 1 / size)
        self.after_tag = backed_off(begun, anywhere) / anywhere

        # The log of how much likelier a modifier is beside a parent and head child than anywhere.
        # Rows are shared: there is one for each pair that was seen, and a last for all others.
        parent, head, side, modifier = _keys(part, "joined")
        seen_parent, seen_head = _keys(part, "projected")
        self.pair_row = np.full((size, size), len(seen_head), np.int32)
        self.pair_row[seen_parent, seen_head] = np.arange(len(seen_head))
        self.num_pairs = len(seen_head)
        joined = np.zeros((self.num_pairs + 1, 2, size))
        joined[self.pair_row[parent, head], side, modifier] = part.arrays["joined_counts"]
        anywhere = backed_off(joined.sum(axis=(0, 1)), 1 / size)
        self.affinity = np.log(backed_off(joined, anywhere) / anywhere)


def count_priors(trees: Sequence[Tree], lexicon: Lexicon) -> dict[str, Counts]:
    symbols = Symbols(lexicon)
    counts: dict[str, Counts] = {n: Counter() for n in ("headed", "begun", "projected", "joined")}

    def visit(node: Tree, tags: list[int]) -> int:
        """Returns the head's entry. `tags` grows by the tags under the node."""
        symbol = symbols.of(node)
        counts["begun"][tags[-1], symbol] += 1
        if node.is_leaf:
            tags.append(symbol // 2)
            entry = lexicon.entry(node)
        else:
            at = head_of(node.label, node.children)
            entry = [visit(child, tags) for child in node.children][at]
            below = [symbols.of(child) for child in node.children]
            pair = symbol & ~1, below[at]
            counts["projected"][pair] += 1
            for side, modifiers in ((LEFT, below[:at]), (RIGHT, below[at + 1 :])):
                for modifier in modifiers:
                    counts["joined"][*pair, side, modifier] += 1
        counts["headed"][entry, symbol] += 1
        return entry

    for tree in trees:
        visit(mark(tree).children[0], [lexicon.labels.num_tags])
    return counts


def sparse(**tables: Counts) -> dict[str, np.ndarray]:
    """Each table, sorted, as an array for each field of its keys and one for its counts."""
    arrays = {}
    for name, table in tables.items():
        rows = [(*key, count) for key, count in sorted(table.items())]
        columns = np.array(rows, np.int64).reshape(-1, _FIELDS[name] + 1).T
        for field, values in zip([*range(_FIELDS[name]), "counts"], columns, strict=True):
            arrays[f"{name}_{field}"] = values.astype(np.min_scalar_type(values.max(initial=0)))
    return arrays


def dense(part: Part, name: str, shape: tuple[int, ...]) -> Floats:
    counts = np.zeros(shape)
    counts[_keys(part, name)] = part.arrays[f"{name}_counts"]
    return counts


def _keys(part: Part, name: str) -> tuple[Ints, ...]:
    return tuple(part.arrays[f"{name}_{field}"].astype(np.int32) for field in range(_FIELDS[name]))


def backed_off(counts: Floats, coarser: Floats | float) -> Floats:
    """Distributions over the last axis, which lean on `coarser` as far as their outcomes vary."""
    reserve = _DIVERSITY * np.maximum(1, np.count_nonzero(counts, axis=-1, keepdims=True))
    smoothed: Floats = (counts + reserve * coarser) / (counts.sum(axis=-1, keepdims=True) + reserve)
    return smoothed
