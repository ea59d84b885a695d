"""'words (ID)', as sclite reads them."""

from latparse.pipeline.outputs.answer import Answer

_NO_BRACKETS = str.maketrans("()", "__")


def write(answer: Answer) -> str:
    return "".join(
        " ".join([*one.words, f"({key.translate(_NO_BRACKETS)})\n"])
        for key, one in answer.keyed(distinct_words=True)
    )
