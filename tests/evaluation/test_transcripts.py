import pytest

from latparse.errors import InputError
from latparse.evaluation.transcripts import parse_transcripts

MLF = r"""#!MLF!#
"*/a.1.lab"
0 100 <s> -3.5
100 200 \'em -20.5
200 300 "caf\303\251"
300 400 42 -7
7
///
other
.
"/data/b.rec"
.
"""


@pytest.mark.parametrize(
    "text",
    [
        "a.1 'em café 42 7\n\nb\n",
        ";; a comment\n'em café 42 7 (a.1)\n(b)\n",
        "<s> 'em café 42 7 </s> (a.1 -2041)\n (b -3)\n",
        MLF,
    ],
)
def test_formats(text):
    assert parse_transcripts(text) == {"a.1": ["'em", "café", "42", "7"], "b": []}


def test_a_note_in_brackets_is_not_an_id():
    assert parse_transcripts("a so (laughs)\nb yes") == {"a": ["so", "(laughs)"], "b": ["yes"]}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("the cat\nthe dog\n", 2, "comes twice"),
        ("x (a)\ny\nz (c)\n", 2, "lacks the"),
        ("{ ok / okay } then (a)\n", 1, "alternatives"),
        ("(TOP (NN a))\n", 1, "holds trees"),
        ('{"id": "a"}\n', 1, "JSON"),
        ('#!MLF!#\n"a.lab"\nword\n', 2, "cut"),
        ('#!MLF!#\n"a.lab"\nword\n"b.lab"\nword\n.\n', 2, "ends this utterance"),
        ('#!MLF!#\n"*/a.lab" -> "labels"\n', 2, "name alone"),
    ],
)
def test_faults_are_named(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse_transcripts(text)
    assert caught.value.line == line
