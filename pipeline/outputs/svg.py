"""One picture of all the trees, each sentence under the one before."""

import json
import re
from collections.abc import Iterable

from latparse import _drawing as pen
from latparse.pipeline.outputs.answer import Answer
from latparse.treebank.tree import Tree, phrase

_SIZE = re.compile(r'width="([\d.]+)" height="([\d.]+)"')
_HEADING, _HEADING_SIZE = 30, 13
_WORDS_A_ROW = 25


def write(answer: Answer) -> str:
    """Each answer's ID and its pictures, as JSON."""
    drawn = [(key, [row.to_svg() for row in _rows(one.tree)]) for key, one in answer.keyed()]
    return json.dumps(drawn)


def _rows(tree: Tree) -> list[Tree]:
    """A long input's sentences would make one row too wide to see."""
    rows: list[list[Tree]] = [[]]
    used = 0
    for child in tree.children:
        size = len(child.leaves())
        if used and used + size > _WORDS_A_ROW and not child.is_leaf:
            rows.append([])
            used = 0
        rows[-1].append(child)
        used += size
    return [phrase(tree.label, row) for row in rows]


def document(parts: Iterable[str]) -> str:
    drawn = [one for part in parts for one in json.loads(part)]
    if len(drawn) == 1 and len(pictures := drawn[0][1]) == 1:
        return pictures[0].rstrip() + "\n"
    width, height, placed = 1.0, 0.0, []
    for key, pictures in drawn:
        if len(drawn) > 1:
            placed.append(
                pen.text(key, pen.MARGIN, height + _HEADING - 8, _HEADING_SIZE, text_anchor="start")
            )
            width = max(width, 2 * pen.MARGIN + pen.text_width(key, _HEADING_SIZE))
            height += _HEADING
        for picture in pictures:
            across, down = map(float, _SIZE.findall(picture, endpos=500)[0])
            placed.append(pen.element("g", picture, transform=f"translate(0 {height:.0f})"))
            width, height = max(width, across), height + down
    return pen.svg(width, max(height, 1), "Syntax trees", placed) + "\n"
