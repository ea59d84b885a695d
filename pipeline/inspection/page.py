"""An inspection as one HTML file: the data as JSON, with the files of web/ written into it."""

import base64
import hashlib
import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latparse.fst.drawing import draw
from latparse.fst.paths import align, best_path, positions
from latparse.pipeline.decoders.base import tokens_on
from latparse.pipeline.inspection.blame import blamed_piece, shares
from latparse.pipeline.inspection.clock import best_paths, places
from latparse.pipeline.inspection.edges import Edges
from latparse.pipeline.inspection.hypergraphs import has_chart
from latparse.pipeline.inspection.run import Run, chosen_arcs, spelling
from latparse.pipeline.inspection.stages import about, funnel
from latparse.pipeline.inspection.tables import num_rows, plain, stage_table
from latparse.pipeline.trace import PieceTrace, Search

MOST_PIECES, MOST_TREES = 20, 20
MOST_EDGES, MOST_ROWS = 60_000, 3_000  # shared among the pieces
_DRAWN_ARCS = 50  # besides those of the marked paths
_SCRIPTS = "dom pictures differences table agenda edges pruning losses sections main".split()
_WEB = Path(__file__).parent / "web"


def page(run: Run, losses: Mapping[str, Any]) -> str:
    script = "\n".join(['"use strict";', *(_source(f"{name}.js") for name in _SCRIPTS)])
    data = json.dumps(_data(run, losses), separators=(",", ":"), allow_nan=False)
    return Template(_source("page.html")).substitute(
        title=html.escape(ascii(run.result.id)[1:-1] or "text"),
        style=_source("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data.replace("<", "\\u003c"),  # so that no word can close the element
    )


def _source(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def _data(run: Run, losses: Mapping[str, Any]) -> dict[str, Any]:
    result, settings = run.result, run.parser.settings
    opens_at = blamed_piece(losses, [len(piece.winner.words) for piece in run.pieces])
    first = 0 if opens_at < MOST_PIECES else min(opens_at, len(run.pieces) - MOST_PIECES)
    shown = [*zip(run.pieces, _right_words(run, losses), strict=True)][first : first + MOST_PIECES]
    return {
        "id": result.id or "text",
        "status": result.status,
        "words": result.words,
        "messages": result.messages,
        "settings": {name: str(value) for name, value in vars(settings).items()},
        "funnel": [
            {"stage": stage, "counts": counts, **about(stage)._asdict()}
            for stage, counts in funnel(run).items()
        ],
        "losses": losses,
        "num_pieces": len(run.pieces),
        "first_piece": first,
        "opens_at": opens_at,
        "pieces": [_piece(run, piece, len(shown), right_words) for piece, right_words in shown],
    }


def _right_words(run: Run, losses: Mapping[str, Any]) -> Sequence[Sequence[str] | None]:
    """Each piece's part of the string that is closest to the reference."""
    closest = {row["stage"]: row["words"] for row in losses.get("words", {}).get("stages", ())}
    words = closest.get("cut", closest.get("lattice"))
    lattices = [piece.values["lattice"] for piece in run.pieces if "lattice" in piece.values]
    if words is None or len(lattices) < len(run.pieces):
        return [None] * len(run.pieces)
    return shares(words, lattices) or [None] * len(run.pieces)


def _piece(
    run: Run, piece: PieceTrace, sharing: int, right_words: Sequence[str] | None
) -> dict[str, Any]:
    trees = [
        {"words": one.words, "svg": one.tree.to_svg(heads=True), "notation": str(one.tree)}
        | {"scores": dict(zip(one.scores, plain(list(one.scores.values())), strict=True))}
        for one in piece.values["trees"][:MOST_TREES]
    ]
    return {
        "graphs": _graphs(piece, right_words),
        "tables": {stage: _first_rows(run, piece, stage, sharing) for stage in piece.values},
        "searches": [_search(run, piece, search, sharing) for search in piece.searches],
        "trees": trees,
        "num_trees": len(piece.values["trees"]),
    }


def _first_rows(
    run: Run, piece: PieceTrace, stage: str, sharing: int, search: Search | None = None
) -> dict[str, Any]:
    table = stage_table(run, piece, stage, search)
    columns = {name: column[: MOST_ROWS // sharing] for name, column in table.items()}
    scores = [name for name, cells in columns.items() if float in map(type, cells)]
    return {"columns": columns, "scores": scores, "total": num_rows(table)}


def _graphs(piece: PieceTrace, right_words: Sequence[str] | None) -> dict[str, str]:
    """The lattice and what was made of it, each with the marked strings that it holds."""
    if (lattice := piece.values.get("lattice")) is None:
        return {}
    strings = {"parser": piece.winner.words, "first pass": best_path(lattice).words}
    if right_words is not None:
        strings["closest to the reference"] = tuple(right_words)
    number = {word: at for at, word in enumerate(lattice.vocabulary)}
    paths = align(lattice, ([number[word] for word in words] for words in strings.values()))
    marked = {name: path.arcs.tolist() for name, path in zip(strings, paths, strict=True)}
    arcs = len({arc for path in marked.values() for arc in path}) + _DRAWN_ARCS
    if lattice.times is not None:  # where a piece was cut, its epsilons may run back in time
        lattice = replace(lattice, times=positions(lattice))
    pictures = {"lattice": draw.to_svg(lattice, marked, arcs)}
    if optimized := piece.values.get("minimized"):
        for stage, graph in (
            ("determinized", optimized.determinized),
            ("minimized", optimized.graph),
        ):
            if graph is not None and len(graph.word):
                labels = [graph.vocabulary[word] for word in graph.word.tolist()]
                marked = {name: spelling(graph, labels, words) for name, words in strings.items()}
                pictures[stage] = draw.to_svg(graph, marked, arcs)
    return pictures


def _search(run: Run, piece: PieceTrace, search: Search, sharing: int) -> dict[str, Any]:
    listed = [s for s in search.values if not has_chart(search) or s not in ("chart", "pruned")]
    found: dict[str, Any] = {
        "over_lattice": search is piece.over_lattice,
        "tables": {stage: _first_rows(run, piece, stage, sharing, search) for stage in listed},
    }
    if has_chart(search):
        graph = search.graph
        spine = chosen_arcs(piece, search) or best_paths(graph)[0]
        found["chart"] = _chart(Edges(run, piece, search), MOST_EDGES // (2 * sharing)) | {
            "tokens": tokens_on(graph, range(len(graph.token))),
            "spine": spine,
            "places": plain(places(piece, search, spine), 2),
        }
    return found


def _chart(edges: Edges, most: int) -> dict[str, Any]:
    """Children are named by their place among the edges that are sent."""
    kept = _worth_sending(edges, most)
    place, left, right = np.cumsum(kept) - 1, edges.left[kept], edges.right[kept]
    symbols, symbol = np.unique(edges.symbol[kept], return_inverse=True)
    scores = {name: getattr(edges, name) for name in ("merit", "inside", "outside", "behind")}
    columns = {name: getattr(edges, name)[kept] for name in ("start", "end", "reaches", "in_tree")}
    columns |= {
        "pop": np.flatnonzero(kept) + 1,
        "symbol": symbol,
        "left": np.where(left < 0, left, place[np.maximum(left, 0)]),
        "right": np.where(right < 0, -1, place[right]),
    }
    return {
        **{name: column.astype(int).tolist() for name, column in columns.items()},
        **{name: plain(column[kept], 2) for name, column in scores.items()},
        "names": [edges.grammar.names[at] for at in symbols],
        "labels": [edges.plain_names[at] for at in edges.grammar.base[symbols]],
        "stages": edges.stages,
        "total": len(kept),
        "first_parse": edges.chart.first_parse,
        "shift_pops": edges.chart.shift_pops,
        "budget_spent": bool(edges.chart.budget_spent),
        "pruning": _pruning(edges),
    }


def _worth_sending(edges: Edges, most: int) -> NDArray[np.bool_]:
    """Edges that outlive pruning, then the earliest pops; and all that these are built from."""
    rank = np.argsort(np.where(edges.reaches > 0, edges.behind, np.inf), kind="stable")
    kept, new = np.zeros(len(rank), bool), np.append(rank[:most], edges.chart.root)
    while len(new):
        kept[new] = True
        children = np.append(edges.left[new], edges.right[new])
        new = np.unique(children[(children >= 0) & ~kept[np.maximum(children, 0)]])
    return kept


def _pruning(edges: Edges) -> dict[str, Any]:
    """Counts over all edges, sent or not. A fate is 0 for no full parse, else 1 + `reaches`."""
    connected = np.isfinite(edges.behind)
    fate, fates = np.where(connected, edges.reaches + 1, 0), len(edges.stages) + 1

    def by_fate(group: NDArray[Any], among: Any) -> NDArray[np.intp]:
        cells = (group.max(initial=0) + 1) * fates
        return np.bincount(group * fates + fate[among], minlength=cells).reshape(-1, fates)

    labels = by_fate(edges.grammar.base[edges.symbol], slice(None))
    by_label: dict[str, Any] = {}
    for name, row in zip(edges.plain_names, labels, strict=False):
        by_label[name] = by_label.get(name, 0) + row
    return {
        "by_behind": by_fate(
            np.minimum(edges.behind[connected], 30).astype(int), connected
        ).tolist(),
        "by_label": [[name, row.tolist()] for name, row in by_label.items() if row.any()],
    }
