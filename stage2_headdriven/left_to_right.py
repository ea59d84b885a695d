"""Model II straight on a lattice, bottom-up and left to right: Collins (2004 thesis), chapter 4.

States are added in topological order, each with the arcs into it, and the chart is closed after
each. An edge is [type, start, end, parent, head child, head word and tag, frame, distance]:

    STOP   from an arc and a tag that the tagger proposes
    LEFT   from STOP            pays the left frame
    LEFT   from STOP and LEFT   pays the modifier's label, tag and word
    RIGHT  from LEFT            pays STOP on the left and the right frame
    RIGHT  from RIGHT and STOP  pays the modifier
    STOP   from RIGHT           pays STOP on the right and the head child

An edge stays if its inside score and prior come within a beam of the best between the same states;
the beam narrows with the edge's width. If no parse is found the beam grows and we start again, and
with overparsing it goes on growing while the best score improves. Without beams the cost is
O(states^3 * words^2).

Departures:
- The spans that end at a state are closed narrowest first, so no edge is ever taken back (4.7.1).
- phrase.hpp holds each phrase to the head rules, so a tree has one derivation for its marks.
- Unary rules follow the order of the labels, in place of a limit of two.
- A second beam compares all the edges that end at a state, each with the best fragments before it.
  It stands in for the absolute threshold of 4.7.2, and drops the spans of a lattice's poor paths.
- Edges keep all their derivations, for the k best trees or strings.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from latparse._store import Part
from latparse.stage1_pcfg.hypergraph import Hypergraph
from latparse.stage1_pcfg.input import Input
from latparse.stage1_pcfg.kbest import Derivation, k_best
from latparse.stage2_headdriven import _native
from latparse.stage2_headdriven.events import FRAME_SLOTS
from latparse.stage2_headdriven.model import HeadDrivenModel
from latparse.stage2_headdriven.priors import Priors
from latparse.stage2_headdriven.tagger import trigram_log_probs

DEFAULT_BEAM = 8.5
BEAM_STEP = 1.5
MOST_STEPS = 6
_EDGE_TYPES = ("STOP", "LEFT", "RIGHT")


class Beams(NamedTuple):
    """In natural logs. All follow from the base beam, and an infinite one turns them all off."""

    cell: float  # for one word; w words get it times log((1 + k) / 2) / log((w + k) / 2)
    prefix: float  # among the edges that end at one state
    tags: float
    narrowing: float = 20  # k
    optimism: float = 2  # how far a join may be expected to miss the beam and still be scored
    piece: float = 1  # what each fragment costs, beyond its prior

    @classmethod
    def around(cls, base: float) -> "Beams":
        return cls(base, 1.7 * base, base)


class Arc(NamedTuple):
    source: int  # a state of the chart
    word: int  # in the lexicon
    id: int  # what derivations call it
    score: float


class SearchTables:
    """Model II with the tables of the model's "left-to-right" part. Threads may share it."""

    def __init__(self, model: HeadDrivenModel, part: Part) -> None:
        self.model, self.lexicon = model, model.lexicon
        self.trigram = trigram_log_probs(part, self.lexicon.labels.num_tags)
        self.priors = Priors(part, model.symbols)
        self.native = _native.SearchTables(model.native, self)


class Chart:
    """Starts with state 0. Past its budget of edges it builds only short fragments."""

    def __init__(self, tables: SearchTables, beam: float, budget: int) -> None:
        self.beam, self._model = beam, tables.model
        self.native = _native.Chart(tables.native, Beams.around(beam), budget)

    def add_state(self, arcs: Sequence[Arc]) -> int:
        return self.native.add_state(arcs)

    def parses(self, state: int, k: int = 1, distinct_words: bool = False) -> list[Derivation]:
        """The best full parses up to a state, if any. They score arcs + log P(words, tree)."""
        graph = Hypergraph(*self.native.parses(state))
        printed = self._model.tables.printed
        return k_best(graph, printed, k, distinct_words) if len(graph.nodes) else []

    def fragments(self, state: int) -> Derivation:
        """The best row of constituents up to a later state than 0. Each pays its prior."""
        return k_best(Hypergraph(*self.native.fragments(state)), self._model.tables.printed, 1)[0]

    def rows(self, tokens: Sequence[str]) -> list[dict[str, Any]]:
        """Each edge, in plain values. `tokens` spell the words that the lexicon does not know."""
        lexicon, names = self._model.lexicon, self._model.symbols.names
        spelled = {lexicon.word_id(token): token for token in tokens}
        return [
            {
                "start": start,
                "end": end,
                "type": _EDGE_TYPES[kind],
                "label": names[symbol],
                "head_child": names[child] if child >= 0 else "",
                "word": spelled[lexicon.entry_word[entry]],
                "tag": names[2 * lexicon.entry_tag[entry]],
                "needs": _frame_text(frame),
                "inside": inside,
                "merit": merit,
            }
            for start, end, kind, symbol, child, entry, frame, inside, merit in self.native.edges()
        ]


class Search(NamedTuple):
    chart: Chart  # the one that gave the derivations
    derivations: list[Derivation]  # never none
    is_full: bool
    passes: int
    edges: int  # kept, and proposed, over all passes
    proposed: int


def search(
    tables: SearchTables,
    lattice: Input,
    k: int = 1,
    distinct_words: bool = False,
    beam: float = DEFAULT_BEAM,
    overparse: float = 1,
    budget: int = 1_000_000,
) -> Search:
    """Figure 4.7. Overparsing also ends at `overparse` times the edges of the first parse."""
    incoming, end = arcs_by_target(lattice), lattice.num_states - 1
    best: tuple[float, Chart] | None = None
    edges = proposed = passes = 0
    enough = math.inf
    while passes <= MOST_STEPS and edges < enough:
        chart = Chart(tables, beam + passes * BEAM_STEP, max(0, budget - edges))
        for arcs in incoming:
            chart.add_state(arcs)
        passes += 1
        edges, proposed = edges + chart.native.num_kept, proposed + chart.native.num_proposed
        found = chart.parses(end)
        if best is not None and not (found and found[0].score > best[0] + 1e-9):
            break
        if found:
            best, enough = (found[0].score, chart), min(enough, overparse * edges)
        elif not chart.native.is_spent or passes == 1:
            widest = chart
        if chart.native.is_spent or math.isinf(beam):
            break
    if best is None:
        return Search(widest, [widest.fragments(end)], False, passes, edges, proposed)
    return Search(best[1], best[1].parses(end, k, distinct_words), True, passes, edges, proposed)


def arcs_by_target(lattice: Input) -> list[list[Arc]]:
    """For each state after the first."""
    incoming: list[list[Arc]] = [[] for _ in range(lattice.num_states)]
    columns = lattice.source, lattice.word, np.arange(len(lattice.word)), lattice.score
    arcs = map(Arc, *(column.tolist() for column in columns))
    for target, arc in zip(lattice.target.tolist(), arcs, strict=True):
        incoming[target].append(arc)
    return incoming[1:]


def _frame_text(frame: int) -> str:
    slots = enumerate((*FRAME_SLOTS, "other"))
    return " ".join(name for at, name in slots for _ in range(frame >> 2 * at & 3))
