"""OpenFST's binary files and archives (FAR), and the same layout with Kaldi's weights.

We read them ourselves, since OpenFST trusts a header's sizes and knows no Kaldi lattice.
"""

import io
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latparse.errors import InputError, Malformed
from latparse.fst.assemble import finish
from latparse.fst.bridge import FST_MAGIC
from latparse.fst.lattice import Floats, Lattice, Scales
from latparse.fst.paths import forward
from latparse.fst.reading.options import DEFAULT_OPTIONS, KALDI_LMSCALE, ReadOptions
from latparse.fst.reading.source import Member, Source, check_size
from latparse.fst.reading.symbols import Symbols, given_symbols, spell

FAR_TABLE, FAR_LIST = struct.pack("<i", 2125656924), struct.pack("<i", 5656924)

# A weight's numbers, and whether a list of frames follows them.
_WEIGHTS = {
    "standard": ("f", False),
    "log": ("f", False),
    "log64": ("d", False),
    "tropical64": ("d", False),
    "lattice4": ("ff", False),
    "lattice8": ("dd", False),
    "compactlattice44": ("ff", True),
    "compactlattice84": ("dd", True),
}
_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS, _IS_ALIGNED = 1, 2, 4
FINAL = -1  # the target of the row that holds a state's final weight


@dataclass(frozen=True)
class Automaton:
    """Rows of (source, target, label, graph cost, acoustic cost, frames, line)."""

    rows: Floats
    start: int
    symbols: Symbols | None
    is_kaldi: bool


def is_binary(head: bytes) -> bool:
    return head.startswith((FST_MAGIC, FAR_TABLE, FAR_LIST))


def members(source: Source) -> Iterator[Member]:
    magic = source.peek(4)
    if magic == FST_MAGIC:
        yield read_member(source, source.name)
        if source.peek(1):
            raise Malformed("more follows the FST's end; pack several with farcreate")
        return
    source.exactly(8)
    count = 0
    # A table ends with its index, which opens with its length; a list ends with an empty key.
    closing = (lambda: struct.pack("<q", count)) if magic == FAR_TABLE else (lambda: bytes(4))
    while source.peek(len(closing())) != closing():
        source.next_member()
        yield read_member(source, _string(source))
        count += 1


def read_member(source: Source, name: str) -> Member:
    source.next_member(name)
    return Member(name, partial(to_lattice, _automaton(source), name, source.options))


def from_fst(fst: Any, name: str, words: Any) -> Lattice:
    try:
        automaton = _automaton(
            Source(io.BytesIO(fst.write_to_string()), name, name, DEFAULT_OPTIONS)
        )
        if words is not None:
            automaton = replace(automaton, symbols=dict(words))
        if automaton.symbols is None and automaton.rows[:, 2].any():
            raise Malformed("has no output symbols: pass words=, or use set_output_symbols")
        return to_lattice(automaton, name, DEFAULT_OPTIONS)
    except Malformed as error:
        raise InputError(name or "the FST", error.cause) from error


def to_lattice(automaton: Automaton, name: str, options: ReadOptions) -> Lattice:
    """Output labels are the words. A lone cost counts as acoustic."""
    source, target, label, graph, acoustic, frames, lines = automaton.rows.T
    if not len(source):
        return Lattice.from_words([], name)
    if not (target == FINAL).any():
        raise Malformed("no state is final: the lattice is truncated", int(lines[-1]) or None)
    ids, index = np.unique(np.concatenate([source, target, [automaton.start]]), return_inverse=True)
    labels, word = np.unique(label.astype(np.int64), return_inverse=True)
    symbols = spell(labels.tolist(), automaton.symbols or given_symbols(options))
    scales, warnings = options.scales(Scales()), list[str]()
    if automaton.is_kaldi:
        scales, warnings = options.assumed_scales(KALDI_LMSCALE)
    # Frames ride in the pronunciation column until the states are sorted.
    draft = Lattice(
        name,
        len(ids),
        index[: len(source)].astype(np.int32),
        index[len(source) : -1].astype(np.int32),
        word.astype(np.int32),
        symbols,
        0.0 - acoustic,
        0.0 - graph,
        frames.copy(),
        scales=replace(scales, prscale=0.0),
        warnings=tuple(warnings),
    )
    lattice = finish(
        draft, int(index[-1]), 0, lines if lines.any() else None, options.kept(symbols)
    )
    frames = lattice.pronunciation
    times = options.seconds(forward(lattice, frames)) if frames.any() else None
    return replace(lattice, pronunciation=np.zeros(len(frames)), times=times, scales=scales)


def _string(source: Source) -> str:
    (length,) = source.unpack("<i")
    if length > 10_000:
        raise Malformed("a name's length is absurd: the file is damaged")
    data = source.exactly(length)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _symbol_table(source: Source) -> dict[int, str]:
    source.exactly(4)
    _string(source)
    table = {}
    for _ in range(source.unpack("<qq")[1]):
        symbol = _string(source)
        table[source.unpack("<q")[0]] = symbol
    return table


