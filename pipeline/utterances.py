"""A transcript's turns and sentences, for the commands that work on running words."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from latparse.fst.texts import TextFile
from latparse.fst.transcript import Transcript, Word
from latparse.fst.transcripts.assembling import ESTIMATED, RANKS_ONLY
from latparse.fst.transcripts.wording import without_codes
from latparse.pipeline.steps.text import stops_among


def turns(transcript: Transcript) -> Iterator[Sequence[Word]]:
    """The best words, parted at each change of speaker and each end of an utterance."""
    return _parted(transcript.words(), transcript.turn_ends())


def sentences(transcript: Transcript) -> Iterator[Sequence[Word]]:
    """The turns, parted at their full stops."""
    for turn in turns(transcript):
        yield from _parted(turn, stops_among([word.text for word in turn]))


def sentence_lines(file: TextFile) -> tuple[list[str], list[str]]:
    """A text's lines as they are, or a transcript's sentences; and the reader's `doubts`."""
    if file.format is None:
        return [*map(without_codes, file.text().split("\n"))], []
    found = file.transcripts()
    return [text_of(sentence) for one in found for sentence in sentences(one)], doubts(found)


def doubts(transcripts: Iterable[Transcript]) -> list[str]:
    """What a reader had to assume about the words, for a command that uses no times or rivals."""
    found = (warning for transcript in transcripts for warning in transcript.warnings)
    return [warning for warning in found if warning not in (ESTIMATED, RANKS_ONLY)]


def text_of(words: Iterable[Word]) -> str:
    return " ".join(word.text for word in words)


def _parted(words: Sequence[Word], ends: Sequence[int]) -> Iterator[Sequence[Word]]:
    return (words[start:end] for start, end in pairwise([0, *ends, len(words)]) if end > start)
