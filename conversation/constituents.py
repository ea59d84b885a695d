"""A tree's phrases with the measures that reranking features are made of."""

from dataclasses import dataclass

from latparse.treebank.tree import Tree


@dataclass(frozen=True, slots=True)
class Constituent:
    node: Tree
    children: tuple["Constituent", ...]
    start: int
    end: int
    height: int  # steps down to the deepest word
    right_depth: int  # steps down to the last word

    @property
    def label(self) -> str:
        return self.node.label

    @property
    def length(self) -> int:
        return self.end - self.start


def constituents(tree: Tree) -> list[Constituent]:
    """Every phrase below the root, children first. A phrase over tags alone has a height of 1."""
    found: list[Constituent] = []

    def measure(node: Tree, start: int) -> Constituent:
        if node.is_leaf:
            return Constituent(node, (), start, start + 1, 0, 0)
        children: list[Constituent] = []
        for child in node.children:
            children.append(measure(child, children[-1].end if children else start))
        height, last = max(child.height for child in children), children[-1]
        found.append(
            Constituent(node, tuple(children), start, last.end, height + 1, last.right_depth + 1)
        )
        return found[-1]

    if tree.children:
        measure(tree, 0)
    return found[:-1]


def size_class(size: int, *limits: int) -> str:
    """The range that holds a size: with the limits 1 and 5, one of "1", "2-5" and "6+"."""
    low = min(limits[0], 1)
    for limit in limits:
        if size <= limit:
            return str(limit) if low == limit else f"{low}-{limit}"
        low = limit + 1
    return f"{low}+"
