"""Small files in the shapes that users hold, each with its right result, read where they lie."""

import re
from pathlib import Path

import pytest

from tests.command import latparse_command

CASES = Path(__file__).parents[3] / "shared" / "cases"
TABLE = CASES / "cases.tsv"
ROWS = [x.split("\t") for x in TABLE.read_text("utf-8").splitlines()[1:]] if TABLE.exists() else []


def bare(text):
    return re.findall(r"[\w'%]+(?:[.-]\w+)*", text.lower())


def test_the_cases_are_there(shared):
    assert len(ROWS) >= 37


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_a_case_comes_out_right(row):
    name, arguments, expected, _ = row
    done = latparse_command(*(part.replace("{}", str(CASES / name)) for part in arguments.split()))
    kind, _, pattern = expected.partition(":")
    if kind == "error":
        assert done.returncode and re.search(pattern, done.stderr)
        return
    assert done.returncode == 0, done.stderr
    if kind == "re":
        assert re.search(pattern, done.stdout), done.stdout
    else:
        said = " ".join(line.partition(" ")[2] for line in done.stdout.splitlines())
        assert bare(said) == bare(expected)
