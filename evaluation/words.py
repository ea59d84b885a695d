"""Word error rate, plain and weighted.

Collins (2004) asks for a rate that counts closed-class words for less than content words, and gives
no formula. Ours weighs them a quarter; a substitution costs the heavier of its two words.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from latparse.evaluation.alignment import WordPair, align
from latparse.evaluation.counts import Counts, percent
from latparse.evaluation.normalization import Normalization, Words, normalize

CLOSED_CLASS_WEIGHT = 0.25
_CLOSED_CLASS_WORDS = """
    a an the this that these those each every either neither some any no all both another such
    i me my mine myself you your yours yourself yourselves he him his himself she her hers herself
    it its itself we us our ours ourselves they them their theirs themselves there
    who whom whose which what when where why how
    am is are was were be been being have has had having do does did
    can could may might must shall should will would ought not
    and or but nor so yet if because although though while whether unless than as
    about above across after against along among around at before behind below beside between
    beyond by down during for from in into near of off on onto out over since through to toward
    towards under until up upon with within without
    uh um oh ah
"""
CLOSED_CLASS = frozenset(_CLOSED_CLASS_WORDS.split())


@dataclass(frozen=True)
class WordCounts(Counts):
    words: int = 0  # of the reference
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    content_words: int = 0
    content_errors: int = 0
    sentences: int = 0
    wrong_sentences: int = 0

    @property
    def wer(self) -> float:
        return percent(self.errors, self.words)

    @property
    def weighted_wer(self) -> float:
        return percent(
            self.content_errors + CLOSED_CLASS_WEIGHT * (self.errors - self.content_errors),
            self.content_words + CLOSED_CLASS_WEIGHT * (self.words - self.content_words),
        )

    @property
    def sentence_error_rate(self) -> float:
        return percent(self.wrong_sentences, self.sentences)

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions


def score_words(
    reference: Words, hypothesis: Words, normalization: Normalization = Normalization.STANDARD
) -> WordCounts:
    """One utterance's counts. Sum them with `WordCounts.total`."""
    return count_errors(align_words(reference, hypothesis, normalization))


def align_words(
    reference: Words, hypothesis: Words, normalization: Normalization = Normalization.STANDARD
) -> list[WordPair]:
    said, heard = normalize(reference, normalization), normalize(hypothesis, normalization)
    return [
        (None if i is None else said[i], None if j is None else heard[j])
        for i, j in align(said, heard)
    ]


def count_errors(alignment: Iterable[WordPair]) -> WordCounts:
    pairs = list(alignment)
    wrong = [(said, heard) for said, heard in pairs if said != heard]
    return WordCounts(
        words=sum(said is not None for said, _ in pairs),
        substitutions=sum(None not in pair for pair in wrong),
        deletions=sum(heard is None for _, heard in wrong),
        insertions=sum(said is None for said, _ in wrong),
        content_words=sum(_is_content(said) for said, _ in pairs),
        content_errors=sum(any(map(_is_content, pair)) for pair in wrong),
        sentences=1,
        wrong_sentences=int(bool(wrong)),
    )


def _is_content(word: str | None) -> bool:
    return word is not None and word.lower() not in CLOSED_CLASS
