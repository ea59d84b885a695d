"""NIST's CTM: a timed word a line, with its confidence."""

from latparse.fst.writers import to_ctm
from latparse.pipeline.outputs.answer import Answer


def write(answer: Answer) -> str:
    result, parts = answer.result, list[str]()
    for key, one in answer.keyed(distinct_words=True):
        if answer.rescored is None or not one.words:
            continue
        confidences = answer.rescored.confidences(one.words)
        if result.confidences and not parts:  # the recognizer's own, of the first answer
            pairs = zip(result.confidences, confidences, strict=True)
            confidences = [ours if given is None else given for given, ours in pairs]
        name = key if answer.ranked else result.recording or key
        parts.append(to_ctm(name, one.words, one.times, confidences, answer.voices(one)))
    return "".join(parts)
