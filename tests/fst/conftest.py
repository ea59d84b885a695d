import pytest

from latparse.fst.inputs import FailedInput, ReadOptions, iter_lattices


@pytest.fixture
def read_all(tmp_path):
    """Everything that a file of this content yields."""

    def read(content, name="utt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(iter_lattices(path, ReadOptions(**options)))

    return read


@pytest.fixture
def read(read_all):
    def one(content, **options):
        (found,) = read_all(content, **options)
        if isinstance(found, FailedInput):
            raise found.error
        return found

    return one


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "words.txt"
    path.write_text("<eps> 0\nred 1\nread 2\nbooks 3\n!SIL 4\n")
    return path
