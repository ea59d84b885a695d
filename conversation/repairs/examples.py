"""Sentences labelled with their edits, from three sources, since a treebank holds few repairs.

Trees give whole labels. Meetings give only interruption points, so an edit's start is found by its
rough copy, or left open for the chain to sum over. Fluent trees give repairs made by rule.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random

from latparse.conversation.fillers import HESITATIONS, skip_editing_terms
from latparse.conversation.repairs.detector import FLUENT, INSIDE, LAST
from latparse.conversation.segmenter import normal_spelling
from latparse.conversation.tagging.vocabulary import is_fragment
from latparse.conversation.transcript import INC, IP, Speech, sentence_spans
from latparse.treebank.spoken import spoken_tokens
from latparse.treebank.tree import Tree

_LONGEST_EDIT = 8
_RESTART_PAUSE = 1.0  # seconds within which a new sentence counts as repairing an abandoned one
_EDIT_LENGTHS, _EDIT_LENGTH_WEIGHTS = range(1, 9), (30, 26, 17, 10, 7, 5, 3, 2)
_EDITING_TERMS, _EDITING_TERM_WEIGHTS = (
    ("", "uh", "um", "you know", "i mean", "well"),
    (80, 8, 4, 3, 3, 2),
)
# These announce that a word was wrong.
_CORRECTIONS = ("i mean", "uh i mean", "excuse me", "i 'm sorry", "sorry", "no wait", "or rather")
_CORRECTED_SHARE = 0.08
# People repeat these on purpose ("very very good"), so rules make no repair that is just one.
_EMPHATIC_TAGS = ("RB", "JJ", "UH", "CD")
# Two different words with one of these tags seldom meet, unless the second repairs the first.
_UNSTACKED_TAGS = ("DT", "PRP", "PRP$", "MD", "VBZ", "VBP", "VBD", "WP", "WRB", "CC")
_CLITICS = ("n't", "'s", "'m", "'re", "'ve", "'ll", "'d")

Labels = tuple[int, ...]


@dataclass(frozen=True)
class Labelled:
    tokens: list[str]
    labels: list[Labels]  # for each token, those that it may have

    @property
    def is_fluent(self) -> bool:
        return all(labels == (FLUENT,) for labels in self.labels)


def _edit(length: int) -> list[Labels]:
    return [(INSIDE if left else LAST,) for left in reversed(range(length))]


def from_tree(tree: Tree) -> Labelled:
    def labels(node: Tree) -> list[Labels]:
        if node.label == "EDITED":
            return _edit(len(node.words()))
        return (
            [(FLUENT,)] if node.is_leaf else [x for child in node.children for x in labels(child)]
        )

    return Labelled(tree.words(), labels(tree))


def from_meeting(speech: Speech, random: Random) -> Iterator[Labelled]:
    """A speaker's sentences. Some abandoned ones are joined to the next, as a restart."""
    tokens: list[str] = []
    points: list[int] = []
    for start, end in sentence_spans(speech.boundaries):
        for at in range(start, end):
            tokens += _tokens(normal_spelling(speech.words[at]), random)
            if speech.boundaries[at] in (IP, INC) or is_fragment(speech.words[at]):
                points.append(len(tokens))
        if speech.boundaries[end - 1] == INC and len(tokens) <= 6 and _goes_on(speech, end):
            continue
        if len(tokens) > 1:
            yield Labelled(tokens, _labels_before(points, tokens))
        tokens, points = [], []


def _goes_on(speech: Speech, at: int) -> bool:
    if at == len(speech.words):
        return False
    before, after = speech.times[at - 1], speech.times[at]
    return before is not None and after is not None and after[0] - before[1] < _RESTART_PAUSE


def _tokens(word: str, random: Random) -> Sequence[str]:
    if is_fragment(word):  # transcripts keep it, or lose its hyphen, or leave it out
        return random.choices([[word], [word.rstrip("-")], []], (3, 2, 5))[0]
    return spoken_tokens(word)


