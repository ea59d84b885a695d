"""Labelled brackets: PARSEVAL (Black et al., 1991) as EVALB counts it.

Departure: the words may differ. A bracket's edge then stands for every gap of the gold words that
the word alignment puts beside it, so a wrong word costs only the brackets that it moves.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from latparse.evaluation.alignment import Link, align, same_words
from latparse.evaluation.counts import Matches, percent, ratio
from latparse.evaluation.trees import scored_label, scored_trees
from latparse.treebank.transforms import category
from latparse.treebank.tree import ROOT, Tree

Bracket = tuple[str, int, int]  # label, first word, end

_ROOTS = (ROOT, "ROOT", "S1")


@dataclass(frozen=True)
class BracketCounts(Matches):
    crossing: int = 0
    words: int = 0  # of the gold tree
    right_tags: int = 0
    sentences: int = 0
    exact_sentences: int = 0
    uncrossed_sentences: int = 0
    sentences_with_other_words: int = 0
    failed_sentences: int = 0

    @property
    def exact_match(self) -> float:
        return percent(self.exact_sentences, self.sentences)

    @property
    def average_crossing(self) -> float:
        return ratio(self.crossing, self.sentences)

    @property
    def no_crossing(self) -> float:
        return percent(self.uncrossed_sentences, self.sentences)

    @property
    def tagging(self) -> float:
        return percent(self.right_tags, self.words)


def score_brackets(gold: Tree, hypothesis: Tree) -> BracketCounts:
    """One utterance's counts. Sum them with `BracketCounts.total`."""
    parsed = bool(hypothesis.words())
    gold, hypothesis = scored_trees(gold, hypothesis)
    gold_words, words = gold.words(), hypothesis.words()
    gold_tags, tags = ([category(n.label) for n in tree.leaves()] for tree in (gold, hypothesis))
    links = align(gold_words, words, most_matches=False)
    wanted, proposed, edges = brackets(gold), brackets(hypothesis), bracket_edges(links)
    matched = _count_matches(wanted, proposed, edges)
    crossing = _count_crossing(wanted, proposed, edges)
    failed = not parsed and bool(gold_words)
    return BracketCounts(
        matched=matched,
        gold=len(wanted),
        proposed=len(proposed),
        crossing=crossing,
        words=len(gold_words),
        right_tags=sum(
            gold_tags[i] == tags[j] for j, i in same_words(gold_words, words, links).items()
        ),
        sentences=1,
        exact_sentences=int(gold_words == words and matched == len(wanted) == len(proposed)),
        uncrossed_sentences=int(not crossing and not failed),
        sentences_with_other_words=int(gold_words != words and not failed),
        failed_sentences=int(failed),
    )


def brackets(tree: Tree) -> list[Bracket]:
    """The brackets over a tree's leaves, children before parents."""
    found: list[Bracket] = []

    def end_of(node: Tree, start: int) -> int:
        end = start + node.is_leaf
        for child in node.children:
            end = end_of(child, end)
        if node.children and node.label and (label := scored_label(node.label)) not in _ROOTS:
            found.append((label, start, end))
        return end

    end_of(tree, 0)
    return found


def bracket_edges(links: Sequence[Link]) -> list[range]:
    """For each gap between the hypothesis' words, the gold gaps that it may stand for."""
    edges, passed = [range(1)], 0
    for i, j in links:
        passed += i is not None
        first = edges.pop().start if j is None else passed
        edges.append(range(first, passed + 1))
    return edges


def _count_matches(wanted: list[Bracket], proposed: list[Bracket], edges: list[range]) -> int:
    """Each proposed bracket takes the first free gold bracket that it may stand for."""
    free = Counter(wanted)
    starting = defaultdict(list)
    for rank, (label, start, end) in enumerate(free):
        starting[label, start].append((rank, start, end))
    for label, left, right in proposed:
        fitting = [
            (rank, start, end)
            for gap in edges[left]
            for rank, start, end in starting.get((label, gap), ())
            if end in edges[right] and free[label, start, end]
        ]
        if fitting:
            _, start, end = min(fitting)
            free[label, start, end] -= 1
    return len(wanted) - free.total()


def _count_crossing(wanted: list[Bracket], proposed: list[Bracket], edges: list[range]) -> int:
    """The proposed brackets that cross a gold one, wherever their edges are taken to be."""
    earliest_start, latest_end = list(range(edges[-1].stop)), list(range(edges[-1].stop))
    for _, start, end in wanted:
        earliest_start[end] = min(earliest_start[end], start)
        latest_end[start] = max(latest_end[start], end)

    def crosses(left: range, right: range) -> bool:
        return any(
            earliest_start[gap] < left.start or latest_end[gap] >= right.stop
            for gap in range(left.stop, right.start)
        )

    return sum(crosses(edges[left], edges[right]) for _, left, right in proposed)
