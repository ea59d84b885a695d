import pytest

from latparse.pipeline.model import Model


@pytest.fixture(scope="session")
def model(tiny_model):
    return Model(tiny_model)


@pytest.fixture(scope="session", params=["paper", "sharp"])
def grammar(request, model):
    return model.grammar(request.param)