def _labels_before(points: Sequence[int], tokens: Sequence[str]) -> list[Labels]:
    """What the interruption points, given as positions between tokens, say about each token."""
    labels: list[Labels] = [(FLUENT,)] * len(tokens)
    floor = 0
    for point in points:
        end = next(at for at in range(floor, point + 1) if skip_editing_terms(tokens, at) >= point)
        repair = tokens[skip_editing_terms(tokens, point) :]
        if end > floor and repair:
            first = max(floor, end - _LONGEST_EDIT)
            if length := _copy_length(tokens[first:end], repair):
                labels[end - length : end] = _edit(length)
            elif end == point:  # else it may mark a mere hesitation
                labels[first:end] = [(FLUENT, INSIDE)] * (end - first - 1) + [(LAST,)]
        floor = max(floor, point)
    return labels


def _copy_length(before: Sequence[str], repair: Sequence[str]) -> int:
    """How many of the last words before an interruption are said again, roughly; else 0."""
    best, most = 0, 0.0
    for length in range(1, len(before) + 1):
        edit = [word for word in before[-length:] if word not in HESITATIONS]
        if edit and before[-length] == repair[0]:
            shared = sum(word in repair[: len(edit) + 2] for word in edit)
            if (score := shared - 0.45 * (len(edit) - shared)) > most:
                best, most = length, score
    return best


class FluentTree:
    """A sentence to make repairs in."""

    def __init__(self, tree: Tree) -> None:
        self.leaves, self.tokens = tree.leaves(), tree.words()
        # Speakers go back to the start of a phrase: each position, once for each node it starts.
        self.starts, position = [], 0
        for node in tree.subtrees():
            if not position or self.tokens[position] not in _CLITICS:
                self.starts.append(position)
            position += node.is_leaf

    def with_repair(self, like: Mapping[str, Sequence[str]], random: Random) -> Labelled:
        """The sentence with one repair. `like` holds, for each tag, words that have it."""
        start, tokens = random.choice(self.starts), self.tokens
        copied = self.leaves[start : start + random.choices(_EDIT_LENGTHS, _EDIT_LENGTH_WEIGHTS)[0]]
        fluent: list[Labels] = [(FLUENT,)] * len(tokens)
        if random.random() < _CORRECTED_SHARE:
            *kept, wrong = copied[:3]
            edit = [*tokens[start : start + len(kept)], random.choice(like[wrong.label])]
            term = random.choice(_CORRECTIONS).split()
        else:
            edit = _roughly(copied, like, random)
            term = random.choices(_EDITING_TERMS, _EDITING_TERM_WEIGHTS)[0].split()
        if len(edit) == 1 and not term and copied[0].label in _EMPHATIC_TAGS:
            return Labelled(tokens, fluent)
        labels = fluent[:start] + _edit(len(edit)) + [(FLUENT,)] * len(term) + fluent[start:]
        return Labelled(tokens[:start] + edit + term + tokens[start:], labels)


def _roughly(copied: list[Tree], like: Mapping[str, Sequence[str]], random: Random) -> list[str]:
    """The words as first said: the same, or with one changed, missing, extra or broken off."""
    words = [node.word or "" for node in copied]
    change = random.choices(("none", "swap", "drop", "add", "break"), (25, 35, 25, 10, 5))[0]
    at = random.choice([len(words) - 1, random.randrange(len(words))])
    other = random.choice(like[copied[at].label])
    if change == "break" and len(words[-1]) > 3:
        words[-1] = words[-1][: random.randrange(2, len(words[-1]) - 1)]
    elif change == "swap" and (len(words) > 1 or copied[0].label in _UNSTACKED_TAGS):
        words[at] = other
    elif change == "drop" and len(words) > 1:
        at = random.randrange(len(words) - 1)
        del words[at : at + random.randint(1, min(2, len(words) - 1 - at))]
    elif change == "add" and len(words) > 1:
        words.insert(at + 1, other)
    return words
