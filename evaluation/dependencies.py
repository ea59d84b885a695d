"""SParseval: the overlap of (dependent, relation, head) triples (Kahn, 2005, section 2.5).

Each word is the dependent of one triple. A relation is the label of the phrase in which the two
words meet and that of the dependent's own phrase or tag, as in S/NP; a sentence's head depends on
the root, as in TOP/S. Departure: heads are found by Collins' rules, not Magerman's.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from latparse.evaluation.alignment import align, same_words
from latparse.evaluation.counts import Matches, percent
from latparse.evaluation.trees import scored_label, scored_trees
from latparse.treebank.heads import dependencies
from latparse.treebank.tree import ROOT, Tree

Triple = tuple[Hashable, str, Hashable]


@dataclass(frozen=True)
class DependencyCounts(Matches):
    unlabelled_matched: int = 0

    @property
    def unlabelled_f1(self) -> float:
        return percent(2 * self.unlabelled_matched, self.gold + self.proposed)


def score_dependencies(gold: Tree, hypothesis: Tree, bag: bool = False) -> DependencyCounts:
    """The counts of one utterance, or of a conversation side made by `join_trees`.

    In a `bag`, triples match by their words' spelling, wherever they stand. Otherwise both words
    must also be paired by the word alignment.
    """
    gold, hypothesis = scored_trees(gold, hypothesis)
    gold_words, words = gold.words(), hypothesis.words()
    if bag:
        wanted, proposed = _triples(gold, gold_words), _triples(hypothesis, words)
    else:
        place = same_words(gold_words, words, align(gold_words, words))
        wanted = _triples(gold, range(len(gold_words)))
        proposed = _triples(hypothesis, [place.get(at, -1) for at in range(len(words))])
    return DependencyCounts(
        matched=_overlap(wanted, proposed),
        gold=len(wanted),
        proposed=len(proposed),
        unlabelled_matched=_overlap((t[::2] for t in wanted), (t[::2] for t in proposed)),
    )


def _triples(tree: Tree, names: Sequence[Hashable]) -> list[Triple]:
    """The tree's triples, with `names` standing for its words and None for the root."""
    sentences = iter(tree.children)
    triples: list[Triple] = []
    for name, (head, labels) in zip(names, dependencies(tree), strict=True):
        parent, *_, child = (ROOT, next(sentences).label) if head < 0 else labels.split("/")
        relation = f"{scored_label(parent)}/{scored_label(child)}"
        triples.append((name, relation, None if head < 0 else names[head]))
    return triples


def _overlap(first: Iterable[Hashable], second: Iterable[Hashable]) -> int:
    return (Counter(first) & Counter(second)).total()
