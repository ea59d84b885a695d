"""Sphinx's own lattice format, and what stands in for the language model that it leaves out."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from latparse.errors import Malformed
from latparse.fst.lattice import Floats, Ints, Lattice, Scales
from latparse.fst.paths import backward
from latparse.fst.reading.builder import Builder
from latparse.fst.reading.head import Head
from latparse.fst.reading.options import ReadOptions
from latparse.fst.reading.source import Member, Source, fields_of, number

FROM_POSTERIORS = (
    "the lattice has no language-model scores, so its posteriors stand in; "
    "--lm pocketsphinx, or your own model, does better"
)
NO_LM = "the lattice has no language-model scores; --lm pocketsphinx, or your own model, adds them"

_DECODER_SCALES = Scales(lmscale=9.5, wdpenalty=-0.43)  # PocketSphinx's -bestpathlw and log -wip
_POSTERIOR_SCALES = Scales(lmscale=8.0, wdpenalty=-8.0)  # tuned on libri-dev
_ACOUSTIC_SHARE = 1 / 20  # of a= in its posteriors: -ascale
_LEAST_POSTERIOR = 1e-30  # it prints smaller ones as 0


def scales(options: ReadOptions) -> Scales:
    return _POSTERIOR_SCALES if options.lm is None else _DECODER_SCALES


def transitions(source: Ints, posterior: Floats) -> Floats:
    """The log probability of taking each arc, once at its source."""
    posterior = np.clip(posterior, _LEAST_POSTERIOR, 1.0)
    return np.log(posterior / np.bincount(source, posterior)[source])


def as_language_model(lattice: Lattice) -> Lattice:
    """Take the acoustic part out of transition scores: the recognizer's language model remains.

    That holds for each path up to one constant, which we set so that the likeliest path has 0.
    """
    language = lattice.language - _ACOUSTIC_SHARE * lattice.acoustic
    ahead = backward(lattice, language)
    return replace(lattice, language=language + ahead[lattice.target] - ahead[lattice.source])


def recognizes(head: Head) -> bool:
    return bool(re.fullmatch(r"Frames\s+\d+", head.first))


def members(source: Source) -> Iterator[Member]:
    yield Member(source.name, partial(_lattice, source))


def _lattice(source: Source) -> Lattice:
    builder, options = Builder(source.name, source.options), source.options
    unit, section, line = math.log(1.0001), "", 1
    stated: dict[str, str] = {}
    nodes: dict[str, tuple[str, float]] = {}  # each one's word, and the latest that it can end

    def state(key: str) -> int:
        if key not in nodes:
            raise Malformed(f"node {key[:20]!r} is not defined: is the file truncated?", line)
        return builder.state(key)

    for line, text in source.lines():
        fields = fields_of(text.partition(" ;")[0])
        if base := re.match(r"#\s*-logbase\s+(\S+)", text):
            unit = math.log(max(number(base[1], "the log base", line), 1.0))
        elif text[0] == "#" or not fields:
            continue
        elif section == "End":
            raise Malformed("more follows the line 'End'; give each lattice its own file", line)
        elif fields[0].isalpha():
            section, stated[fields[0]] = fields[0], "".join(fields[1:2])
        elif section == "Nodes" and len(fields) == 5:
            start, _, last = (number(field, "a frame", line) for field in fields[2:])
            builder.state(fields[0], options.seconds(start))
            nodes[fields[0]] = fields[1], options.seconds(last + 1)
        elif section == "Edges" and len(fields) >= 3:
            before, after, score = (
                state(fields[0]),
                state(fields[1]),
                number(fields[2], "a score", line),
            )
            builder.arc(before, after, nodes[fields[0]][0], score * unit, line=line)
        elif section != "BestSegAscr":
            raise Malformed("expected a Sphinx node or edge: the file is damaged or cut", line)
    if not {"Initial", "Final", "End"} <= set(stated):
        raise Malformed("'Initial', 'Final' or 'End' is missing: the file is truncated", line)
    first, final = state(stated["Initial"]), state(stated["Final"])
    word, time = nodes[stated["Final"]]
    builder.arc(final, end := builder.new_state(time), word)
    return builder.build(first, end, options.scales(_DECODER_SCALES), [] if options.lm else [NO_LM])
