"""Which child heads a phrase: Collins (1999), appendix A, with Bikel's (2004) coordination shift.

Departures, for labels and speech that Collins never saw: NML and NX follow the NP rules, a pronoun
can head an NP, and when no rule fires we pass over punctuation, fillers and repairs.
"""

from functools import lru_cache

from latparse.treebank.transforms import PUNCTUATION_TAGS, category
from latparse.treebank.tree import Tree

LEFT, RIGHT = "left", "right"

# For each label in turn, scan the children from the given side. The first hit is the head.
_PREFERENCES = {
    "ADJP": (LEFT, "NNS QP NN $ ADVP JJ VBN VBG ADJP JJR NP JJS DT FW RBR RBS SBAR RB"),
    "ADVP": (RIGHT, "RB RBR RBS FW ADVP TO CD JJR JJ IN NP JJS NN"),
    "CONJP": (RIGHT, "CC RB IN"),
    "FRAG": (RIGHT, ""),
    "LST": (RIGHT, "LS :"),
    "NAC": (LEFT, "NN NNS NNP NNPS NP NAC EX $ CD QP PRP VBG JJ JJS JJR ADJP FW"),
    "PP": (RIGHT, "IN TO VBG VBN RP FW PP"),
    "PRT": (RIGHT, "RP"),
    "QP": (LEFT, "$ IN NNS NN JJ RB DT CD NCD QP JJR JJS"),
    "RRC": (RIGHT, "VP NP ADVP ADJP PP"),
    "S": (LEFT, "TO IN VP S SBAR ADJP UCP NP"),
    "SBAR": (LEFT, "WHNP WHPP WHADVP WHADJP IN DT S SQ SINV SBAR FRAG"),
    "SBARQ": (LEFT, "SQ S SINV SBARQ FRAG"),
    "SINV": (LEFT, "VBZ VBD VBP VB MD VP S SINV ADJP NP"),
    "SQ": (LEFT, "VBZ VBD VBP VB MD VP SQ"),
    "UCP": (RIGHT, ""),
    "VP": (LEFT, "TO VBD VBN MD VBZ VB VBG VBP VP ADJP NN NNS NP"),
    "WHADJP": (LEFT, "CC WRB JJ ADJP"),
    "WHADVP": (RIGHT, "CC WRB"),
    "WHNP": (LEFT, "WDT WP WP$ WHADJP WHPP WHNP"),
    "WHPP": (RIGHT, "IN TO FW"),
}
_NOUN_PHRASE_STEPS = (
    (RIGHT, "NN NNP NNPS NNS NX NML POS JJR"),
    (LEFT, "NP PRP"),
    (RIGHT, "$ ADJP PRN"),
    (RIGHT, "CD"),
    (RIGHT, "JJ JJS RB QP DT WDT RBR ADVP"),
)
_NOUN_PHRASES = ("NP", "NML", "NX")
_UNLIKELY_HEADS = PUNCTUATION_TAGS | {"INTJ", "EDITED", "PRN", "UH", "CC"}

HeadStep = tuple[str, frozenset[str]]


def head_steps(parent: str, labels: frozenset[str]) -> list[HeadStep]:
    """The parent's rule as (side, wanted labels) steps. The last step wants all of `labels`."""
    if parent in _NOUN_PHRASES:
        side = RIGHT
        steps = [(start, frozenset(wanted.split())) for start, wanted in _NOUN_PHRASE_STEPS]
    else:
        side, preferred = _PREFERENCES.get(parent, (LEFT, ""))
        steps = [(side, frozenset({label})) for label in preferred.split()]
    fallbacks = (labels - _UNLIKELY_HEADS, labels - PUNCTUATION_TAGS, labels)
    return steps + [(side, wanted) for wanted in fallbacks]


@lru_cache(maxsize=1 << 16)
def head_index(parent: str, children: tuple[str, ...], shift: bool = True) -> int:
    """The head's position among plain labels. With `shift`, "X and Y" is headed by X."""
    positions = range(len(children))
    head = next(
        position
        for side, wanted in head_steps(parent, frozenset(children))
        for position in (positions if side == LEFT else reversed(positions))
        if children[position] in wanted
    )
    if shift and head >= 2 and children[head - 1] == "CC":
        for position in reversed(range(head - 1)):
            if children[position] != "CC" and children[position] not in PUNCTUATION_TAGS:
                return position
    return head


def head_child(tree: Tree) -> int:
    """The position of a phrase's head child."""
    return head_index(category(tree.label), tuple(category(c.label) for c in tree.children))


def dependencies(tree: Tree) -> list[tuple[int, str]]:
    """For each leaf, its governor's position (-1 at a root) and "parent/head/modifier" labels."""
    arcs: list[tuple[int, str]] = []

    def head_leaf(node: Tree) -> int:
        if node.is_leaf:
            arcs.append((-1, "root"))
            return len(arcs) - 1
        heads = [head_leaf(child) for child in node.children]
        head = head_child(node)
        context = f"{category(node.label)}/{category(node.children[head].label)}"
        for position, child in enumerate(node.children):
            if position != head:
                arcs[heads[position]] = (heads[head], f"{context}/{category(child.label)}")
        return heads[head]

    for sentence in tree.children:
        head_leaf(sentence)
    return arcs
