"""Pictures of trees: SVG that needs no other program, and DOT for Graphviz.

Words stand on one line and each phrase one level above its highest child, so no two lines cross.
"""

from dataclasses import dataclass

from latparse import _drawing as pen
from latparse.treebank.heads import head_child
from latparse.treebank.tree import Tree

_WORD_SIZE, _PHRASE_SIZE, _TAG_SIZE = 15, 12, 10.5
_LEVEL = 36  # from one row of labels to the next
_WORD_DROP = 21  # from a tag to its word
_CLEARANCE = 10  # from a label's middle to its lines
_SPACE, _CORNER = 16, 6
_COLOUR, _TINT = pen.ACCENTS[0]


@dataclass(frozen=True)
class _Placed:
    tree: Tree
    x: float
    end: float  # where the next sibling may start
    level: int
    children: tuple["_Placed", ...] = ()
    head: int | None = None


def to_svg(tree: Tree, heads: bool = False) -> str:
    """With `heads`, each phrase stands over its head word, and a bold line joins them."""
    root = _place(tree, pen.MARGIN, 0, heads)
    tag_line = pen.MARGIN + _CLEARANCE + root.level * _LEVEL
    parts, waiting = [], [root]
    while waiting:
        node = waiting.pop()
        parts += [*_branches(node, tag_line), _label(node, tag_line)]
        waiting += reversed(node.children)
    height = tag_line + _WORD_DROP + _CLEARANCE + pen.MARGIN
    return pen.svg(root.end + pen.MARGIN, height, f"Syntax tree: {' '.join(tree.words())}", parts)


def to_dot(tree: Tree) -> str:
    lines = ["digraph tree {", "ordering=out", "node [shape=plaintext]", "edge [arrowhead=none]"]
    words: list[str] = []
    waiting: list[tuple[Tree, str | None]] = [(tree, None)]
    while waiting:
        (node, parent), name = waiting.pop(), f"n{len(lines)}"
        lines.append(f"{name} [label={pen.dot_string(node.label)}]")
        if parent:
            lines.append(f"{parent} -> {name}")
        if node.word is not None:
            words.append(word := f"w{len(words)}")
            lines += [f"{word} [label={pen.dot_string(node.word)}]", f"{name} -> {word}"]
        waiting += [(child, name) for child in reversed(node.children)]
    return "\n  ".join([*lines, f"{{rank=same; {' '.join(words)}}}"]) + "\n}\n"


def _place(tree: Tree, start: float, least: float, heads: bool) -> _Placed:
    """Lay a subtree out from `start`, `least` wide or more so that the labels above it fit."""
    if not tree.children:
        size = _TAG_SIZE if tree.is_leaf else _PHRASE_SIZE
        own = max(pen.text_width(tree.word or "", _WORD_SIZE), pen.text_width(tree.label, size))
        width = max(least, own + _SPACE)
        return _Placed(tree, start + width / 2, start + width, 0)
    least = max(least, _box_width(tree) + _CORNER)
    head = head_child(tree) if heads else None
    children: list[_Placed] = []
    for position, child in enumerate(tree.children):
        centred = position == head or len(tree.children) == 1
        children.append(_place(child, start, least if centred else least / 2, heads))
        start = children[-1].end
    x = (children[0].x + children[-1].x) / 2 if head is None else children[head].x
    return _Placed(tree, x, start, 1 + max(c.level for c in children), tuple(children), head)


def _box_width(tree: Tree) -> float:
    return pen.text_width(tree.label, _PHRASE_SIZE) + 12


def _branches(node: _Placed, tag_line: float) -> list[str]:
    if not node.children:
        return []
    y = tag_line - node.level * _LEVEL
    bar = y + _LEVEL / 2 if node.head is None else y
    path = [f"M{node.x:.1f} {y}V{bar}"]
    for child in node.children:
        outer = child is node.children[0] or child is node.children[-1]
        turn = outer * max(-_CORNER, min(_CORNER, child.x - node.x))
        foot = tag_line - child.level * _LEVEL - _CLEARANCE
        path.append(
            f"M{node.x:.1f} {bar}H{child.x - turn:.1f}"
            f"Q{child.x:.1f} {bar} {child.x:.1f} {bar + abs(turn):.1f}V{foot}"
        )
    lines = [pen.stroke("".join(path), pen.LINE, 1.3)]
    if node.head is not None:
        foot = tag_line - node.children[node.head].level * _LEVEL - _CLEARANCE
        lines.append(pen.stroke(f"M{node.x:.1f} {y}V{foot}", _COLOUR, 2.4))
    return lines


def _label(node: _Placed, tag_line: float) -> str:
    tree, x, y = node.tree, node.x, tag_line - node.level * _LEVEL
    if tree.word is not None:
        tag = pen.text(tree.label, x, y, _TAG_SIZE, fill=pen.MUTED)
        return tag + pen.text(tree.word, x, y + _WORD_DROP, _WORD_SIZE)
    width, height = _box_width(tree), 2 * _CLEARANCE
    box = pen.element(
        "rect", x=x - width / 2, y=y - _CLEARANCE, width=width, height=height, rx=5, fill=_TINT
    )
    return box + pen.text(tree.label, x, y, _PHRASE_SIZE, fill=_COLOUR, font_weight="bold")
