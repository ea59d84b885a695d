"""Any other transcript that `parse` reads, such as Whisper's JSON, subtitles or a TextGrid."""

from latparse._files import FilePath, Limits, decode
from latparse.evaluation.transcripts.results import are_results
from latparse.evaluation.transcripts.script import Script, Utterance
from latparse.fst.inputs import input_name
from latparse.fst.reading.options import ReadOptions
from latparse.fst.texts import DIALOGUE, TextFile, structure_of
from latparse.fst.transcript import Transcript

_READ_FOR_SCORING = (None, "ctm", "stm", "mlf")  # here, with their noises and sclite's notation


def read_other(data: bytes, path: FilePath, limits: Limits, as_reference: bool) -> Script | None:
    options = ReadOptions(limits=limits)
    form = structure_of(data, path, options)
    if form in _READ_FOR_SCORING or are_results(data.partition(b"\n")[0].decode(errors="replace")):
        return None
    if form == DIALOGUE:
        labels = [
            line.split()[0] for line in decode(data, path, limits).split("\n") if line.strip()
        ]
        if len(set(labels)) == len(labels) and all(any(map(str.isdigit, x)) for x in labels):
            return None  # 'utt1: words'
    found = TextFile(path, data, options, form).transcripts()
    is_named = [one.name for one in found] != [input_name(path)]
    return Script([_utterance(one, as_reference) for one in found], is_named=is_named)


def _utterance(transcript: Transcript, as_reference: bool) -> Utterance:
    """NeMo's and ESPnet's results hold the right words too."""
    if as_reference and transcript.reference is not None:
        return Utterance(transcript.name, [*transcript.reference.split()])
    words = transcript.words()
    timed = [(w.start + w.end) / 2 for w in words if w.start is not None and w.end is not None]
    moments = timed if len(timed) == len(words) else None
    return Utterance(transcript.name, [word.text for word in words], moments=moments)
