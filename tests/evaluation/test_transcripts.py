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
        ("{ ok / okay then (a)\n", 1, "never closed"),
        ("{" * 5000 + " (a)\n", 1, "nest"),
        ("f 1 0.1 0.2 a\nf 1 * * <ALT_BEGIN>\nf 1 0.3 0.2 b\n", 2, "no <ALT_END>"),
        ("f 1 0.1 0.2 a\nf 1 0.3 0.2 b\nf 1 0.5\n", 3, "expected CTM"),
        ("f 1 s 0.1 0.2 a\nf 1 s 0.3 0.4 b\nf 1 s 0.5\n", 3, "expected STM"),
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


@pytest.mark.parametrize(
    "labels",
    [
        "0 9 sil -1.0 SENT-START\n9 19 dh -5.0 THE\n19 29 ax -3.0\n29 39 sp -1\n39 49 t -2.5 2",
        "0 9 s2 -1.0 dh -5.0 THE\n9 19 s3 -1.0\n19 29 s2 -1.0 ax -3.0\n29 39 s2 -1.0 t -2.5 2",
        "0 9 SENT-START -1.0\n9 19 THE -5.0\n19 29 sp -1.0\n29 39 2 -7",
    ],
)
def test_an_mlf_gives_its_words_and_not_its_phones(labels):
    assert parse_transcripts(f'#!MLF!#\n"*/u.rec"\n{labels}\n.\n') == {"u": ["THE", "2"]}
