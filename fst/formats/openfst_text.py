"""The text that fstprint, k2 and Kaldi write: a line for each arc and for each final state."""

import re
from array import array

import numpy as np

from latparse.errors import Malformed
from latparse.fst.formats.openfst_binary import FINAL, Automaton, to_lattice
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Line, check_size, fields_of, number
from latparse.fst.reading.symbols import is_label

ARC = re.compile(r"\d+\s+\d+(\s+\S+){1,3}", re.ASCII)
_FINAL = re.compile(r"\d+(\s+[-+\d.]\S*)?")
_PAIR = re.compile(r"[-+\d.eE]+,[-+\d.]")
_AMBIGUOUS = (
    "every arc has four whole numbers, so the last may be a word or a cost: "
    "give --input-format openfst for a word, or openfst-acceptor for a cost"
)


def fits(line: str) -> bool:
    return bool(ARC.fullmatch(line) or _FINAL.fullmatch(line))


def read(lines: list[Line], name: str, options: ReadOptions, keyed: bool = False) -> Lattice:
    """`keyed` says that it is a member of one of Kaldi's archives."""
    check_size(len(lines) - 1, options)
    records = [(line, fields_of(text)) for line, text in lines]
    arcs = [fields for _, fields in records if len(fields) > 2]
    is_kaldi = any(len(fields) != 3 and _PAIR.match(fields[-1]) for _, fields in records)
    # Kaldi leaves out weights that are one. In k2 the arcs into the final state have the label -1.
    if keyed and arcs and all(_is_unweighted(fields) for _, fields in records):
        is_kaldi = True
    is_k2 = any(arc[2] == "-1" for arc in arcs) and all(is_label(arc[2]) for arc in arcs)
    if is_k2:
        is_transducer = any(len(arc) > 4 or arc[2:] == ["-1", "-1"] for arc in arcs)
    else:
        is_transducer = _is_transducer(arcs, is_kaldi, keyed, options)
    column = 3 if is_transducer else 2
    labels = [fields[column] for fields in arcs if len(fields) > column]
    ids: dict[str, int] | None = None if all(map(is_label, set(labels))) else {}
    rows = array("d")
    for line, fields in records:
        is_arc = len(fields) > 2
        extra = len(fields) - (column + 1 if is_arc else 1)
        if extra not in (0, 1) or not all(map(_is_state, fields[: 1 + is_arc])):
            raise Malformed(
                "expected 'from to word cost' or 'state cost': damaged or cut short", line
            )
        graph, acoustic, frames = _weight(fields[-1], is_kaldi, line) if extra else (0.0, 0.0, 0)
        target, label = FINAL, 0
        if is_arc:
            target, symbol = int(fields[1]), fields[column]
            label = int(symbol) if ids is None else ids.setdefault(symbol, len(ids) + 1)
            frames += is_kaldi and column == 3 and fields[2] != "0"
        rows.extend((int(fields[0]), target, label, graph, acoustic, frames, line))
    table = np.array(rows).reshape(-1, 7)
    if is_k2:
        table[:, 4] *= -1  # its weights are scores; when it writes costs, it writes no such arcs
    symbols = None if ids is None else dict(enumerate(ids, 1))
    start = int(table[0, 0]) if len(table) else 0
    return to_lattice(Automaton(table, start, symbols, is_kaldi), name, options)


def _is_unweighted(fields: list[str]) -> bool:
    return len(fields) == 1 or (len(fields) == 4 and fields[3].isdecimal())


def _is_state(text: str) -> bool:
    return text.isdecimal() and len(text) < 16


def _is_transducer(
    arcs: list[list[str]], is_kaldi: bool, keyed: bool, options: ReadOptions
) -> bool:
    """An arc has three or four fields in an acceptor, and four or five in a transducer."""
    widths = {len(fields) for fields in arcs}
    if options.input_format == "openfst-acceptor" or not arcs:
        return False
    if 5 in widths or 3 in widths:
        return 5 in widths
    third, fourth = ({fields[column] for fields in arcs} for column in (2, 3))
    if is_kaldi:
        return not any("," in field for field in fourth)
    if all(fields[2] == fields[3] for fields in arcs) or not all(map(_is_cost, fourth)):
        return True
    if not all(map(is_label, third | fourth)) or fourth == {"0"}:
        return False
    if options.input_format is None and not keyed:
        raise Malformed(_AMBIGUOUS)
    return True


def _is_cost(text: str) -> bool:
    return text == "Infinity" or (text[-1].isdigit() and not text.strip("0123456789.+-eE"))


def _weight(text: str, is_kaldi: bool, line: int) -> tuple[float, float, int]:
    if not is_kaldi:
        return 0.0, number(text, "a cost", line), 0
    graph, _, rest = text.partition(",")
    acoustic, _, frames = rest.partition(",")
    count = frames.count("_") + bool(frames)
    return number(graph, "the graph cost", line), number(acoustic, "the acoustic cost", line), count
