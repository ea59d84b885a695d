import pytest

from latparse._store import BUNDLED_MODEL, load_part
from latparse.incremental.parser import IncrementalParser
from latparse.incremental.training import train
from latparse.treebank.reader import parse_trees

# Few labels and words, so that every derivation can be listed; each word is ambiguous.
TOY_TREES = """
(S (NP-SBJ (NN fish)) (VP (VBP swim)))
(S (NP-SBJ (NN fish)) (VP (VBP fish) (NP (NN people))))
(S (NP-SBJ (NN people)) (VP (VBP fish)))
(S (NP-SBJ (NN people) (NN fish)) (VP (VBP swim)))
(NP (NP (NN fish)) (NP (NN people)))
(NP (NP (NN people)) (VP (VBP swim)))
(NP (NN swim))
(VP (VBP people) (NP (NN fish) (NN swim)))
(VP (VP (VBP swim)) (NP (NN fish)))
(NN fish)
"""


@pytest.fixture(scope="session")
def toy_trees():
    rare = "(NP (NN carp)) (VP (VBP dive))"
    return list(parse_trees(TOY_TREES * 3 + rare))


@pytest.fixture(scope="session")
def toy_part(toy_trees):
    return train(toy_trees)


@pytest.fixture(scope="session")
def toy(toy_part):
    return IncrementalParser(toy_part)


@pytest.fixture(scope="session")
def bundled():
    return IncrementalParser(load_part(BUNDLED_MODEL, "incremental"))
