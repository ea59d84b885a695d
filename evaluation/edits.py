"""Edit detection, word by word: Kahn (2005), section 5.4.

A word is an edit word if an EDITED node is above it. Where the words differ, an edit word is right
if the alignment pairs it with one of the gold tree's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from latparse.evaluation.alignment import align
from latparse.evaluation.counts import Matches, percent
from latparse.evaluation.trees import scored_label, scored_trees
from latparse.treebank.tree import Tree


@dataclass(frozen=True)
class EditCounts(Matches):
    @property
    def edit_error(self) -> float:
        """The missed and the false edit words, over the true ones."""
        return percent(self.gold + self.proposed - 2 * self.matched, self.gold)


def score_edits(gold: Tree, hypothesis: Tree) -> EditCounts:
    gold, hypothesis = scored_trees(gold, hypothesis)
    wanted, proposed = list(_edited(gold)), list(_edited(hypothesis))
    links = align(gold.words(), hypothesis.words())
    matched = sum(i is not None and j is not None and wanted[i] and proposed[j] for i, j in links)
    return EditCounts(matched, sum(wanted), sum(proposed))


def _edited(node: Tree, inside: bool = False) -> Iterator[bool]:
    if node.is_leaf:
        yield inside
    for child in node.children:
        yield from _edited(child, inside or scored_label(node.label) == "EDITED")
