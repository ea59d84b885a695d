"""An inspection as plain text."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from latparse._terminal import columns_of, printable
from latparse.pipeline.inspection.run import Run
from latparse.pipeline.inspection.stages import STAGES, about, funnel, why_not_run
from latparse.pipeline.inspection.tables import Table, from_rows, num_rows, stage_table

ROWS = 25
_BAR = 16  # characters, for the largest stage

Losses = Mapping[str, Mapping[str, Any]]


def overview(run: Run, losses: Losses) -> str:
    result = run.result
    terms = "  ".join(f"{name} {score:.2f}" for name, score in result.scores.items())
    lines = [
        *_heading(run),
        "",
        *_funnel(run),
        "",
        *result.tree.pretty(100).split("\n"),
        terms,
        *_losses(losses),
    ]
    return "\n".join(map(printable, lines))


def detail(run: Run, stage: str, rows: int, losses: Losses) -> str:
    counts = funnel(run).get(stage)
    lines = [*_heading(run), "", f"{stage}: {about(stage).holds}".removesuffix(": ")]
    if counts is None:
        lines.append(f"did not run: {why_not_run(run, stage)}")
    else:
        lines.append(f"{_counts(counts)}; {counts['seconds']:.4f} seconds".removeprefix("; "))
        for number, piece in enumerate(run.pieces, 1):
            table = stage_table(run, piece, stage)
            lines += ["", f"piece {number}"][: 1 + (len(run.pieces) > 1)]
            lines += table_lines({name: column[:rows] for name, column in table.items()})
            if (more := num_rows(table) - rows) > 0:
                lines.append(f"... and {more:,} more; see --rows")
    return "\n".join(map(printable, [*lines, *_losses(losses)]))


def table_lines(table: Table, decimals: int = 2) -> Iterator[str]:
    """Columns of numbers stand to the right, others to the left."""
    columns = []
    for name, values in table.items():
        cells = [printable(cell) for cell in (name, *(_cell(v, decimals) for v in values))]
        width = max(map(columns_of, cells))
        is_text = any(isinstance(value, str) for value in values)
        spaces = [" " * (width - columns_of(cell)) for cell in cells]
        columns.append([c + s if is_text else s + c for c, s in zip(cells, spaces, strict=True)])
    return ("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, float):
        return f"{round(value, decimals) + 0.0:.{decimals}f}"
    return "-" if value is None else str(value)


def _heading(run: Run) -> Iterator[str]:
    result, settings = run.result, run.parser.settings
    pieces = f", in {len(run.pieces)} pieces" if len(run.pieces) > 1 else ""
    fitted = f", weights for {result.weights['kind']}" if result.weights["from"] == "model" else ""
    how = f"preset {settings.preset}, decoder {settings.decoder}{fitted}{pieces}"
    yield f"{result.id or 'text'}: {result.status} ({how})"
    yield " ".join(result.words) or "(no words)"


def _counts(counts: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {math.inf if count is None else round(count, 2):,}"
        for name, count in counts.items()
        if name != "seconds" and (count or name not in ("budget_spent", "emptied"))
    )


def _funnel(run: Run) -> Iterator[str]:
    ran = funnel(run)
    sizes = {stage: counts.get(about(stage).size, 0) for stage, counts in ran.items()}
    scale = _BAR / math.log1p(max(1, *sizes.values()))
    rows = [
        {
            "stage": stage,
            "seconds": float(counts["seconds"]),
            "size, log scale": "█" * round(scale * math.log1p(sizes[stage])),
            "holds": _counts(counts),
        }
        for stage, counts in ran.items()
    ]
    total = sum(counts["seconds"] for counts in ran.values())
    rows.append({"stage": "total", "seconds": total, "size, log scale": "", "holds": ""})
    yield from table_lines(from_rows(rows), decimals=4)
    skipped: dict[str, list[str]] = {}
    for stage in STAGES:
        if about(stage).is_main and stage not in ran:
            skipped.setdefault(why_not_run(run, stage), []).append(stage)
    yield from (f"not run, as {why}: {', '.join(stages)}" for why, stages in skipped.items())


def _losses(losses: Losses) -> Iterator[str]:
    if words := losses.get("words"):
        rows = [
            {"stage": row["stage"], "errors": row["errors"], "closest string": _marked(row)}
            for row in words["stages"]
        ]
        yield from ("", *table_lines(from_rows(rows)), words["verdict"])
    if brackets := losses.get("brackets"):
        rows = [
            {"lost at": row["lost_at"], "gold bracket": f"({row['label']} {row['words']})"}
            for row in brackets["brackets"]
            if row["lost_at"]
        ]
        yield from ("", *table_lines(from_rows(rows)), brackets["verdict"])


def _marked(row: Mapping[str, Any]) -> str:
    """An error is shown as [said > held], with * at a gap."""
    return " ".join(
        said if said == held else f"[{said or '*'} > {held or '*'}]"
        for said, held in row["alignment"]
    )
