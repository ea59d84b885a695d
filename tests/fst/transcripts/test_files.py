"""Subtitles, annotation tools' files, tables, and NIST's and HTK's formats."""

import pytest

from latparse.errors import InputError
from latparse.fst.paths import nbest
from latparse.fst.transcripts import cells
from tests.fst.transcripts.samples import FILES, TALK, UTTERANCES, elan, textgrid


def srt(*texts):
    timing = "00:00:{0:02},000 --> 00:00:{1:02},000"
    return "".join(f"{n}\n{timing.format(n, n + 1)}\n{x}\n\n" for n, x in enumerate(texts, 1))


def vtt(*texts):
    return "WEBVTT\n\n" + srt(*texts).replace(",000", ".000")


def strings(lattice):
    return [" ".join(path.words) for path in nbest(lattice, 9)]


@pytest.mark.parametrize("form", [srt, vtt])
@pytest.mark.parametrize(
    ("cues", "expected"),
    [
        (
            ["we bake", "we bake\na cake", "a cake\nand eat", "and eat\nit"],
            "we bake a cake and eat it",
        ),
        (["we", "we bake", "we bake a", "we bake a cake"], "we bake a cake"),
        (
            ["<u>we</u> bake it", "we bake it", "we <u>bake</u> it", "we bake <u>it</u>"],
            "we bake it",
        ),
        (["No.", "No.", "No."], "No. No. No."),
        (["Stop", "Stop it now", "I will", "Do so"], "Stop Stop it now I will Do so"),
        ([" The", " gard", "ener", " left", "."], "The gardener left."),
        (["R&amp;D is 2 &lt; 3", "Room\n101"], "R&D is 2 3 Room 101"),
        (["", "♪ la la ♪", "(wind howling)\nNote: it is cold"], "la la Note: it is cold"),
        (["one\n\nand two", "three"], "one and two three"),
    ],
    ids=range(9),
)
def test_what_cues_show_once_is_said_once(spoken, form, cues, expected):
    assert spoken(form(*cues)) == expected


def test_rolling_captions_time_their_words(said):
    cues = [" \nso<00:00:01.500><c> so</c>", "so so\n ", "so so\nso<00:00:03.250><c> so</c>"]
    assert [word.start for word in said(vtt(*cues))] == [1, 1.5, 3, 3.25]


@pytest.mark.parametrize(
    ("cues", "speakers"),
    [
        (["- we went\n- to bed"], [None, None]),
        (["we went >> to bed"], [None, None]),
        (
            ["[SPEAKER_00]: we", "[SPEAKER_00]: went", "[SPEAKER_01]: to bed"],
            ["SPEAKER_00", "SPEAKER_01"],
        ),
        (["Ann de Wit: we", "Ann de Wit: went", "Bob: to bed"], ["Ann de Wit", "Bob"]),
        (["(speaker 0) we went", "(speaker 1) to bed"], ["speaker 0", "speaker 1"]),
    ],
)
def test_a_change_of_speaker_in_subtitles(read, cues, speakers):
    found = read(srt(*cues)).transcript
    assert ([word.text for word in found.words()], found.turn_ends()) == (
        "we went to bed".split(),
        [2],
    )
    assert [word.speaker for word in found.words()[1:3]] == speakers


