import pytest

from latparse._store import BUNDLED_MODEL, load_part
from latparse.conversation.edits import EditDetector
from latparse.conversation.segmenter import Segmenter


@pytest.fixture(scope="session")
def segmenter():
    return Segmenter(load_part(BUNDLED_MODEL, "segmenter"))


@pytest.fixture(scope="session")
def detector():
    return EditDetector(load_part(BUNDLED_MODEL, "edits"))
