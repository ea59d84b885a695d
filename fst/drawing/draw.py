"""Pictures of lattices: SVG on the time axis that needs no other program, and DOT for Graphviz."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from latparse import _drawing as pen
from latparse.errors import SettingsError
from latparse.fst.drawing.layout import Layout, scores_of
from latparse.fst.lattice import NO_WORD, Lattice, WordGraph

_WORD_SIZE, _NOTE_SIZE = 13, 11.5
_LANE, _PILL = 30, 20  # heights
_BEND = 16  # the width in which an arc leaves its state for its lane
_MARK = 2.6  # the width of a marked arc's line
_ROW = 22  # the height of a line of notes
_TICK_SPACE = 56


def to_svg(
    lattice: Lattice | WordGraph,
    marked: Mapping[str, Iterable[int]] | None = None,
    max_arcs: int = 80,
) -> str:
    """Draw a lattice, with each of the `marked` paths, a name and its arcs, in a colour.

    Marked arcs and the best path are always drawn; the next best follow up to `max_arcs`, and
    a caption says what is left out. With no `marked` given, the best path is marked.
    """
    layout = Layout(lattice)
    if marked is None:
        marked = {"best path": layout.best_path()}
    paths = {name: [int(arc) for arc in arcs] for name, arcs in marked.items()}
    for name, arcs in paths.items():
        if not all(0 <= arc < len(lattice.word) for arc in arcs):
            raise SettingsError(f"the marked path {name!r} has an arc that the lattice has not")
        layout.add_path(arcs)
    layout.fill(max_arcs)
    return _Picture(lattice, layout, {name: set(arcs) for name, arcs in paths.items()}).svg()


def to_dot(lattice: Lattice | WordGraph) -> str:
    """Every state with its time, and every arc with its word and first-pass score."""
    times = lattice.times if isinstance(lattice, Lattice) else None
    lines = ["digraph lattice {", "rankdir=LR", "node [shape=circle]"]
    if times is not None:
        for state, time in enumerate(times):
            lines.append(f"{state} [label={pen.dot_string(str(state), f'{time:.2f} s')}]")
    lines.append(f"{lattice.num_states - 1} [shape=doublecircle]")
    for source, target, word, score in zip(
        lattice.source, lattice.target, lattice.word, scores_of(lattice), strict=True
    ):
        label = pen.dot_string(lattice.vocabulary[word], f"{score:.2f}")
        style = ", style=dashed" if word == NO_WORD else ""
        lines.append(f"{source} -> {target} [label={label}{style}]")
    return "\n  ".join(lines) + "\n}\n"


class _Picture:
    def __init__(
        self, lattice: Lattice | WordGraph, layout: Layout, marked: dict[str, set[int]]
    ) -> None:
        self.layout, self.marked = layout, marked
        self.name = lattice.name if isinstance(lattice, Lattice) else "word graph"
        self.words = {arc: lattice.vocabulary[layout.word[arc]] for arc in sorted(layout.drawn)}
        widths = {arc: _pill_width(w) + 2 * _BEND if w else _BEND for arc, w in self.words.items()}
        self.x = {state: x + pen.MARGIN + 8 for state, x in layout.columns(widths).items()}
        self.arc_lane, self.state_lane = layout.lanes(self.x)
        lanes = [0, *self.arc_lane.values()]
        self.top = pen.MARGIN + 2 * _ROW
        self.main_line = self.top + (0.75 - min(lanes)) * _LANE
        self.bottom = self._y(max(lanes) + 0.75)
        self.crossings = self._crossings()

    def svg(self) -> str:
        heading, heading_end = self._heading()
        # Marked lines lie over the others, and words over all lines.
        arcs = sorted(self.words, key=lambda arc: bool(self._accents(arc)))
        parts = [
            *heading,
            *(self._axis() if self.layout.timed else ()),
            *(line for arc in arcs for line in self._lines(arc)),
            *map(self._state, sorted(self.x)),
            *(self._pill(arc) for arc in arcs if self.words[arc]),
        ]
        width = max(heading_end, max(self.x.values()) + 16) + pen.MARGIN
        height = self.bottom + self.layout.timed * _ROW + pen.MARGIN / 2
        return pen.svg(width, height, f"{self.name}: {self._caption()}", parts)

    def _y(self, lane: float) -> float:
        return self.main_line + lane * _LANE

    def _crossings(self) -> defaultdict[int, set[float]]:
        """For each lane, where other arcs cross it on the way to their own."""
        crossings = defaultdict(set)
        for arc, lane in self.arc_lane.items():
            for state, side in ((self.layout.source[arc], 1), (self.layout.target[arc], -1)):
                low, high = sorted((lane, self.state_lane[state]))
                for crossed in range(low + 1, high):
                    crossings[crossed].add(self.x[state] + side * _BEND / 2)
        return crossings

    def _pill_middle(self, arc: int, width: float) -> float:
        """As near the arc's middle as may be without another line running behind the word."""
        left, right = self.x[self.layout.source[arc]], self.x[self.layout.target[arc]]
        middle, reach = (left + right) / 2, (width + _BEND) / 2
        lines = [x for x in self.crossings[self.arc_lane[arc]] if left < x < right]
        beside = (x + side * reach for x in lines for side in (-1, 1))
        places = [middle, *(x for x in beside if left + reach <= x <= right - reach)]
        return min(
            places, key=lambda x: (sum(abs(x - at) < reach - 1 for at in lines), abs(x - middle))
        )

    def _accents(self, arc: int) -> list[tuple[str, str]]:
        return [_accent(n) for n, arcs in enumerate(self.marked.values()) if arc in arcs]

    def _caption(self) -> str:
        drawn, total = len(self.words), len(self.layout.word)
        notes = [f"All {total:,} arcs." if total != 1 else "One arc."]
        if drawn < total:
            notes = [
                f"{drawn:,} of {total:,} arcs. The other {total - drawn:,} lie on worse paths, "
                "or repeat a word or pause."
            ]
        if not all(self.words.values()):
            notes.append("Dashed arcs carry no word.")
        if not self.layout.timed:
            notes.append("No times: states stand in order of depth.")
        return " ".join(notes)

    def _heading(self) -> tuple[list[str], float]:
        """The name, the legend and the caption; and where they end."""
        y, caption = pen.MARGIN + 4, self._caption()
        parts = [
            pen.text(self.name, pen.MARGIN, y, _WORD_SIZE, text_anchor="start", font_weight="bold"),
            pen.text(
                caption, pen.MARGIN, y + _ROW, _NOTE_SIZE, text_anchor="start", fill=pen.MUTED
            ),
        ]
        x = pen.MARGIN + 1.1 * pen.text_width(self.name, _WORD_SIZE)
        for number, name in enumerate(self.marked):
            parts.append(pen.stroke(f"M{x + 20:.1f} {y}h20", _accent(number)[0], _MARK))
            parts.append(pen.text(name, x + 46, y, _NOTE_SIZE, text_anchor="start"))
            x += 46 + pen.text_width(name, _NOTE_SIZE)
        return parts, max(x, pen.MARGIN + pen.text_width(caption, _NOTE_SIZE))

    def _axis(self) -> Iterator[str]:
        """Ticks at round times, which stand unevenly as the axis stretches to fit the words."""
        times, places = np.array(sorted((self.layout.clock[s], x) for s, x in self.x.items())).T
        least = (times[-1] - times[0]) * 2 * _TICK_SPACE / (places[-1] - places[0])
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        yield pen.stroke(f"M{places[0]:.1f} {self.bottom}H{places[-1]:.1f}", pen.LINE, 1)
        last = -math.inf
        for tick in range(math.ceil(times[0] / step), math.floor(times[-1] / step) + 1):
            x = float(np.interp(tick * step, times, places))
            if x - last >= _TICK_SPACE:
                last, label = x, f"{tick * step:.10g} s"
                upright = f"M{x:.1f} {self.top}V{self.bottom + 4}"
                yield pen.stroke(upright, pen.FAINT, 1, data_grid="")
                yield pen.text(label, x, self.bottom + 14, _NOTE_SIZE, fill=pen.MUTED)

    def _lines(self, arc: int) -> Iterator[str]:
        dashes = {} if self.words[arc] else {"stroke_dasharray": "3 3"}
        accents = self._accents(arc)
        if not accents:
            yield pen.stroke(self._curve(arc, 0), pen.LINE, 1.2, **dashes)
        for place, (colour, _) in enumerate(accents):
            shift = (place - (len(accents) - 1) / 2) * _MARK
            yield pen.stroke(self._curve(arc, shift), colour, _MARK, **dashes)

    def _curve(self, arc: int, shift: float) -> str:
        source, target = self.layout.source[arc], self.layout.target[arc]
        left, right = self.x[source], self.x[target]
        lanes = self.state_lane[source], self.arc_lane[arc], self.state_lane[target]
        start, level, end = (self._y(lane) + shift for lane in lanes)
        bend = min(_BEND, (right - left) / 2)

        def swing(x: float, before: float, after: float) -> str:
            pull = 0.7 * bend
            return f"C{x + pull:.1f} {before} {x + bend - pull:.1f} {after} {x + bend:.1f} {after}"

        leave, arrive = swing(left, start, level), swing(right - bend, level, end)
        return f"M{left:.1f} {start}{leave}H{right - bend:.1f}{arrive}"

    def _state(self, state: int) -> str:
        radius = 4.5 if state in (0, len(self.layout.clock) - 1) else 2.8
        x, y = self.x[state], self._y(self.state_lane[state])
        dot = pen.element("circle", cx=x, cy=y, r=radius, fill=pen.INK, stroke=pen.PAPER)
        return pen.with_tooltip(f"state {state}", dot)

    def _pill(self, arc: int) -> str:
        layout, word, accents = self.layout, self.words[arc], self._accents(arc)
        ends = layout.source[arc], layout.target[arc]
        width = _pill_width(word)
        x, y = self._pill_middle(arc, width), self._y(self.arc_lane[arc])
        outline, fill = (pen.INK if accents else pen.LINE), pen.PAPER
        if len(accents) == 1:
            outline, fill = accents[0]
        place = {"x": x - width / 2, "y": y - _PILL / 2, "width": width, "height": _PILL}
        box = pen.element("rect", **place, rx=_PILL / 2, fill=fill, stroke=outline)
        label = pen.text(word, x, y, _WORD_SIZE, fill=pen.INK if accents else pen.MUTED)
        start, end = (layout.clock[state] for state in ends)
        when = f"{start:.2f} to {end:.2f} s, " if layout.timed else ""
        tooltip = f"{word}: arc {arc}, {when}score {layout.score[arc]:.2f}"
        return pen.with_tooltip(tooltip, box + label)


def _pill_width(word: str) -> float:
    return max(_PILL, pen.text_width(word, _WORD_SIZE) + 14)


def _accent(number: int) -> tuple[str, str]:
    return pen.ACCENTS[number % len(pen.ACCENTS)]
