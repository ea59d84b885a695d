"""Arrays to OpenFST and back, through its binary forms, with no Python loop over arcs."""

import struct
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from latparse.errors import MissingDependencyError
from latparse.fst.lattice import Floats, Graph, Ints

FST_MAGIC = struct.pack("<i", 2125659606)
CONST_STATE = np.dtype([("final", "<f4"), ("first", "<u4"), ("arcs", "<u4"), ("epsilons", "<u8")])
STANDARD_ARC = np.dtype([("input", "<i4"), ("output", "<i4"), ("cost", "<f4"), ("target", "<i4")])

# Expanded, mutable, an acceptor, acyclic (from the start too) and sorted.
_PROPERTIES = 0x3 | 0x10000 | 0x8_0000_0000 | 0x20_0000_0000 | 0x40_0000_0000
_VECTOR_HEADER = FST_MAGIC + struct.pack(
    "<i6si8siiQ", 6, b"vector", 8, b"standard", 2, 0, _PROPERTIES
)


class Arrays(NamedTuple):
    source: Ints
    target: Ints
    word: Ints
    cost: Floats
    final: Floats  # for each state; infinite where it is not final


def openfst() -> ModuleType:
    """pynini's own binding of OpenFST, which loads quicker than its grammar compiler."""
    try:
        if not sys.modules.get("pywrapfst") and find_spec("pynini") is None:
            raise ImportError("pynini")
        return import_module("pywrapfst")
    except ImportError as error:
        raise MissingDependencyError(
            "lattices need pynini, which pip has only for Linux; elsewhere get it with "
            "conda install -c conda-forge pynini (parsing with --text works without it)"
        ) from error


def vector_bytes(graph: Graph, costs: Floats) -> bytes:
    """The graph as a binary VectorFst: each state's final cost and arc count, then its arcs."""
    states, arcs = graph.num_states, len(costs)
    counts = np.bincount(graph.source, minlength=states)
    cells = np.zeros(3 * states + 4 * arcs, "<i4")
    reals = cells.view("<f4")
    heads = 3 * np.arange(states) + 4 * (np.cumsum(counts) - counts)
    reals[heads[:-1]], cells[heads + 1] = np.inf, counts
    places = 3 * graph.source + np.arange(3, 4 * arcs + 3, 4)
    cells[places] = cells[1:][places] = graph.word
    reals[2:][places], cells[3:][places] = costs, graph.target
    return _VECTOR_HEADER + struct.pack("<qqq", 0, states, arcs) + cells.tobytes()


def to_fst(graph: Graph, costs: Floats) -> Any:
    return openfst().Fst.read_from_string(vector_bytes(graph, costs))


def to_arrays(fst: Any) -> Arrays:
    """A ConstFst's file ends with a table of states and a table of arcs."""
    data = openfst().convert(fst, "const").write_to_string()
    num_states, num_arcs = struct.unpack_from("<qq", data, 4 + 9 + 12 + 24)
    arcs_at = len(data) - num_arcs * STANDARD_ARC.itemsize
    states = np.frombuffer(
        data, CONST_STATE, num_states, arcs_at - num_states * CONST_STATE.itemsize
    )
    arcs = np.frombuffer(data, STANDARD_ARC, num_arcs, arcs_at)
    source = np.repeat(np.arange(num_states, dtype=np.int32), states["arcs"])
    target, word = arcs["target"].astype(np.int32), arcs["output"].astype(np.int32)
    return Arrays(source, target, word, arcs["cost"].astype(float), states["final"].astype(float))
