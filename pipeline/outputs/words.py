"""'ID words', as in Kaldi's text."""

from latparse.fst.writers import to_words
from latparse.pipeline.outputs.answer import Answer


def write(answer: Answer) -> str:
    return "".join(to_words(key, one.words) for key, one in answer.keyed(distinct_words=True))
