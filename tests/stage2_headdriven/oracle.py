"""Models of a few trees, and every tree that their labels allow, by enumeration."""

from itertools import product

from hypothesis import strategies as st

from latparse.stage1_pcfg.lexicon import Lexicon
from latparse.stage2_headdriven import tagger
from latparse.stage2_headdriven.left_to_right import SearchTables
from latparse.stage2_headdriven.model import HeadDrivenModel
from latparse.treebank.prepare import prepare
from latparse.treebank.tree import leaf, phrase
from tests.stage1_pcfg.brute import entries

_SIGHTINGS = 600  # so often that a word keeps to the tags that it was seen with


def trained_on(trees):
    prepared, labels = prepare(trees)
    lexicon = Lexicon.train(prepared * _SIGHTINGS, labels)
    model = HeadDrivenModel.train(prepared * 3, lexicon)
    return prepared, SearchTables(model, tagger.train(prepared, lexicon))


def all_trees(lexicon, words):
    """Any label over any children, if a unary rule leads to a later label."""
    labels = lexicon.labels
    phrases = labels.names[labels.num_tags : -1]

    def with_unary(tree):
        yield tree
        for label in phrases:
            if labels.phrases[label] > labels.of(tree):
                yield from with_unary(phrase(label, [tree]))

    def rows(words):
        yield from ((tree,) for tree in over(words))
        yield from longer_rows(words)

    def longer_rows(words):
        for cut in range(1, len(words)):
            for first, rest in product(over(words[:cut]), rows(words[cut:])):
                yield (first, *rest)

    def over(words):
        if len(words) == 1:
            tags = lexicon.entry_tag[entries(lexicon, lexicon.word_id(words[0]))]
            bases = [leaf(labels.names[tag], words[0]) for tag in tags]
        else:
            bases = [phrase(label, row) for row in longer_rows(words) for label in phrases]
        return [tree for base in bases for tree in with_unary(base)]

    return [phrase("TOP", [tree]) for tree in over(words)]


@st.composite
def wide_trees(draw):
    """One flat phrase, rich in coordinators and punctuation, whose words all differ."""
    tags = st.sampled_from(["CC", "CC", "CC", ",", "NN", "JJ", "VBD", "IN", "UH"])
    labels = st.sampled_from(["NP", "NP", "PP", "VP", "S", "PRN"])
    children = []
    for at in range(draw(st.integers(2, 5))):
        child = leaf(draw(tags), f"w{at}")
        is_phrase = child.label not in ("CC", ",") and draw(st.booleans())
        label = draw(labels) + draw(st.sampled_from(["", "", "-TMP"]))
        children.append(phrase(label, [child]) if is_phrase else child)
    return phrase("TOP", [phrase(draw(labels), children)])
