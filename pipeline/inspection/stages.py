"""The stages by name: what each is, how large it came out, and why one may not have run."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from latparse.errors import SettingsError
from latparse.pipeline.inspection.run import Run
from latparse.pipeline.inspection.tables import plain


class About(NamedTuple):
    holds: str
    size: str = ""  # the count that best tells how much it holds
    is_main: bool = True  # always reported, whether it ran or not


STAGES = {
    "lattice": About("the recognizer's hypotheses, with their times and scores", "arcs"),
    "composed": About("the paths within the beam, scored by the text model too", "arcs", False),
    "determinized": About("the strings within the beam, one path each", "arcs"),
    "minimized": About("the same strings, with equal endings merged", "arcs"),
    "tokens": About("what the parser reads: words split into treebank tokens", "arcs", False),
    "encoder": About("what the pretrained encoder makes of each word", "", False),
    "bitag": About("the best tag sequences up to and on from each state"),
    "guide": About("how likely a phrase is to start or end at each state", "", False),
    "chart": About("what the search built, in order", "pops"),
    "pruned": About("the edges of parses near the best one", "edges"),
    "refined": About("the edges that the latent grammars find likely", "edges", False),
    "votes": About("each voter's probability for a phrase, most disputed first", "voters", False),
    "forest": About("whole local trees, for the second stage", "local_trees"),
    "rescored": About("the best analyses under Model II", "analyses"),
    "candidates": About("the word strings, with every weighted score term", "strings", False),
    "trees": About("the k best answers", "hypotheses", False),
}


def about(stage: str) -> About:
    return STAGES.get(stage, About("", "", False))


def check_stage(stage: str, ran: Iterable[str] = ()) -> str:
    if stage not in STAGES and stage not in ran:
        raise SettingsError(f"there is no stage {stage!r}; choose one of {', '.join(STAGES)}")
    return stage


def funnel(run: Run) -> dict[str, dict[str, Any]]:
    """The counts and seconds of each stage that ran, summed over the pieces."""
    order = [*STAGES, *run.result.stages]
    return {
        stage: dict(zip(counts, plain(list(counts.values()), 6), strict=True))
        for stage, counts in sorted(run.result.stages.items(), key=lambda it: order.index(it[0]))
    }


def why_not_run(run: Run, stage: str) -> str:
    settings = run.parser.settings
    if stage in ("lattice", "composed", "determinized", "minimized"):
        if run.lattice is None:
            return "the input is text"
        if stage == "composed" and "minimized" in run.result.stages:
            return "these settings do without it"
        return "the parser's weight is 0" if settings.parser_weight == 0 else "there is one path"
    if not any(piece.searches for piece in run.pieces):
        return "there are no words to parse"
    if "pruned" in run.result.stages and settings.decoder == "two-stage":
        if stage in ("forest", "rescored"):
            return "the chart has no full parse"
        return "these settings do without it"
    return f"the {settings.decoder} decoder has no such stage"
