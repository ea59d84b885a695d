import pytest

from latparse.pipeline.model import Model
from latparse.stage2_headdriven.left_to_right import SearchTables


@pytest.fixture(scope="session")
def model(tiny_model):
    return Model(tiny_model)


@pytest.fixture(scope="session")
def tables(model):
    return SearchTables(model.head_driven, model.part("left-to-right"))
