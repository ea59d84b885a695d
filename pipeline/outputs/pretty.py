"""Trees indented as the treebank has them, with a blank line after each."""

from latparse.pipeline.outputs.answer import Answer
from latparse.treebank.tree import Tree


def write(answer: Answer) -> str:
    return "".join(f"{_indented(one.tree, '')}\n\n" for one in answer.result.hypotheses)


def _indented(tree: Tree, margin: str) -> str:
    """A phrase of words alone stays on one line."""
    if all(child.is_leaf for child in tree.children):
        return str(tree)
    margin += "  "
    inner = "".join(f"\n{margin}{_indented(child, margin)}" for child in tree.children)
    return f"({tree.label}{inner})"
