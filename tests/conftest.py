import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import latparse
from latparse._store import BUNDLED_MODEL, load_part
from latparse.conversation.repairs.detector import EditDetector
from latparse.conversation.segmenter import Segmenter
from latparse.pipeline.model import Model
from latparse.stage2_headdriven.left_to_right import SearchTables
from tests import toy

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

PROJECT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of corpora and reference tools beside the checkout."""
    folder = PROJECT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the corpora in ../shared, which are not part of the project")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run the real command in a process of its own."""

    def run(*arguments, stdin=None, cwd=None):
        command = [sys.executable, "-m", "latparse", *map(str, arguments)]
        return subprocess.run(
            command, input=stdin, cwd=cwd, capture_output=True, encoding="utf-8", timeout=300
        )

    return run


@pytest.fixture(scope="session")
def tiny_model(tmp_path_factory):
    """The folder of a model trained on tests/toy.py."""
    folder = tmp_path_factory.mktemp("tiny")
    (folder / "toy.mrg").write_text("".join(f"{tree}\n" for tree in toy.treebank()))
    latparse.train(folder / "toy.mrg", folder / "model", grammars=2, epochs=6, jobs=1)
    return folder / "model"


@pytest.fixture(scope="session")
def model(tiny_model):
    return Model(tiny_model)


@pytest.fixture(scope="session", params=["paper", "sharp"])
def grammar(request, model):
    return model.grammar(request.param)


@pytest.fixture(scope="session")
def tables(model):
    return SearchTables(model.head_driven, model.part("left-to-right"))


@pytest.fixture(scope="session")
def segmenter():
    return Segmenter(load_part(BUNDLED_MODEL, "segmenter"))


@pytest.fixture(scope="session")
def detector():
    return EditDetector(load_part(BUNDLED_MODEL, "edits"))
