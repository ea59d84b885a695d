"""What one run made at each stage: for the terminal, as plain values, or as a page."""

import html
from dataclasses import asdict
from os import PathLike
from typing import Any

from latparse._files import FilePath
from latparse.errors import SettingsError
from latparse.evaluation.normalization import Words
from latparse.pipeline.inspection import terminal
from latparse.pipeline.inspection.losses import bracket_losses, word_losses
from latparse.pipeline.inspection.page import page
from latparse.pipeline.inspection.run import Run, run_lattice, run_text
from latparse.pipeline.inspection.stages import STAGES, check_stage, funnel, why_not_run
from latparse.pipeline.inspection.tables import num_rows, plain, stage_table, to_rows
from latparse.pipeline.parser import Parser
from latparse.pipeline.reading import as_lattice
from latparse.treebank.reader import parse_tree
from latparse.treebank.tree import Tree

REPORT_VERSION = 1


def inspect(
    lattice: FilePath | Any = None,
    *,
    text: str | None = None,
    tokenized: bool = False,
    parser: Parser | None = None,
    ref: Words | None = None,
    gold: Tree | str | None = None,
) -> "Inspection":
    """Parse a file, a Lattice, a pynini.Fst or a `text` once, and keep what each stage made.

    `ref` is the right words and `gold` the right tree. The run is the one that `parser` makes.
    """
    if (lattice is None) == (text is None):
        raise SettingsError("inspect takes either a lattice or text=")
    tree = parse_tree(gold) if isinstance(gold, str) else gold
    parser = parser or Parser()
    if text is not None:
        return Inspection(run_text(parser, text, tokenized), ref, tree)
    file = lattice if isinstance(lattice, str | PathLike) else None
    return Inspection(run_lattice(parser, as_lattice(lattice), file), ref, tree)


class Inspection:
    """`result` is the run's Result. `losses` has "words" given a ref, "brackets" given a tree."""

    def __init__(self, run: Run, ref: Words | None = None, gold: Tree | None = None) -> None:
        self._run, self.result = run, run.result
        self.losses: dict[str, dict[str, Any]] = {}
        if ref is not None:
            self.losses["words"] = word_losses(run, ref if isinstance(ref, str) else list(ref))
        if gold is not None:
            self.losses["brackets"] = bracket_losses(run, gold)

    def as_dict(self, stage: str | None = None, rows: int | None = None) -> dict[str, Any]:
        """The result, then a key for each stage, or for one; each table has at most `rows`."""
        result, sizes = self.result, funnel(self._run)
        names = [name for name, about in STAGES.items() if about.is_main or name in sizes]
        names = [check_stage(stage, sizes)] if stage else [*dict.fromkeys([*names, *sizes])]
        settings = asdict(self._run.parser.engine.fitted_to(result.weights["kind"])[0])
        return {
            "version": REPORT_VERSION,
            "id": result.id,
            "status": result.status,
            "words": result.words,
            "tree": str(result.tree),
            "scores": result.scores,
            "weights": result.weights,
            "messages": list(result.messages),
            "settings": _finite(settings),
            **{name: self._stage(name, sizes.get(name), rows) for name in names},
            **({"losses": self.losses} if self.losses else {}),
        }

    def to_text(self, stage: str | None = None, rows: int = terminal.ROWS) -> str:
        """The funnel of sizes and seconds, or the first rows of one stage."""
        if stage is None:
            return terminal.overview(self._run, self.losses)
        return terminal.detail(self._run, check_stage(stage, self.result.stages), rows, self.losses)

    def to_html(self) -> str:
        """One page that needs no other file and no network."""
        return page(self._run, self.losses)

    def __str__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        content, style = html.escape(self.to_html()), "width:100%;height:800px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{content}"></iframe>'

    def _stage(self, name: str, counts: dict[str, Any] | None, rows: int | None) -> dict[str, Any]:
        if counts is None:
            return {"ran": False, "why": why_not_run(self._run, name), "seconds": 0.0, "pieces": []}
        pieces = []
        for piece in self._run.pieces:
            table = stage_table(self._run, piece, name)
            kept = to_rows({heading: column[:rows] for heading, column in table.items()})
            pieces.append({"rows": kept, "left_out": num_rows(table) - len(kept)})
        return {"ran": True, **counts, "pieces": pieces}


def _finite(values: dict[str, Any]) -> dict[str, Any]:
    return dict(zip(values, plain(list(values.values()), 12), strict=True))