def _automaton(source: Source) -> Automaton:
    if source.exactly(4) != FST_MAGIC:
        raise Malformed("an FST should begin here: the archive is damaged")
    layout, arc_type = _string(source), _string(source)
    version, flags, _, start, states, arcs = source.unpack("<iiQqqq")
    if layout not in ("vector", "const") or arc_type not in _WEIGHTS:
        kind = f"{layout[:30]!r} with {arc_type[:30]!r} arcs"
        raise Malformed(f"an FST of type {kind} is not read; try fstconvert --fst_type=vector")
    check_size(max(states, arcs if layout == "const" else 0), source.options)
    if states < 0 or (states and not 0 <= start < states):
        raise Malformed("the FST has no start state, or its header is damaged")
    tables = [
        _symbol_table(source) for bit in (_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS) if flags & bit
    ]
    numbers, has_frames = _WEIGHTS[arc_type]
    if has_frames:
        rows, is_acceptor = _compact_rows(source, states, numbers), True
    else:
        aligned = bool(flags & _IS_ALIGNED) or version == 1
        finals, counts, table = (
            _const_tables(source, states, arcs, numbers, aligned)
            if layout == "const"
            else _vector_tables(source, states, numbers)
        )
        rows, is_acceptor = _rows(finals, counts, table), (table["input"] == table["output"]).all()
    if len(rows) and not rows[:, 1].max() < states:
        raise Malformed("an arc leads to a state that is not there: the file is damaged")
    symbols = given_symbols(source.options)
    if symbols is None and tables and (flags & _HAS_OUTPUT_SYMBOLS or is_acceptor):
        symbols = tables[-1]
    return Automaton(rows, start, symbols, len(numbers) == 2)


def _record(numbers: str, before: tuple[str, ...], after: tuple[str, ...]) -> np.dtype:
    weight = ("weight", "<" + numbers[0], (len(numbers),))
    return np.dtype(
        [*((name, "<i4") for name in before), weight, *((name, "<u4") for name in after)]
    )


def _vector_tables(source: Source, states: int, numbers: str) -> tuple[Any, Any, Any]:
    arc = _record(numbers, ("input", "output"), ("target",))
    heads, chunks, total = [], [], 0
    for _ in range(states):
        heads.append(source.unpack(f"<{numbers}q"))
        check_size(total := total + heads[-1][-1], source.options)
        chunks.append(source.exactly(heads[-1][-1] * arc.itemsize))
    head = np.array(heads).reshape(states, len(numbers) + 1)
    return head[:, :-1], head[:, -1].astype(np.int64), np.frombuffer(b"".join(chunks), arc)


def _const_tables(
    source: Source, states: int, arcs: int, numbers: str, aligned: bool
) -> tuple[Any, Any, Any]:
    def table(record: np.dtype, count: int) -> NDArray[Any]:
        record = np.dtype(record.descr, align=True)
        source.exactly(-source.position % 16 if aligned else 0)
        return np.frombuffer(source.exactly(count * record.itemsize), record)

    state = table(_record(numbers, (), ("first", "arcs", "no_input", "no_output")), states)
    arc = table(_record(numbers, ("input", "output"), ("target",)), arcs)
    if state["arcs"].sum(dtype=np.int64) != arcs:
        raise Malformed("the states' arcs do not add up to the header's: the file is damaged")
    return state["weight"], state["arcs"], arc


def _rows(finals: NDArray[Any], counts: NDArray[Any], arcs: NDArray[Any]) -> Floats:
    ending, count = np.flatnonzero(finals[:, 0] != np.inf), len(arcs)
    rows = np.zeros((count + len(ending), 7))
    rows[:, 0] = np.append(np.repeat(np.arange(len(counts)), counts), ending)
    rows[:count, 1], rows[count:, 1], rows[:count, 2] = arcs["target"], FINAL, arcs["output"]
    rows[:, 5 - finals.shape[1] : 5] = np.concatenate([arcs["weight"], finals[ending]])
    if finals.shape[1] == 2:
        rows[:count, 5] = arcs["input"] != 0  # Kaldi's plain lattice has an arc a frame
    return rows


def _compact_rows(source: Source, states: int, numbers: str) -> Floats:
    rows = array("d")
    for state in range(states):
        graph, acoustic, frames = source.unpack(f"<{numbers}i")
        (arcs,) = struct.unpack("<q", source.exactly(4 * frames + 8)[-8:].rjust(8))
        check_size(len(rows) // 7 + arcs, source.options)
        if graph != np.inf:
            rows.extend((state, FINAL, 0, graph, acoustic, frames, 0))
        for _ in range(arcs):
            _, label, graph, acoustic, frames = source.unpack(f"<ii{numbers}i")
            target = int.from_bytes(source.exactly(4 * frames + 4)[-4:], "little")
            rows.extend((state, target, label, graph, acoustic, frames, 0))
    return np.array(rows).reshape(-1, 7)
