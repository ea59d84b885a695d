"""A tree a line. A blank line ends each list of the k best."""

from latparse.pipeline.outputs.answer import Answer


def write(answer: Answer) -> str:
    return "".join(f"{one.tree}\n" for one in answer.result.hypotheses) + "\n" * answer.ranked
