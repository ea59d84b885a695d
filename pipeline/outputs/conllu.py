"""A tree's head dependencies in CoNLL-U (https://universaldependencies.org/format.html).

The columns are CoNLL-U's, but heads and relations are Collins', not Universal Dependencies.
"""

from collections.abc import Iterator
from itertools import groupby

from latparse.pipeline.outputs.answer import Answer
from latparse.pipeline.result import OK, Hypothesis
from latparse.treebank.heads import dependencies
from latparse.treebank.transforms import PUNCTUATION_TAGS
from latparse.treebank.tree import ROOT, Tree

_PENN_TAGS = {
    "ADJ": "JJ JJR JJS AFX",
    "ADP": "IN RP",
    "ADV": "RB RBR RBS WRB",
    "AUX": "MD",
    "CCONJ": "CC",
    "DET": "DT PDT WDT",
    "INTJ": "UH",
    "NOUN": "NN NNS",
    "NUM": "CD",
    "PART": "POS TO",
    "PRON": "EX PRP PRP$ WP WP$",
    "PROPN": "NNP NNPS",
    "PUNCT": ", . : `` '' -LRB- -RRB- HYPH NFP",
    "SYM": "SYM $ #",
    "VERB": "VB VBD VBG VBN VBP VBZ",
}
_UNIVERSAL = {tag: name for name, tags in _PENN_TAGS.items() for tag in tags.split()}


def write(answer: Answer) -> str:
    return "".join(to_conllu(key, one, answer.result.status) for key, one in answer.keyed())


def to_conllu(key: str, hypothesis: Hypothesis, status: str) -> str:
    """One block. With no words it has only its comments."""
    lines = [f"# sent_id = {key}", f"# text = {' '.join(hypothesis.words)}".rstrip()]
    if status != OK:
        lines.append(f"# status = {status}")
    lines += ("\t".join(map(str, row)) for row in _rows(hypothesis))
    return "\n".join(lines) + "\n\n"


def _rows(hypothesis: Hypothesis) -> Iterator[tuple[object, ...]]:
    """A word of several leaves, such as "don't", is a multiword token."""
    leaves, arcs = hypothesis.tree.leaves(), _with_one_root(hypothesis.tree)
    for word, group in groupby(range(len(leaves)), hypothesis.leaf_words.__getitem__):
        places, misc = list(group), "_"
        if hypothesis.times is not None:
            start, end = hypothesis.times[word]
            misc = f"AlignBegin={round(1000 * start)}|AlignEnd={round(1000 * end)}"
        spelling = hypothesis.words[word]
        if len(places) > 1:
            yield f"{places[0] + 1}-{places[-1] + 1}", spelling, *"_" * 7, misc
        for place in places:
            tag, (head, relation) = leaves[place].label, arcs[place]
            form = leaves[place].word if len(places) > 1 else spelling
            universal = _UNIVERSAL.get(tag, "X")
            yield place + 1, form, "_", universal, tag, "_", head + 1, relation, "_", misc


def _with_one_root(tree: Tree) -> list[tuple[int, str]]:
    """The format allows one root, so further sentences and fragments hang on the first."""
    arcs = dependencies(tree)
    roots = [place for place, (head, _) in enumerate(arcs) if head < 0]
    labels = {place: child.label for place, child in zip(roots, tree.children, strict=True)}
    first = min(roots, key=lambda place: labels[place] in PUNCTUATION_TAGS, default=-1)
    for place in roots:
        if place != first:
            arcs[place] = first, f"{ROOT}/{labels[first]}/{labels[place]}"
    return arcs
