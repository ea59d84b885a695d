import json
import os
import shutil
from pathlib import Path

import pytest

RELEASE = Path(__file__).parent / "0.1.0"
_TIME_OF_CHANGE = 10**18  # git does not keep it, and the parse journal does


def recorded(name):
    return json.loads((RELEASE / name).read_text())


def json_lines(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Work in a copy of the release's files."""
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.rglob("*"):
        os.utime(path, ns=(_TIME_OF_CHANGE, _TIME_OF_CHANGE))
    monkeypatch.chdir(tmp_path)
    return tmp_path
