import functools

import pytest

from latparse.pipeline.model import Model
from latparse.pipeline.parser import Parser


@pytest.fixture(scope="session")
def parser(tiny_model):
    """Makes parsers of the tiny model."""
    return functools.cache(functools.partial(Parser, Model(tiny_model)))
