"""An ablation's table as a figure: a panel for each measure, with its 95% interval."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from latparse._files import replacing
from latparse.errors import require

Row = Mapping[str, Any]

_TITLES = {
    "wer": "WER (%)",
    "oracle_wer": "Oracle WER (%)",
    "f1": "Bracket F1",
    "pops": "Agenda pops",
    "local_trees": "Local trees",
    "seconds": "CPU seconds",
}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv"
_INFINITY_AT = 4  # an endless run is drawn at this many times the largest multiplier


def plot_ablation(rows: Sequence[Row], labels: Sequence[str], paths: Iterable[Path]) -> None:
    """Rows with one label make a curve over the multiplier; if all labels differ, a dot plot."""
    series: dict[str, list[Row]] = {}
    for label, row in zip(labels, rows, strict=True):
        series.setdefault(label.replace("_", "-").replace("$", r"\$"), []).append(row)
    columns = [name for name in _TITLES if any(row.get(name) is not None for row in rows)]
    has_curves = len(series) < len(rows)
    figure, panels = _figure(len(columns), 2.8 if has_curves else 1 + 0.3 * len(rows), has_curves)
    for panel, column in zip(panels, columns, strict=True):
        panel.set_title(_TITLES[column], fontsize="medium")
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
        (_curves if has_curves else _dots)(panel, column, series)
    if has_curves and len(series) > 1:
        lines = panels[-1].get_legend_handles_labels()
        figure.legend(*lines, loc="outside lower center", ncols=2, frameon=False)
    for path in paths:
        with replacing(path) as scratch:
            figure.savefig(scratch, format=path.suffix[1:], dpi=110)


def _figure(count: int, height: float, has_curves: bool) -> tuple[Any, list[Any]]:
    down = 1 if count <= 3 else 2
    across = math.ceil(count / down)
    size = (3.3 * across + (0 if has_curves else 2), height * down)
    figure = require("matplotlib.figure", "plot", "plotting").Figure(size, layout="constrained")
    panels = list(figure.subplots(down, across, sharey=not has_curves, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _curves(panel: Any, column: str, series: Mapping[str, Sequence[Row]]) -> None:
    multipliers = sorted({row["overparse"] for rows in series.values() for row in rows})
    beyond = _INFINITY_AT * max(filter(math.isfinite, multipliers))
    for number, (label, rows) in enumerate(series.items()):
        ordered = sorted(rows, key=lambda row: row["overparse"])
        places = [min(row["overparse"], beyond) for row in ordered]
        values, lows, highs = _with_intervals(ordered, column)
        colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
        panel.plot(places, values, color=colour, marker=marker, markersize=4, label=label)
        if column == "pops":
            _mark_stops(panel, places, ordered, colour, marker)
        panel.fill_between(places, lows, highs, color=colour, alpha=0.12, linewidth=0)
    panel.set(xscale="log", xlabel="Overparsing multiplier")
    panel.set_xticks([min(k, beyond) for k in multipliers], [f"{k:g}" for k in multipliers])
    panel.minorticks_off()
    _scale_amounts(panel, "y", column)


def _mark_stops(
    panel: Any, places: Sequence[float], rows: Sequence[Row], colour: str, marker: str
) -> None:
    """A curve that flattens should say that its searches ran out, not that they were equal."""
    pairs = zip(places, rows, strict=True)
    if short := [(place, row["pops"]) for place, row in pairs if row.get("stopped_short")]:
        look = {"color": colour, "markerfacecolor": "white", "markersize": 5, "zorder": 3}
        panel.plot(*zip(*short, strict=True), marker, **look)
        panel.set_title(f"{_TITLES['pops']} (hollow: stopped short)", fontsize="medium")


def _dots(panel: Any, column: str, series: Mapping[str, Sequence[Row]]) -> None:
    values, lows, highs = _with_intervals([rows[0] for rows in series.values()], column)
    places = range(0, -len(series), -1)
    panel.hlines(places, lows, highs, color=_COLOURS[0], alpha=0.5)
    panel.plot(values, places, "o", color=_COLOURS[0], clip_on=False)
    panel.set_yticks(places, list(series))
    panel.set_ylim(0.5 - len(series), 0.5)
    _scale_amounts(panel, "x", column)


def _with_intervals(rows: Sequence[Row], column: str) -> list[list[float]]:
    """The values, the lower ends and the upper ends. An amount's interval is the amount itself."""
    cells = ([row.get(column + end, row[column]) for row in rows] for end in ("", "_low", "_high"))
    return [[math.nan if cell is None else cell for cell in line] for line in cells]


def _scale_amounts(panel: Any, axis: str, column: str) -> None:
    """Amounts of work start at zero, and are written as 20k or 3M."""
    if column.endswith(("wer", "f1")):
        return
    getattr(panel, f"set_{axis}lim")(0, 1.05 * getattr(panel, f"get_{axis}lim")()[1])
    if column != "seconds":
        ticker = require("matplotlib.ticker", "plot", "plotting")
        getattr(panel, f"{axis}axis").set_major_formatter(ticker.EngFormatter(sep=""))
