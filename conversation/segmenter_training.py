"""Training the segmenter from tables of timed words and their boundaries."""

from collections.abc import Iterable, Iterator

import numpy as np

from latparse._files import FilePath
from latparse._store import Part
from latparse.conversation.segmenter import PART, normal_spelling, time_array, timing_cues
from latparse.conversation.tagging.learning import Example, Recipe, train_tagger
from latparse.conversation.tagging.vocabulary import Vocabulary
from latparse.conversation.transcript import BOUNDARIES, Speech, read_speech, sentence_spans
from latparse.errors import SettingsError

_RECIPE = Recipe(width=96, epochs=11, dropout=0.2)
_STRETCH_WORDS = (5, 100)
# One model serves timed words, plain text and words with a few times missing.
_UNTIMED_SHARES, _UNTIMED_CHANCES = (0, 1, 0.1), (0.73, 0.24, 0.03)


def train_segmenter(paths: Iterable[FilePath]) -> Part:
    """Train on tables with the columns meeting, speaker, start, end, word and boundary."""
    speakers = read_speech(paths)
    if not speakers:
        raise SettingsError("the segmenter needs a table of words and boundaries to train on")
    spelled = [[normal_spelling(word) for word in speech.words] for speech in speakers]
    vocabulary = Vocabulary.count(word for words in spelled for word in words)
    encoded = [vocabulary.encode(words) for words in spelled]

    def draw_examples(random: np.random.Generator) -> Iterator[Example]:
        for speech, words in zip(speakers, encoded, strict=True):
            yield from _stretches(speech, words, random)

    return train_tagger(vocabulary, draw_examples, _RECIPE).to_part(PART)


def _stretches(speech: Speech, words: np.ndarray, random: np.random.Generator) -> Iterator[Example]:
    """A speaker's words, cut at random sentence ends, so that edges look as they will in use."""
    spans = time_array(speech.times)
    allowed = np.array(speech.boundaries)[:, None] == np.array(BOUNDARIES)
    start, wanted = 0, random.integers(*_STRETCH_WORDS)
    for _, end in sentence_spans(speech.boundaries):
        if end - start >= wanted or end == len(words):
            untimed = random.choice(_UNTIMED_SHARES, p=_UNTIMED_CHANCES)
            times = np.where(random.random((end - start, 1)) < untimed, np.nan, spans[start:end])
            yield Example(words[start:end], timing_cues(times), allowed[start:end])
            start, wanted = end, random.integers(*_STRETCH_WORDS)
