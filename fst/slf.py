"""Read HTK's Standard Lattice Format, one lattice's text at a time."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from latparse.fst import _native
from latparse.fst.assemble import Malformed, finish, with_arcs
from latparse.fst.lattice import Floats, Lattice, Scales
from latparse.fst.options import ReadOptions


def read(data: bytes, name: str, options: ReadOptions) -> Lattice:
    N = (("I", "", False), ("t", "time", False), ("W", "WORD", True))
    A = (
        ("S", "START", False),
        ("E", "END", False),
        ("W", "WORD", True),
        ("a", "acoustic", False),
        ("l", "language", False),
        ("r", "", False),
    )
    fields, nodes, arcs, strings, fault = _native.scan_slf(data, 1, N, A, options.limits.max_arcs)
    if fault or "S" not in arcs or "I" not in nodes:
        raise Malformed("is not an SLF lattice", fault[2] if fault else None)
    header = {key.decode(): value for key, value, _ in fields}
    ids = nodes["I"].astype(int)
    states = int(ids.max()) + 1
    source, target = arcs["S"].astype(np.int32), arcs["E"].astype(np.int32)
    times = np.zeros(states)
    times[ids] = nodes["t"]
    if "W" in arcs:
        word = arcs["W"].astype(np.int32)
    else:
        on_node = np.zeros(states, np.int32)
        on_node[ids] = nodes["W"]
        word = on_node[target]
    keys = ("acscale", "lmscale", "prscale", "wdpenalty")
    scales = options.scales(Scales(**{key: float(header[key]) for key in keys if key in header}))
    a, l, r = (arcs.get(key, np.zeros(len(source))) for key in "alr")
    symbols = tuple(s.decode().replace("\\", "") for s in strings)
    draft = Lattice(name, states, source, target, word, symbols, a, l, r, times, scales)
    start = int(np.bincount(target, minlength=states).argmin())
    end = int(np.bincount(source, minlength=states).argmin())
    return finish(draft, start, end, arcs["line"])
