"""The lattice of the strings that the parser scored, in HTK's format."""

from latparse.fst.lattice import Lattice
from latparse.fst.writers import to_slf
from latparse.pipeline.outputs.answer import Answer


def write(answer: Answer) -> str:
    rescored = answer.rescored
    return to_slf(rescored.lattice if rescored else Lattice.from_words([], answer.result.id))
