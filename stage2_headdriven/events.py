"""The decisions by which Model II generates a tree: Collins (2004 thesis), chapter 3.

Under a parent P with head word w and tag t, it draws:

    the head child        H        given  P        | t | w
    a frame for each side SC       given  P, H     | t | w
    each modifier         M, mt    given  P, H, distance, what is left of SC | t | w
    its word              mw       given  mt       | all of the above with t | w
    and STOP on each side, as one more modifier

Each bar is a level of back-off. The distance is Bikel's: the side, whether a verb lies among the
modifiers so far, and the class of the last one, so coordinators and punctuation are modifiers.
Inside a base NP the last modifier stands in for the head, with no frame and no distance.

Departures: no word becomes UNKNOWN, since the last level is the lexicon, which has classes for
them; and the modifier's label has a level below Collins' last, so that every tree is possible.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from latparse.stage1_pcfg.lexicon import Lexicon
from latparse.stage2_headdriven.marks import (
    COMPLEMENT,
    head_of,
    is_complement,
    plain_label,
    previous_class,
)
from latparse.treebank.transforms import VERB_TAGS
from latparse.treebank.tree import Tree

LEFT, RIGHT = 0, 1
STOP = 0xFFFF
MOST_LABELS = 125  # so that a symbol, with its mark, fits a byte
FRAME_SLOTS = ("NP", "S", "SBAR", "VP")  # and one for all else; a frame has two bits for each


class Kind(IntEnum):
    ROOT = 0
    HEAD = 1
    FRAME = 2
    MODIFIER = 3
    WORD = 4


class Event(NamedTuple):
    """`context` runs from the coarsest level to the finest. A word's outcome is a lexicon entry."""

    context: tuple[int, ...]
    outcome: int


def context_key(
    kind: Kind, parent: int = 0, side: int = 0, frame: int = 0, history: int = 0, more: int = 0
) -> int:
    """The coarsest level of a context, packed as model.hpp packs it."""
    return ((((more << 11 | history) << 10 | frame) << 1 | side) << 8 | parent) << 3 | kind


def kind_of(key: int) -> Kind:
    return Kind(key & 7)


def frame_slot(label: str) -> int:
    label = plain_label(label)
    return 1 << 2 * (FRAME_SLOTS.index(label) if label in FRAME_SLOTS else len(FRAME_SLOTS))


class _Headed(NamedTuple):
    symbol: int
    entry: int
    tag: int
    word: int
    has_verb: bool


class Symbols:
    """A symbol is twice a label's id, plus one for a complement. NPB and SG follow the labels."""

    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon = lexicon
        labels = [*lexicon.labels.names, "NPB", "SG"]
        self.names = [name + mark for name in labels for mark in ("", COMPLEMENT)]
        self.plain_names = [*map(plain_label, self.names)]
        self._phrases = {name: at for at, name in enumerate(self.names)}
        self.base_np = self._phrases["NPB"]

    def of(self, node: Tree) -> int:
        return 2 * self.lexicon.labels.of(node) if node.is_leaf else self._phrases[node.label]


def events(tree: Tree, symbols: Symbols) -> list[Event]:
    """Every decision in a marked tree under TOP."""
    found: list[Event] = []
    top = _generate(tree.children[0], symbols, found)
    outcome = top.symbol << 8 | top.tag
    found.append(Event((context_key(Kind.ROOT),), outcome))
    found.append(Event((context_key(Kind.WORD, symbols.of(tree), more=outcome << 8),), top.entry))
    return found


def _generate(node: Tree, symbols: Symbols, found: list[Event]) -> _Headed:
    symbol, lexicon = symbols.of(node), symbols.lexicon
    if node.word is not None:
        word = lexicon.word_id(node.word)
        return _Headed(symbol, lexicon.entry(node), symbol // 2, word, node.label in VERB_TAGS)
    below = [_generate(child, symbols, found) for child in node.children]
    at = head_of(node.label, node.children)
    head = below[at]
    found.append(Event((context_key(Kind.HEAD, symbol), head.tag, head.word), head.symbol))
    labelled = [(child.label, it) for child, it in zip(node.children, below, strict=True)]
    parent = symbol & ~1
    is_base = parent == symbols.base_np
    found.extend(_side(parent, is_base, head, LEFT, labelled[:at][::-1]))
    found.extend(_side(parent, is_base, head, RIGHT, labelled[at + 1 :]))
    has_verb = not is_base and any(child.has_verb for child in below)
    return _Headed(symbol, head.entry, head.tag, head.word, has_verb)


def _side(
    parent: int, is_base: bool, head: _Headed, side: int, modifiers: list[tuple[str, _Headed]]
) -> Iterator[Event]:
    frame = sum(frame_slot(label) for label, _ in modifiers if is_complement(label))
    if not is_base:
        key = context_key(Kind.FRAME, parent, side, history=head.symbol)
        yield Event((key, head.tag, head.word), frame)
    previous, past_verb = 0, False
    for label, modifier in [*modifiers, ("", None)]:
        history = (previous << 1 | past_verb) << 8 | head.symbol
        context = (context_key(Kind.MODIFIER, parent, side, frame), history, head.tag, head.word)
        if modifier is None:
            yield Event(context, STOP)
            return
        outcome = modifier.symbol << 8 | modifier.tag
        yield Event(context, outcome)
        key = context_key(Kind.WORD, parent, side, frame, history, outcome << 8 | head.tag)
        yield Event((key, head.word), modifier.entry)
        if is_base:
            head = modifier
        else:
            previous, past_verb = previous_class(label), past_verb or modifier.has_verb
            frame -= frame_slot(label) if is_complement(label) else 0
