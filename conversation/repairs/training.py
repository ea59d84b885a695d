"""Training the edit detector from trees and, if there are any, meetings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from random import Random

import numpy as np

from latparse._files import FilePath
from latparse._store import Part
from latparse.conversation.repairs import examples as edit_examples
from latparse.conversation.repairs.detector import (
    LABELS,
    MADE_BY_RULE,
    MEETING,
    PART,
    TREEBANK,
    source_cues,
)
from latparse.conversation.repairs.examples import FluentTree, Labelled, Labels
from latparse.conversation.tagging.learning import Example, Recipe, train_tagger
from latparse.conversation.tagging.vocabulary import Vocabulary
from latparse.conversation.transcript import read_speech
from latparse.errors import SettingsError
from latparse.treebank.spoken import to_spoken
from latparse.treebank.transforms import plain
from latparse.treebank.tree import Tree

_RECIPE = Recipe(width=64, epochs=7, dropout=0.2)
# The share of each kind of sentence that one epoch sees.
_FLUENT_TREES, _REPAIRED_TREES, _FLUENT_BESIDE = 0.35, 0.45, 0.25
_FLUENT_MEETING, _DISFLUENT_MEETING = 0.25, 0.9


def train_edits(trees: Iterable[Tree], meetings: Iterable[FilePath] = ()) -> Part:
    """Train on trees, written or spoken, and on tables like the segmenter's."""
    spoken = [tree for tree in (plain(to_spoken(tree)) for tree in trees) if tree.children]
    if not spoken:
        raise SettingsError("the edit detector needs trees with words to train on")
    chance = Random(0)
    gold = [edit_examples.from_tree(tree) for tree in spoken]
    heard = [
        s for speech in read_speech(meetings) for s in edit_examples.from_meeting(speech, chance)
    ]
    tagged = [(node.word or "", node.label) for tree in spoken for node in tree.leaves()]
    vocabulary = Vocabulary.count((word for s in gold + heard for word in s.tokens), tagged)
    like = defaultdict(list)
    for word, tag in tagged:
        like[tag].append(word)

    def encode(sentence: Labelled, source: int) -> Example:
        allowed = np.array([_mask(labels) for labels in sentence.labels])
        cues = source_cues(source, len(allowed))
        return Example(vocabulary.encode(sentence.tokens), cues, allowed)

    fluent = [FluentTree(tree) for tree, s in zip(spoken, gold, strict=True) if s.is_fluent]
    fixed = [(encode(s, TREEBANK), _FLUENT_TREES if s.is_fluent else 1) for s in gold]
    fixed += [
        (encode(s, MEETING), _FLUENT_MEETING if s.is_fluent else _DISFLUENT_MEETING) for s in heard
    ]

    # Without fluent sentences beside them, repairs made by rule would teach where but not whether.
    fixed += [(encode(s, MADE_BY_RULE), _FLUENT_BESIDE) for s in gold if s.is_fluent]

    def draw_examples(random: np.random.Generator) -> Iterator[Example]:
        yield from (example for example, share in fixed if random.random() < share)
        for tree in fluent:
            if random.random() < _REPAIRED_TREES:
                yield encode(tree.with_repair(like, chance), MADE_BY_RULE)

    return train_tagger(vocabulary, draw_examples, _RECIPE).to_part(PART)


@cache
def _mask(labels: Labels) -> tuple[bool, ...]:
    return tuple(label in labels for label in LABELS)
