import runpy
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def scorer(shared):
    """The script behind the peers' figures, which our defaults must equal."""
    return SimpleNamespace(**runpy.run_path(str(shared / "tools" / "score.py")))
