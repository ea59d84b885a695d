"""A beam search over Whisper's tokens that recombines, so that it leaves a lattice and not a list.

Two hypotheses that begin the same word at the same moment, after the same word, go on as one, and
the worse is kept as a way into the better (Prabhavalkar et al. 2021; Xu et al. 2022). A plain beam
fills with copies that differ in one early comma; this one is free again two words later.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

Step = Callable[[Sequence[int], Sequence[int]], tuple[np.ndarray, np.ndarray]]

_WIDTH, _BEAM = 10, 8.0  # hypotheses, and nats below the best
_SAME_MOMENT = 15  # frames
_SHORTER = 4  # tokens by which a rival may end before the leader; any sooner, it left words out
_LONGEST_LOOP, _MOST_REPEATS = 16, 5
_NOT_SPOKEN = re.compile(r"[^\w\s']")


@dataclass(eq=False)
class Node:
    """A hypothesis: its last token, and the rest through `parent`."""

    parent: "Node | None"
    tokens: tuple[int, ...]
    text: bytes  # of the last token; a leading space begins a word
    score: float
    row: int = -1  # in the decoder, once it has been extended
    attention: np.ndarray = field(default_factory=lambda: np.zeros(0))  # to the next token's sound
    joins: "Node | None" = None  # the better hypothesis in which this one goes on

    def path(self) -> list["Node"]:
        """From the root to here."""
        nodes = [self]
        while parent := nodes[-1].parent:
            nodes.append(parent)
        return nodes[::-1]

    @property
    def begins_word(self) -> bool:
        return self.text[:1].isspace()

    def spoken(self) -> list[str]:
        """The words so far, without capitals and punctuation."""
        text = b"".join(node.text for node in self.path()).decode(errors="replace")
        return _NOT_SPOKEN.sub("", text.lower().replace("-", " ")).split()


@dataclass
class Search:
    step: Step  # tokens and their parents' rows -> the next token's logits, and attention
    spell: Callable[[int], bytes]
    end: int
    banned: np.ndarray
    width: int = _WIDTH
    beam: float = _BEAM
    ended: list[Node] = field(default_factory=list)  # with the end token; the best first
    joined: list[Node] = field(default_factory=list)
    _beginnings: dict[bytes, list[Node]] = field(default_factory=dict)

    def run(self, last_of_prompt: int, row: int, longest: int) -> None:
        """`row` is the one that the decoder will give to the next token."""
        live, leader = [Node(None, (last_of_prompt,), b"", 0.0)], None
        for length in range(longest + 1):
            parents = [node.parent.row if node.parent else row - 1 for node in live]
            logits, attention = self.step([node.tokens[-1] for node in live], parents)
            for node, attended in zip(live, attention, strict=True):
                node.row, node.attention, row = row, attended, row + 1
            children = self._children(live, logits, must_end=length == longest)
            if leader is None and children[0].tokens[-1] == self.end:
                leader = children[0]
            live = self._survivors(children, (leader or children[0]).score - self.beam)
            if leader is None:
                self._keep_going(children[0], live)
            if not live:
                break
        assert leader is not None
        shortest = len(leader.tokens) - _SHORTER
        whole = (node for node in self.ended if len(node.tokens) >= shortest)
        self.ended = sorted(whole, key=lambda node: -node.score)

    def _children(self, live: list[Node], logits: np.ndarray, must_end: bool) -> list[Node]:
        """The best first."""
        logits[:, self.banned] = -math.inf
        logits -= logits.max(axis=1, keepdims=True)
        children = []
        for node, row in zip(live, logits, strict=True):
            base = node.score - math.log(np.exp(row).sum())
            row[list(_loops(node.tokens))] = -math.inf
            if node.parent is None:
                row[self.end] = -math.inf  # whether there is speech at all is asked apart
            likely = np.flatnonzero(row >= row.max() - self.beam)
            likely = likely[np.argsort(-row[likely])[: self.width]]
            for token in [self.end] if must_end else likely.tolist():
                text = b"" if token == self.end else self.spell(token)
                children.append(Node(node, (*node.tokens, token), text, base + float(row[token])))
        return sorted(children, key=lambda node: -node.score)

    def _survivors(self, children: list[Node], floor: float) -> list[Node]:
        live: list[Node] = []
        for child in children:
            if child.score < floor:
                break
            if child.tokens[-1] == self.end:
                self.ended.append(child)
            elif not any(node.joins for node in child.path()):
                twins = self._twins(child)
                best = max(twins, key=lambda node: node.score, default=child)
                if best.score > child.score:
                    self._join(child, best)
                elif len(live) < self.width:
                    live.append(child)
                    self._beginnings.setdefault(_context(child), []).append(child)
                    for twin in twins:  # they came here in fewer tokens, but by a worse way
                        self._join(twin, child)
        return [node for node in live if not any(above.joins for above in node.path())]

    def _keep_going(self, best: Node, live: list[Node]) -> None:
        """The best hypothesis may not be lost in one whose sequels have all left the beam."""
        if best.joins and not any(best.joins in node.path() for node in live):
            best.joins = None
            self.joined.remove(best)
            live.insert(0, best)

    def _twins(self, node: Node) -> list[Node]:
        if not node.begins_word:
            return []
        path = node.path()
        return [
            other
            for other in self._beginnings.get(_context(node), [])
            if other not in path
            and abs(_moment(other) - _moment(node)) <= _SAME_MOMENT
            and not any(above.joins for above in other.path())
        ]

    def _join(self, worse: Node, better: Node) -> None:
        worse.joins = better
        self.joined.append(worse)


def _context(node: Node) -> bytes:
    """The last token, and the whole word before it."""
    text = node.text
    while node.parent:
        node = node.parent
        text = node.text + text
        if node.begins_word:
            break
    return text


def _moment(node: Node) -> int:
    return int(node.parent.attention.argmax()) if node.parent else 0


def _loops(tokens: tuple[int, ...]) -> Iterator[int]:
    """The tokens that would carry on a loop, such as Whisper falls into."""
    for period in range(1, min(_LONGEST_LOOP, len(tokens) // _MOST_REPEATS) + 1):
        if tokens[-period:] * _MOST_REPEATS == tokens[-period * _MOST_REPEATS :]:
            yield tokens[-period]