@pytest.mark.parametrize(
    "content",
    [
        "[0.00s -> 1.00s]  The gardener\n[1.00s -> 2.00s]  left\n",
        "[00:00:00.000 --> 00:00:00.500]   The\n[00:00:00.500 --> 00:00:01.000]   gard\n"
        "[00:00:01.000 --> 00:00:01.500]  ener\n"
        "[00:00:01.500 --> 00:00:02.000]   \x1b[32mleft\x1b[0m\n",
        'start,end,text\n0,500," The"\n500,900," gard"\n900,1500,"ener"\n1500,2000," left"\n',
        "A talk\n\nBegin Time;End Time;Text\n0,0;1,5;The gardener\n;;\n1,5;2,0;left\n",
        '"start"\t"duration"\t"word"\n0\t1\t"The"\n1\t0.5\t"gardener"\n1.5\t0.5\t"left"\n',
        "sep=;\nstart;end;word\n0;1;The\n1;1.5;gardener\n1.5;2;left\n",
        "0\t0.5\tThe\n0.5\t1.5e0\tgardener\n1.5\t1.5\t\n1.5\t2.0\tleft\n",
        '// a note\n{"chunks": [{"text": "The gardener left", "timestamp": [1.1, null]}]}',
        "t 1 t 0.0 2.0 <o,f0,male> {NOISE} The(2) gardener <sil> left (t-0.0-2.0-F0_M-S1)\n",
        "u A 0.0 0.5 ▁The\nu A 0.5 0.5 ▁gard\nu A 1.0 0.5 ener\nu A 1.5 0.5 ▁left\n",
        '{"start": 0, "end": 2, "text": "▁The ▁gard ener ▁left"}',
        "start,end,text\n00:00:00.0,00:00:02.0,The gardener left\n",
    ],
    ids=range(12),
)
def test_timed_lines_and_tables(said, content):
    words = said(content)
    assert ([word.text for word in words], words[-1].end) == (["The", "gardener", "left"], 2)


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-ing", "@me", "'=x", '"=1"', "-", "-1.5", "'em"])
def test_a_cell_stays_text_and_comes_back(cell):
    written = cells.as_text(cell)
    assert written.startswith("'") == (cell not in ("-", "-1.5"))
    text = f"word\tspeaker\n{written}\tA\n"
    assert [*cells.rows(text, cells.find_header(text))] == [(2, (cell, "A"))]


def test_tiers_are_chosen_by_name_or_by_the_user(spoken):
    tiers = {
        "translation": [("Es regnete.", 0.5, 1.25)],
        "Ann": UTTERANCES[:1],
        "Bob": UTTERANCES[1:],
    }
    assert spoken(textgrid(tiers)) == "It rained. We stayed in."
    assert spoken(textgrid(tiers), tier="bob,translation") == "Es regnete. We stayed in."
    assert spoken(FILES["chat"], tier="BOB") == spoken(FILES["elan"], tier="B") == "We stayed in."
    with pytest.raises(InputError, match="no tier 'Cy'; --tier takes 'translation', 'Ann', 'Bob'"):
        spoken(textgrid(tiers), tier="Cy")
    with pytest.raises(InputError, match="give --tier: 'one', 'two'"):
        spoken(textgrid({"one": TALK, "two": TALK}))


@pytest.mark.parametrize("short", [False, True])
def test_any_number_and_text_that_praat_writes(said, short):
    entries = [("so", -0.5, 1e-05), ('say "xmin = 2" ! now', 1e-05, 1)]
    words = said(textgrid({"text": entries}, short))
    assert [word.text for word in words] == ["so", "say", '"xmin', "=", '2"!', "now"]
    assert words[0][1:3] == (-0.5, 1e-05)


def test_a_tier_that_may_be_speech_is_never_left_out_in_silence(read):
    assert read(textgrid({"GE": UTTERANCES[:1], "MB": UTTERANCES[1:]})).vocabulary[-1] == "in."
    assert "'Bob' are not read" in read(textgrid({"words": TALK[:2], "Bob": TALK[2:]})).warnings[0]


def test_a_dependent_tier_has_its_parents_times(said):
    def child(name, *texts):
        parts = (
            f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="{name}{text}" ANNOTATION_REF="a1">'
            f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
            for text in texts
        )
        return f'<TIER TIER_ID="{name}" PARENT_REF="ref@Ann">{"".join(parts)}</TIER>'

    more = child("ft@Ann", "nein") + child("words@Ann", "not", "now")
    words = said(elan({"ref@Ann": [("001", 1, 3, "Ann")]}, more))
    assert [word[:4] for word in words] == [("not", 1, 2, "Ann"), ("now", 2, 3, "Ann")]


def test_chats_codes_are_not_words(read, spoken):
    main = (
        "+< &-uh <I want> [/] I wan(t) &+ch xxx 0the ice+cream (.) (be)cause [: x] [* m] "
        "Mr_Toad@n ca:n &*MOT:yes go +..? [+ bch]"
    )
    assert (
        spoken(f"@Begin\n*CHI:\t{main}\n")
        == "uh I want I want ch- ice cream because Mr Toad can go?"
    )
    timed = "@Begin\n*CHI:\tgo on . \x150_900\x15\n%wor:\tgo \x15100_200\x15 on \x15300_500\x15 .\n"
    assert nbest(read(timed), 1)[0].times == ((0.1, 0.2), (0.3, 0.5))


