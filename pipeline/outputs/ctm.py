"""NIST's CTM: a timed word a line, with its confidence."""

from latparse.fst.writers import to_ctm
from latparse.pipeline.outputs.answer import Answer


def write(answer: Answer) -> str:
    return "".join(
        to_ctm(key, one.words, one.times, answer.rescored.confidences(one.words))
        for key, one in answer.keyed(distinct_words=True)
        if answer.rescored and one.words
    )
