"""What each voter thinks of the phrases in a sentence's forest."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import expit, softmax

from latparse.fst.lattice import Ints
from latparse.pipeline.decoders.base import tokens_on
from latparse.pipeline.decoders.voting import Ballot
from latparse.pipeline.inspection.run import Run
from latparse.pipeline.trace import Search
from latparse.stage1_pcfg.hypergraph import Hypergraph
from latparse.stage1_pcfg.kbest import UNPRINTED, Derivation, k_best
from latparse.stage2_headdriven.forest_decoder import lexicalize

Phrase = tuple[int, int, int]  # label, start, end

_TREES = 200  # a grammar's probabilities are shared among so many of its best
_WORTH_SHOWING = 0.05


def vote_rows(run: Run, search: Search) -> list[dict[str, Any]]:
    """Each voter's probability for the chosen phrases and their rivals, the most disputed first."""
    model, ballot = run.parser.engine.model, search.values["votes"]
    assert isinstance(ballot, Ballot)
    labels, head_driven = (
        model.lexicon.labels,
        model.head_driven_without(run.parser.settings.without),
    )
    items, _ = lexicalize(head_driven, search.values["forest"], search.values["tokens"][1])
    symbols = np.arange(2 * len(labels), dtype=np.int32)
    chances = {
        "head_driven": _shares(items, head_driven.tables.printed),
        "latent": _shares(ballot.latent, np.where(symbols < len(labels), symbols, UNPRINTED)),
    }
    nodes = [(label, start, end) for label, start, end in ballot.latent.nodes.tolist()]
    for voter, odds in ballot.odds.items():
        chances[voter] = dict(zip(nodes, expit(odds).tolist(), strict=True))
    chosen = set(_phrases(search.values["rescored"][1][0], head_driven.tables.printed))
    words = tokens_on(search.graph, range(len(search.graph.token)))
    rows = []
    for label, start, end in nodes:
        votes = {voter: of.get((label, start, end), 0.0) for voter, of in chances.items()}
        is_chosen = (label, start, end) in chosen
        is_phrase = labels.num_tags <= label < len(labels) - 1
        if is_phrase and (is_chosen or max(votes.values()) >= _WORTH_SHOWING):
            row = {"label": labels.names[label], "from": start, "to": end}
            row |= {"chosen": "yes" if is_chosen else "no", **votes}
            dissent = sum(abs(is_chosen - vote) for vote in votes.values())
            rows.append((dissent, row | {"words": " ".join(words[start:end])}))
    return [row for _, row in sorted(rows, key=lambda it: -it[0])]


def _shares(graph: Hypergraph, printed: Ints) -> dict[Phrase, float]:
    found = k_best(graph, printed.astype(np.int32), _TREES)
    shares: dict[Phrase, float] = defaultdict(float)
    for derivation, share in zip(found, softmax([it.score for it in found]).tolist(), strict=True):
        for phrase in set(_phrases(derivation, printed)):
            shares[phrase] += share
    return shares


def _phrases(derivation: Derivation, printed: Ints) -> Iterator[Phrase]:
    starts: list[int] = []
    end = 0
    for symbol, num_children, _ in derivation.rows.tolist():
        if num_children:
            del starts[len(starts) - num_children + 1 :]
            yield int(printed[symbol]), starts[-1], end
        else:
            starts.append(end)
            end += 1
