"""The stage at which a run lost the right words, and each of the right brackets."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from latparse.evaluation.alignment import align
from latparse.evaluation.brackets import Bracket, bracket_edges, brackets, score_brackets
from latparse.evaluation.normalization import Normalization, Words
from latparse.evaluation.trees import scored_label, scored_trees
from latparse.evaluation.words import align_words, count_errors
from latparse.fst.lattice import Ints
from latparse.pipeline.decoders.base import tokens_on
from latparse.pipeline.inspection.held import held_by_stage
from latparse.pipeline.inspection.hypergraphs import PACKED_STAGES, has_chart
from latparse.pipeline.inspection.run import Run, chosen_arcs
from latparse.pipeline.trace import PieceTrace
from latparse.stage1_pcfg.grammar import Grammar
from latparse.treebank.tree import Tree

# What each stage does to lose something, and the setting that would keep more.
_CAUSES = {
    "lattice": "the recognizer never proposed them",
    "words": "a wrong word stands in the way",
    "cut": "a word reaches across a cut between pieces; see max-lattice-words",
    "determinized": "they lie outside the lattice's beam; see lattice-beam and max-states",
    "minimized": "the beam was narrowed until the graph fitted; see max-states",
    "chart": "the agenda never got to them; see overparse, attention-shifts and rival-beam",
    "pruned": "inside-outside pruning removed them; see prune-threshold and rival-beam",
    "refined": "the latent grammars pruned them; see coarse-threshold and fine-threshold",
    "forest": "their local trees were left out; see forest-threshold and max-local-trees",
    "rescored": "the decoder did not hand them on; see strings and head-beam",
    "result": "they were there to the end, but others scored higher",
}


def word_losses(run: Run, reference: Words) -> dict[str, Any]:
    """Each stage's closest string. `lost_at` is the stage from which on none is right."""
    stages = []
    for stage, held in held_by_stage(run).items():
        words = held.closest(reference, Normalization.STANDARD)
        pairs = align_words(reference, words)
        errors = count_errors(pairs).errors
        stages.append({"stage": stage, "errors": errors, "words": words, "alignment": pairs})
    lost_at = None
    for row in stages:  # the first pass's words come back at the end, wherever they were lost
        lost_at = (lost_at or row["stage"]) if row["errors"] else None
    if lost_at and run.lattice is None:
        return {"lost_at": "words", "verdict": "The text is not the reference.", "stages": stages}
    verdict = "The result has the right words."
    if lost_at:
        verdict = f"The right words were lost at {lost_at}: {_CAUSES[str(lost_at)]}."
        verdict += _later_losses(stages, str(lost_at))
    return {"lost_at": lost_at, "verdict": verdict, "stages": stages}


def _later_losses(stages: Sequence[dict[str, Any]], lost_at: str) -> str:
    later = stages[[row["stage"] for row in stages].index(lost_at) :]
    worse = [
        f"{after['errors'] - before['errors']} at {after['stage']}"
        for before, after in pairwise(later)
        if after["errors"] > before["errors"]
    ]
    return f" Further errors: {', '.join(worse)}." if worse else ""


def bracket_losses(run: Run, gold: Tree) -> dict[str, Any]:
    """Follows each gold bracket through the search that chose the tree, along the chosen words."""
    scored, parsed = scored_trees(gold, run.result.tree)
    said, wanted = scored.words(), brackets(scored)
    unmatched = _unmatched(wanted, scored, parsed)
    tokens = [token.lower() for piece in run.pieces for token in _parsed_tokens(piece)]
    gaps = bracket_edges(align(said, tokens, most_matches=False))
    held = {stage: _as_gold(spans, gaps) for stage, spans in _spans_by_stage(run).items()}
    latest = {gap: at for at, stands_for in enumerate(gaps) for gap in stands_for}
    earliest = {gap: at for at in reversed(range(len(gaps))) for gap in gaps[at]}
    rows = []
    for bracket in sorted(wanted, key=lambda bracket: (bracket[1], -bracket[2])):
        label, start, end = bracket
        lost_at = next((stage for stage in held if bracket not in held[stage]), "result")
        if earliest[start] >= latest[end]:  # no span of the chosen words stands for it
            lost_at = "words"
        unmatched[bracket] -= 1
        row = {"label": label, "first": start, "last": end - 1, "words": " ".join(said[start:end])}
        rows.append(row | {"lost_at": lost_at if unmatched[bracket] >= 0 else None})
    losses = Counter(row["lost_at"] for row in rows)
    lost = {stage: losses[stage] for stage in _CAUSES if losses[stage]}
    verdict = f"The result has {losses[None]} of the {len(rows)} gold brackets."
    verdict += "".join(f" {n} lost at {stage}: {_CAUSES[stage]}." for stage, n in lost.items())
    f1 = score_brackets(gold, run.result.tree).f1
    return {"lost_at": next(iter(lost), None), "verdict": verdict, "f1": f1, "brackets": rows}


def _as_gold(spans: Sequence[Bracket], gaps: list[range]) -> set[Bracket]:
    """The gold brackets that these may stand for, by the word alignment of `eval brackets`."""
    return {(label, i, j) for label, left, right in spans for i in gaps[left] for j in gaps[right]}


def _unmatched(wanted: list[Bracket], gold: Tree, parsed: Tree) -> Counter[Bracket]:
    """As in `eval brackets`, each of the result's brackets answers for one gold bracket at most."""
    gaps, free = (
        bracket_edges(align(gold.words(), parsed.words(), most_matches=False)),
        Counter(wanted),
    )
    rank = {bracket: at for at, bracket in enumerate(free)}
    for bracket in brackets(parsed):
        if fitting := [one for one in _as_gold([bracket], gaps) if free[one]]:
            free[min(fitting, key=rank.__getitem__)] -= 1
    return free


def _parsed_tokens(piece: PieceTrace) -> list[str]:
    """The chosen tokens, less any edits that were taken out before the parse."""
    return [t for s in piece.searches[-1:] for t in tokens_on(s.graph, chosen_arcs(piece, s))]


def _spans_by_stage(run: Run) -> dict[str, list[Bracket]]:
    """Each stage's phrases that start and end on the chosen path, by their place in it."""
    found: dict[str, list[Bracket]] = {}
    offset = 0
    for piece in run.pieces:
        for search in filter(has_chart, piece.searches[-1:]):
            states = [0, *search.graph.target[chosen_arcs(piece, search)].tolist()]
            place = {state: at for at, state in enumerate(states, offset)}
            spans: list[Bracket] = []
            for stage in PACKED_STAGES:
                if stage in search.values:  # a stage that did not run lost nothing
                    spans = _phrases(run.grammar, stage, search.values[stage].nodes, place)
                found.setdefault(stage, []).extend(spans)
        offset += len(_parsed_tokens(piece))
    return found


def _phrases(grammar: Grammar, stage: str, nodes: Ints, place: dict[int, int]) -> list[Bracket]:
    labels = grammar.lexicon.labels
    symbol, start, end = nodes.T
    plain = grammar.base[symbol] if stage in ("chart", "pruned") else symbol
    return [
        (scored_label(labels.names[label]), place[left], place[right])
        for label, left, right in zip(plain.tolist(), start.tolist(), end.tolist(), strict=True)
        if labels.num_tags <= label < len(labels) and left in place and right in place
    ]
