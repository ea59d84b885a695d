import json

import pytest


@pytest.fixture
def said(read):
    """The best words of a file with this content, which may be a value for JSON."""

    def words(content, **options):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        return read(content, **options).transcript.words()

    return words


@pytest.fixture
def spoken(said):
    return lambda content, **options: " ".join(word.text for word in said(content, **options))