def test_a_dialogue_may_name_each_speaker_on_a_line_with_the_time(said):
    words = said("Ann\xa0Lee  0:03\nSo\n\nBob  0:05\nYes\n\nAnn Lee  1:02:09\nCafe\u0301\n")
    assert [(w.speaker, w.text) for w in words] == [
        ("Ann Lee", "So"),
        ("Bob", "Yes"),
        ("Ann Lee", "Café"),
    ]


def test_alternations(read):
    stm = "u 1 7 0.0 3.0 <O> (uh) we { can / can't / @ } go\n"
    assert strings(read(stm)) == ["uh we can go", "uh we can't go", "uh we go"]
    rows = ["* * <ALT_BEGIN>", "0.0 1.0 a", "1.0 1.0 b", "* * <ALT>", "* * @", "* * <ALT_END>"]
    lattice = read("".join(f"u A {row}\n" for row in [*rows, "2.0 1.0 c"]))
    assert (strings(lattice), lattice.kind) == (["a b c", "c"], "ranks")


def test_ranked_strings_segment_by_segment(read):
    rows = [(0, "a", 1), (0, "b", 2), (1, "c", 1), (2, "d", 1), (1, "e", 2)]
    lattice = read("".join(f"u 1 {at}.0 1.0 {w} 1.0 -5.0 3.0 {n}-best\n" for at, w, n in rows))
    assert sorted(strings(lattice)) == ["a c d", "a e", "b c d", "b e"]


def test_a_label_file_with_phones_and_alternatives(read_all):
    body = "0 100000 dh -5.0 THE\n100000 200000 ax -3.0\n200000 200000 sp -0.5\n"
    body += "200000 300000 eh -1.0 \\'EM -9.0\n///\n0 300000 th -20.0 CAF\\303\\211\n"
    first, second = read_all(f'#!MLF!#\n"*/a.b.rec"\n{body}.\n"/x/c.lab"\nIN\n1999\n.\n')
    best, rival = nbest(first, 2)
    assert (first.name, best.words, best.times) == (
        "a.b",
        ("THE", "'EM"),
        ((0, 0.02), (0.02, 0.03)),
    )
    assert (best.score, rival.words, strings(second)) == (-9.5, ("CAFÉ",), ["IN 1999"])


LAUGHS = '<!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]>\n<ANNOTATION_DOCUMENT>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (srt("a", "b").replace("02,000 -->", "02,000 ->"), ":6: expected 'start --> end'"),
        (vtt("a", "b").replace("00:00:03.000", "soon"), ":8: expected 'start --> end'"),
        ("[00:00.000 --> 00:01.000] a\n[00:01.000 --", ":2: expected"),
        ("start\tend\ttext\n0\t1\ta\n3\t2\tb\n", ":3: the row ends"),
        (FILES["short-textgrid"][:-30], r":\d+: holds less than it announces"),
        (FILES["textgrid"].replace('"TextGrid"', '"Pitch 1"'), ":2: is a Praat 'Pitch 1'"),
        (FILES["elan"].replace("<ANNOTATION_DOCUMENT>", LAUGHS), ":2: the XML declares an entity"),
        (FILES["elan"].replace("<TIME_ORDER>", "<a>" * 400), ":3: the XML nests over 300"),
        (FILES["elan"][:-30], r":\d+: the XML is damaged"),
        (FILES["elan"].replace('REF2="t1"', 'REF2="t9"'), ":10: .*time slot"),
        ('<?xml version="1.0"?>\n<tt/>', ":2: is XML of the kind <tt>"),
        ("@Begin\n*CHI go .\n", ":2: expected a speaker's code"),
        ("u 1 A 0.0 1.0 a\n" * 3 + "u 1 A 3.0 2.0 b\n", ":4: u: the segment ends"),
        (
            "u A 0.0 1.0 a\nu A * * <ALT_BEGIN>\nu A 1.0 1.0 b\n",
            ":2: u: <ALT_BEGIN> has no <ALT_END>",
        ),
        (FILES["mlf"][:-2], ":2: the labels have no '.'"),
        ("SPEAKER u 1 0.5 2.0 <NA> <NA> A <NA> <NA>\n", ":1: is an RTTM"),
    ],
    ids=range(16),
)
def test_a_bad_file_gets_its_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
