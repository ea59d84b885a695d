"""What every reader of transcripts makes: words with their times, speakers and alternatives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Word(NamedTuple):
    """As the file spells it, with any punctuation. Times are in seconds."""

    text: str
    start: float | None = None
    end: float | None = None
    speaker: str | None = None
    channel: str | None = None
    confidence: float | None = None
    is_estimated: bool = False  # its times are a share of a longer stretch's

    @property
    def voice(self) -> tuple[str | None, str | None]:
        return self.speaker, self.channel


class Alternative(NamedTuple):
    words: Sequence[Word]
    score: float | None = None  # a natural log; None where the file gives only the order


class Stretch(NamedTuple):
    """The rival strings for a stretch of speech, best first."""

    alternatives: Sequence[Alternative]
    ends_sentence: bool = False  # by the file's layout; full stops and speakers tell the rest

    @staticmethod
    def of(words: Iterable[Word], ends_sentence: bool = False) -> "Stretch":
        return Stretch((Alternative(tuple(words)),), ends_sentence)

    @property
    def words(self) -> Sequence[Word]:
        return self.alternatives[0].words


@dataclass(frozen=True)
class Transcript:
    """Stretches one after another. Either every word has its times, or none has."""

    name: str
    stretches: tuple[Stretch, ...]
    recording: str | None = None  # where the name is that of one of its channels
    reference: str | None = None  # the right words, where a recognizer's result holds them too
    warnings: tuple[str, ...] = ()

    def words(self) -> list[Word]:
        """The best alternative of each stretch."""
        return [word for stretch in self.stretches for word in stretch.words]

    def along(self, texts: Sequence[str]) -> "Transcript | None":
        """With just the alternatives that spell these words, if any do."""
        reached: list[dict[int, Alternative]] = []  # after each stretch, by the words used so far
        places = [0]
        for stretch in self.stretches:
            reached.append({})
            for one in stretch.alternatives:
                spelled = [word.text for word in one.words]
                for at in places:
                    if list(texts[at : at + len(spelled)]) == spelled:
                        reached[-1].setdefault(at + len(spelled), one)
            places = list(reached[-1])
        if (at := len(texts)) not in places:
            return None
        chosen = []
        for stretch, ends in zip(self.stretches[::-1], reached[::-1], strict=True):
            chosen.append(Stretch((ends[at],), stretch.ends_sentence))
            at -= len(ends[at].words)
        return Transcript(self.name, tuple(chosen[::-1]), self.recording)

    def turn_ends(self) -> list[int]:
        """How many of `words()` come before each change of speaker and each end in the layout."""
        ends: set[int] = set()
        count, voice = 0, None
        for stretch in self.stretches:
            for word in stretch.words:
                if word.voice != voice:
                    ends.add(count)
                count, voice = count + 1, word.voice
            if stretch.ends_sentence:
                ends.add(count)
        return sorted(ends - {0, count})
