"""Top-down, left-to-right beam search (Roark 2004, "Robust garden path parsing", section 2.2).

An analysis is a stack of open constituents with a probability P. With the next word w in view:

    predict   [.. A]    ->  [.. A B]   P * P(B | context)                   B a phrase
    take      [.. A]    ->  [.. A]     P * P(T | context) * P(w | T, ...)   T a tag; past w
    stop      [.. A B]  ->  [.. A]     P * P(stop | context)
    adjoin    [.. B]    ->  [.. B]     P * P(adjoin | context)              the old B is its child

Analyses leave a priority queue in the order of P times the look-ahead probability of w, until that
falls below best * beam * n^3, where n analyses have taken w and `best` is the best of them. If none
has, we close the best analysis and hang w under TOP. The work a word is bounded, so time is linear.

Departures:
- The input is a graph. Each state has one beam, which the arcs into it compete to fill.
- Analyses with equal stacks are merged; the k best are read back from the trace of merges.
- When k different strings are wanted, each beam keeps room for a few analyses of k strings.
- Whether a child is the head is asked when the next child is finished, not when it is predicted.
  The probability is the same, and the beam holds fewer analyses in between.
- The model's own departures are in contexts.py, smoothing.py and derivation.py.
"""

from dataclasses import dataclass

import numpy as np

from latparse._store import Part
from latparse.errors import SettingsError
from latparse.fst.lattice import NO_WORD, TokenGraph
from latparse.incremental import _native
from latparse.incremental.derivation import build_tree
from latparse.incremental.grammar import Grammar
from latparse.treebank.tree import Tree

DEFAULT_BEAM = 1e-6
DEFAULT_BUDGET = 3_000_000


@dataclass(frozen=True)
class Analysis:
    arcs: tuple[int, ...]
    tree: Tree
    log_prob: float  # log P(words, tree), by the tree's best derivation


@dataclass(frozen=True)
class Parses:
    """The counts have an entry for each state; the last state's includes closing the trees."""

    analyses: tuple[Analysis, ...]  # best first, and never none
    status: str  # "ok", or "fragments" if recovery or the budget was needed
    expansions_by_state: tuple[int, ...]  # stacks whose next child was predicted, on the way there
    advanced_by_state: tuple[int, ...]  # different stacks that reached the state

    @property
    def counts(self) -> dict[str, int]:
        return {
            "expansions": sum(self.expansions_by_state),
            "advanced": sum(self.advanced_by_state),
        }


class IncrementalParser:
    """One parser may serve several threads at once."""

    def __init__(self, part: Part) -> None:
        self.grammar = Grammar(part)

    def parse(
        self,
        graph: TokenGraph,
        k: int = 1,
        beam: float = DEFAULT_BEAM,
        score_scale: float = 1.0,
        word_bonus: float = 0.0,
        distinct_words: bool = False,
        budget: int = DEFAULT_BUDGET,
    ) -> Parses:
        """Maximize score_scale * arc scores + log P(words, tree) + word_bonus * words.

        `beam` is the paper's base beam factor: smaller is wider. There are fewer than `k` analyses
        if the beam held fewer. `budget` bounds the expansions, and with them time and memory.
        """
        check_beam(beam)
        if k < 1 or budget < 1:
            raise SettingsError(f"k and the budget must be 1 or more, not {k} and {budget}")
        words, lexical = self.grammar.lexicon.look_up(graph.tokens)
        arrays = {
            name: np.ascontiguousarray(getattr(graph, name), np.int32)
            for name in ("source", "target", "token", "word")
        }
        score = score_scale * graph.score.astype(np.float64) + word_bonus * (graph.word != NO_WORD)
        try:
            found, cut_short, expansions, advanced = _native.parse(
                self.grammar.native,
                graph.num_states,
                {**arrays, "score": score, "numbers": words, "lexical": lexical},
                min(k, 2**31 - 1),
                beam,
                min(budget, 2**62),
                distinct_words,
            )
        except ValueError as error:
            raise SettingsError(f"this graph cannot be parsed: {error}") from error
        spelled = [graph.tokens[token] for token in graph.token.tolist()]
        analyses = [
            Analysis(
                tuple(arcs),
                build_tree(steps, [spelled[arc] for arc in arcs], self.grammar.labels),
                log_prob,
            )
            for arcs, steps, log_prob in found
        ]
        *on_the_way, last, closing = 0, *expansions
        status = "fragments" if cut_short else "ok"
        return Parses(tuple(analyses), status, (*on_the_way, last + closing), (1, *advanced[:-1]))


def check_beam(beam: float) -> None:
    if not 0 < beam <= 1:
        raise SettingsError(f"the beam must be above 0 and at most 1, such as 1e-7, not {beam}")
