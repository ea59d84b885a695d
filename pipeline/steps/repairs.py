"""Parsing around speech repairs: Kahn (2005), section 5.1.

Edits are detected and taken out, the rest is parsed k-best, and they go back under EDITED.
Departure: the parser has a say in what is an edit, as conversation/repairs/judge.py describes.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from statistics import fmean

import numpy as np

from latparse.conversation.fillers import Span
from latparse.conversation.repairs.detector import PART, EditDetector
from latparse.conversation.repairs.judge import FOR_BEST_F, judge_edits
from latparse.conversation.repairs.reinsertion import EDITED, remove_edits, restore_edits
from latparse.conversation.tagging.vocabulary import is_fragment
from latparse.fst.lattice import TokenGraph
from latparse.pipeline.decoders.base import BaseDecoder
from latparse.pipeline.model import Model
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Analysis, Candidate
from latparse.stage1_pcfg.input import Singles, encode
from latparse.treebank.tokens import punctuation_tag
from latparse.treebank.tree import Tree

_USUAL_ODDS = -7.0  # of a suspect, for a model whose treebank has no EDITED


class Repairs:
    def __init__(self, model: Model) -> None:
        self.detector = EditDetector(model.part_or_bundled(PART))

    def around_edits(
        self,
        decoder: BaseDecoder,
        candidate: Candidate,
        parse: Callable[[Sequence[str]], list[Analysis]],
        trace: Trace,
    ) -> list[Analysis]:
        """`parse` gets the tokens that are in no edit, and the log probabilities are theirs."""
        tokens, marked = candidate.sentence, _with_fragments(candidate)
        said = [at for at, token in enumerate(tokens) if _is_word(token)]
        found = self.find(decoder, [marked[at].lower() for at in said])
        spans = [(said[start], said[end - 1] + 1) for start, end in found]
        trace.done("edits", spans, edits=len(spans))
        analyses = parse(remove_edits(tokens, spans))
        if not spans:
            return analyses
        known = zip(tokens, self.detector.tags(tokens), strict=True)
        tags = [tag if _is_word(token) else punctuation_tag(token) for token, tag in known]

        def restored(analysis: Analysis) -> Tree:
            assert analysis.tree is not None
            return restore_edits(analysis.tree(), tokens, spans, tags)

        return [one._replace(tree=partial(restored, one)) for one in analyses]

    def find(
        self, decoder: BaseDecoder, words: Sequence[str], least: float = FOR_BEST_F
    ) -> list[Span]:
        """The edits among one sentence's spoken tokens, each with a probability over `least`."""
        suspects = self.detector.suspects(words)
        return judge_edits(words, suspects, ParserWitness(decoder, words), least)


class ParserWitness:
    """What a decoder and its model say of one sentence and of stretches like it."""

    def __init__(self, decoder: BaseDecoder, sentence: Sequence[str]) -> None:
        self._decoder, self._model, self._sentence = decoder, decoder.model, sentence
        self._parsed: dict[tuple[str, ...], float] = {}

    def unigram(self, word: str) -> float:
        lexicon = self._model.lexicon
        return float(lexicon.log_unigram[lexicon.word_id(word)])

    def ngram(self, words: Sequence[str]) -> float:
        return float(self._model.ngram.log_probs([words])[0])

    def parser(self, words: Sequence[str]) -> float:
        key = tuple(words)
        if key not in self._parsed:
            log_probs = self._decoder.trees(words, 1, Trace())[0].log_probs
            self._parsed[key] = fmean(p for name, p in log_probs.items() if name != "tree")
        return self._parsed[key]

    def edited(self, span: Span) -> float:
        symbol = self._model.lexicon.labels.phrases.get(EDITED)
        if symbol is None:
            return _USUAL_ODDS
        nodes = np.array([(symbol, *span)], np.int32)
        return float(self._model.guide.log_odds(self._sides, nodes)[0])

    @cached_property
    def _sides(self) -> Singles:
        graph = TokenGraph.from_tokens(self._sentence)
        return self._model.guide.sides(encode(graph, self._model.lexicon))


def _is_word(token: str) -> bool:
    return any(map(str.isalnum, token))


def _with_fragments(candidate: Candidate) -> list[str]:
    """The tokens, with the hyphen of "th-" put back. In typed text it is a token of its own."""
    words = candidate.words
    marked: list[str] = []
    for at, (word, tokens) in enumerate(zip(words, candidate.tokens, strict=True)):
        following = words[at + 1 : at + 3]
        is_typed = len(following) == 2 and following[0] == "-" and word.isalpha()
        is_broken = is_fragment(word) or (
            is_typed and following[1].lower().startswith(word.lower())
        )
        marked += [*tokens[:-1], f"{tokens[-1].rstrip('-')}-"] if is_broken and tokens else tokens
    return marked
