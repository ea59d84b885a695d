"""From one piece of a lattice to its candidate word strings, each with all its scores."""

from collections.abc import Callable
from dataclasses import replace

from latparse.fst.lattice import NO_WORD, Lattice, has_one_path
from latparse.fst.optimize import Optimized, optimize
from latparse.fst.paths import Path, align, from_paths, nbest
from latparse.fst.split import split_words
from latparse.pipeline.decoders import Analysis, BaseDecoder
from latparse.pipeline.steps.choosing import Candidate
from latparse.pipeline.trace import Trace

Splitter = Callable[[str], tuple[str, ...]]
_ARCS_A_STATE = 5


def candidates(
    piece: Lattice, decoder: BaseDecoder, split: Splitter, trace: Trace
) -> list[Candidate]:
    """The first pass's best string is always among them, wherever the search lost it."""
    settings = decoder.settings
    trace.done("lattice", piece, states=piece.num_states, arcs=piece.num_arcs)
    if settings.parser_weight == 0 or has_one_path(piece):
        found: list[tuple[Path, Analysis | None]] = [(p, None) for p in nbest(piece, settings.k)]
    else:
        found = _searched(piece, decoder, split, trace)
    made = []
    for path, analysis in found:
        tokens = [split(word) or (word,) for word in path.words]
        log_probs = {"lm_discount": path.language} if settings.lm_discount else {}
        made.append(Candidate(path.words, tokens, path, [analysis] if analysis else [], log_probs))
    return made


def _searched(
    piece: Lattice, decoder: BaseDecoder, split: Splitter, trace: Trace
) -> list[tuple[Path, Analysis | None]]:
    settings = decoder.settings
    listed = from_paths(piece, nbest(piece, settings.nbest)) if settings.nbest else piece
    lm_weight = settings.lm_weight + settings.parser_weight * settings.weights["lm_discount"]
    listed = replace(listed, scales=replace(listed.scales, lm_weight=lm_weight))
    limits = (settings.lattice_beam, settings.max_states, _ARCS_A_STATE * settings.max_states)
    optimized = optimize(listed, *limits, settings.determinize, trace.values is not None)
    _record(optimized, trace)
    analyses: dict[tuple[int, ...], Analysis | None] = {}
    if not has_one_path(optimized.graph):
        graph = split_words(optimized.graph, split)
        for analysis in decoder.strings(graph, max(settings.strings, settings.k), trace):
            words = graph.word[list(analysis.arcs)]
            if analysis.is_full:
                analyses.setdefault(tuple(words[words != NO_WORD].tolist()), analysis)
    # Pruning may leave too few strings, or none. Those that join here are parsed one by one.
    wanted = settings.k if len(analyses) < settings.k else 1
    for path in nbest(piece, max(wanted, settings.first_pass_strings)):
        analyses.setdefault(path.word_ids, None)
    return list(zip(align(piece, analyses), analyses.values(), strict=True))


def _record(optimized: Optimized, trace: Trace) -> None:
    """A step that was skipped counts as leaving the final graph."""
    final = (optimized.graph.num_states, len(optimized.graph.source))
    minimizing = optimized.seconds.get("minimize", 0.0)
    rest = sum(optimized.seconds.values()) - minimizing
    steps = {
        "determinized": (optimized.counts.get("determinize", final), rest),
        "minimized": (final, minimizing),
    }
    for stage, ((states, arcs), seconds) in steps.items():
        trace.done(stage, optimized, states=states, arcs=arcs, beam=optimized.beam, seconds=seconds)
