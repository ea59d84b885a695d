"""Parse a lattice while the recognizer is still writing it.

The left-to-right chart needs a graph of tokens with no wordless arcs, and gets no look at the
future. So a wordless arc hands on the words that arrive at its source; states at which the same
words arrive with the same odds share a state of the chart; and that is built only when a word
leaves it or someone asks about it.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from threading import Lock
from typing import NamedTuple

from latparse.errors import InputError, Malformed, SettingsError
from latparse.fst.lattice import Lattice, Scales
from latparse.fst.paths import align
from latparse.fst.reading.builder import Builder
from latparse.fst.reading.options import ReadOptions
from latparse.fst.words import EPSILONS, spoken_word
from latparse.pipeline.decoders.base import arc_scale
from latparse.pipeline.decoders.left_to_right import Decoder
from latparse.pipeline.parser import Parser
from latparse.pipeline.result import Result
from latparse.pipeline.steps.proposing import of_path
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Analysis
from latparse.pipeline.weights import Weights
from latparse.stage2_headdriven.left_to_right import Arc, Chart

Arrivals = dict[tuple[int, str], float]  # first-pass scores, by a state of the chart and a word
_LARGEST = 1e20


@dataclass
class _State:
    arrivals: Arrivals = field(default_factory=dict)
    silence: float = -math.inf  # the score of the best path to here that has no words
    exits: list[tuple[int, float]] | None = None  # states of the chart, once a word has left
    is_left: bool = False


class _Token(NamedTuple):
    """An arc of the chart."""

    text: str
    word: str  # on its first token only
    score: float  # what the lattice gave it


class Stream:
    """One utterance, arc by arc. States are any hashable values; the first arc leaves the start.

    `parser` must have the left-to-right decoder. The scales are those of a lattice's header.
    """

    def __init__(
        self,
        parser: Parser | None = None,
        *,
        name: str = "",
        acscale: float = 1.0,
        lmscale: float = 1.0,
        wdpenalty: float = 0.0,
    ) -> None:
        self._parser = parser = parser or Parser(decoder="left-to-right")
        self._engine, settings = parser.engine, parser.settings
        if not isinstance(self._engine.decoder, Decoder):
            raise SettingsError('a Stream needs a Parser(decoder="left-to-right")')
        self._decoder, self._weights = self._engine.decoder, Weights.from_settings(settings)
        lm_weight = settings.lm_weight
        options = ReadOptions(
            acscale=acscale, lmscale=lmscale, wdpenalty=wdpenalty, lm_weight=lm_weight
        )
        self._builder, self._scales = Builder(name, options), options.scales(Scales())
        self._chart = Chart(self._decoder.tables, self._decoder.beam, settings.max_pops)
        self._states: dict[Hashable, _State] = {}
        self._built: dict[frozenset[tuple[int, str, str, float]], int] = {}
        self._forward = {0: 0.0}  # the best first-pass score up to each state of the chart
        self._tokens: list[_Token] = []
        self._last: Hashable = None
        self._latest: tuple[float, dict[Hashable, None]] = (-math.inf, {})  # a time, its states
        self._lock = Lock()  # a display may ask from another thread than the recognizer's

    def add(
        self,
        source: Hashable,
        target: Hashable,
        word: str,
        acoustic: float = 0.0,
        language: float = 0.0,
        time: float | None = None,
    ) -> None:
        """Take an arc, with scores in natural logs and the `time` of its target in seconds.

        All the arcs into a state must come before any that leaves it.
        """
        with self._lock:
            self._check(source, target, word, acoustic, language, time)
            if not self._states:
                self._states[source] = _State(silence=0.0)
                self._builder.state(source, math.nan if time is None else 0.0)
            scales = self._scales
            penalty = 0.0 if word in EPSILONS else scales.wdpenalty
            score = (scales.acscale * acoustic + penalty) / scales.lmscale
            score += self._weights.discounted_lm * language
            before, spoken = self._states[source], spoken_word(word)
            arrivals = self._leaving(before, spoken)
            self._record(source, target, word, acoustic, language, time)
            before.is_left, after = True, self._states.setdefault(target, _State())
            for key, so_far in arrivals.items():
                after.arrivals[key] = max(after.arrivals.get(key, -math.inf), so_far + score)
            if not spoken:
                after.silence = max(after.silence, before.silence + score)

    def best(self, ended: bool = False) -> Result:
        """The best analysis so far, read off the chart: a row of fragments, or one tree.

        With `ended`, the last arc reached the end, and a full parse is chosen if there is one.
        """
        with self._lock:
            trace, name = Trace(), self._builder.name
            if not self._states:
                return self._parser.parse(Lattice.from_words([], name))
            rivals = [self._last] if ended else [*self._latest[1]] or [self._last]
            key = max(rivals, key=lambda key: self._first_pass(self._states[key]))
            lattice, state = self._lattice(key), self._states[key]
            words: list[str] = []
            analysis = None
            if state.arrivals and state.silence < self._first_pass(state):
                words, analysis = self._read(self._place(state.arrivals)[0], ended)
            ids = {word: at for at, word in enumerate(lattice.vocabulary)}
            (path,) = align(lattice, [[ids[word] for word in words]])
            found = of_path(path, analysis, self._weights, self._engine.model)
            answer = self._engine.parse([found], Trace())
            native = self._chart.native
            trace.done("chart", edges=native.num_kept, budget_spent=int(native.is_spent))
            return self._engine.join(lattice, [answer], trace)

    def finish(self) -> Result:
        """What `Parser.parse` gives for the lattice that ends where the last arc did.

        This searches again, since pruning, a grown beam and rescoring all need the whole lattice.
        """
        with self._lock:
            name = self._builder.name
            lattice = self._lattice(self._last) if self._states else Lattice.from_words([], name)
        return self._parser.parse(lattice)

    def _check(self, source: Hashable, target: Hashable, word: str, *numbers: float | None) -> None:
        arc = f"the arc from {source!r} to {target!r}"
        if not isinstance(word, str):
            raise SettingsError(f'{arc} needs a word as text, or "" for none, not {word!r}')
        for name, number in zip(("acoustic", "language", "time"), numbers, strict=True):
            is_ordinary = isinstance(number, Real) and abs(float(number)) < _LARGEST
            if not is_ordinary and (name, number) != ("time", None):
                raise SettingsError(f"{arc} needs a finite number as its {name}, not {number!r}")
        if self._states and source not in self._states:
            raise SettingsError(f"{arc} leaves a state that no arc has reached yet")
        if source == target or (target in self._states and self._states[target].is_left):
            cause = "all the arcs into a state must come before any that leaves it"
            raise SettingsError(f"{arc} comes too late: {cause}")

    def _record(
        self,
        source: Hashable,
        target: Hashable,
        word: str,
        acoustic: float,
        language: float,
        time: float | None,
    ) -> None:
        builder = self._builder
        ends = builder.state(source), builder.state(target, math.nan if time is None else time)
        try:
            builder.arc(*ends, word, acoustic, language)
        except Malformed as error:
            raise InputError(builder.name or "the stream", error.cause) from error
        self._last = target
        if time is not None and time > self._latest[0]:
            self._latest = time, {}
        if time == self._latest[0]:
            self._latest[1][target] = None

    def _leaving(self, state: _State, word: str) -> Arrivals:
        if not word:
            return state.arrivals
        if state.exits is None:
            exits = [(0, state.silence)] if state.silence > -math.inf else []
            state.exits = [*exits, self._place(state.arrivals)] if state.arrivals else exits
        return {(place, word): score for place, score in state.exits}

    def _first_pass(self, state: _State) -> float:
        scores = (self._forward[place] + score for (place, _), score in state.arrivals.items())
        return max(state.silence, max(scores, default=-math.inf))

    def _place(self, arrivals: Arrivals) -> tuple[int, float]:
        """The state of the chart that these words lead to, and the score that it leaves out."""
        totals = {key: self._forward[key[0]] + score for key, score in arrivals.items()}
        best = max(totals, key=totals.__getitem__)
        floor, offset = totals[best] - self._parser.settings.lattice_beam, arrivals[best]
        arcs = []
        for (place, word), score in arrivals.items():
            if totals[place, word] < floor:
                continue
            *heads, last = self._engine.model.split(word)
            for token in heads:
                place, word = self._chart_state([(place, token, word, 0.0)]), ""
            arcs.append((place, last, word, round(score - offset, 9)))
        return self._chart_state(arcs), offset

    def _chart_state(self, arcs: list[tuple[int, str, str, float]]) -> int:
        if (key := frozenset(arcs)) in self._built:
            return self._built[key]
        lexicon, bonus = self._decoder.model.lexicon, self._parser.settings.word_bonus
        encoded = []
        for source, token, word, score in sorted(key):
            own, known = (
                arc_scale(self._weights) * score + bonus * bool(word),
                lexicon.word_id(token),
            )
            encoded.append(Arc(source, known, len(self._tokens), own + lexicon.log_share[known]))
            self._tokens.append(_Token(token, word, own))
        place = self._built[key] = self._chart.add_state(encoded)
        self._forward[place] = max(self._forward[source] + score for source, _, _, score in arcs)
        return place

    def _read(self, place: int, ended: bool) -> tuple[list[str], Analysis]:
        pieces, parses = self._chart.fragments(place), self._chart.parses(place)
        is_one_piece = pieces.rows[-1, 1] == 1
        is_full = bool(parses) and bool(ended or is_one_piece or parses[0].score > pieces.score)
        found = parses[0] if is_full else pieces
        tokens = [self._tokens[arc] for arc in found.arcs]
        log_probs = {"head_driven": found.score - sum(token.score for token in tokens)}
        tree = partial(self._decoder.tree, found, [token.text for token in tokens])
        return [t.word for t in tokens if t.word], Analysis(found.arcs, log_probs, tree, is_full)

    def _lattice(self, end: Hashable) -> Lattice:
        return self._builder.build(0, self._builder.state(end))
