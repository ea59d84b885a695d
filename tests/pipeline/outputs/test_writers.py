"""Each format, as another program reads it."""

import io
import json
import shutil
import subprocess
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import nltk
import pytest

from latparse._files import open_output
from latparse.errors import InputError
from latparse.pipeline import outputs
from latparse.pipeline.result import FAILED, OK, Hypothesis, Result
from latparse.treebank.reader import parse_tree, parse_trees
from tests.command import latparse_command
from tests.conftest import PROJECT

LATTICES = PROJECT / "examples" / "lattices"
EVEN = SimpleNamespace(confidences=lambda words: [0.5] * len(words))
LONG = """(TOP (S (SBAR (IN when) (S (NP (DT the) (JJ old) (NN keeper)) (VP (VBD reached)
    (NP (NP (DT the) (NN top)) (PP (IN of) (NP (DT the) (NN tower)))))))
    (NP (PRP$ his) (JJR younger) (NN brother)) (VP (VBD was) (VP (VBG painting)
    (NP (DT the) (JJ narrow) (NN kitchen))))))"""


def result_of(tree, words=None, leaf_words=None, name="u", **more):
    tree = parse_tree(tree)
    words = tuple(words or tree.words())
    times = tuple((n / 4 + 1, n / 4 + 1.25) for n in range(len(words)))
    best = Hypothesis(words, times, tree, {"total": 0.0}, leaf_words or tuple(range(len(words))))
    return Result(name, OK, (best,), **more)


TALK = result_of(
    """(TOP (S (NP (PRP It)) (VP (VBZ 's) (NP (NNP R&D))) (. .)) (NP (NN <"x">-->)))""",
    ["It's", "R&D.", '<"x">-->'],
    (0, 0, 1, 1, 2),
    "call-B",
    sentence_ends=(2, 3),
    speakers=("Ann Lee", "Ann Lee", "<Bob>"),
    channels=("B", "B", "B"),
    confidences=(0.9, None, 0.7),
    recording="call",
)
NOTHING = Result("bad", FAILED)


def written(form, *results, text=None):
    parts = (outputs.write(form, result, False, EVEN, text) for result in results)
    return "".join(outputs.assembled(form, parts))


@pytest.mark.parametrize("form", ["srt", "vtt"])
def test_subtitles_break_between_phrases(form):
    cues = pytest.importorskip("pysubs2").SSAFile.from_string(
        written(form, result_of(LONG), NOTHING)
    )
    assert cues.format == form
    assert [(cue.start, cue.end) for cue in cues] == [(1000, 3500), (3500, 5500)]
    assert [cue.plaintext for cue in cues] == [
        "when the old keeper\nreached the top of the tower",
        "his younger brother\nwas painting the narrow kitchen",
    ]


def test_words_and_speakers_stay_text_in_subtitles():
    cues = pytest.importorskip("webvtt").from_string(written("vtt", TALK))
    assert [(cue.voice, cue.text) for cue in cues] == [
        ("Ann Lee", "It's R&amp;D."),
        ("&lt;Bob&gt;", '&lt;"x"&gt;--&gt;'),
    ]
    assert written("srt", TALK).count("-->") == 2


def test_channels_share_one_clock():
    other = replace(result_of("(TOP (UH so))"), recording="call")
    blocks = written("srt", TALK, other).split("\n\n")[:-1]
    assert [block[:14] for block in blocks] == [
        "1\n00:00:01,000",
        "2\n00:00:01,000",
        "3\n00:00:01,500",
    ]


@pytest.mark.parametrize("form", ["srt", "vtt", "textgrid", "ctm"])
def test_times_are_needed(form):
    untimed = replace(TALK, hypotheses=(TALK.hypotheses[0]._replace(times=None),))
    with pytest.raises(InputError, match="has no times"):
        written(form, untimed)


def tiers(tmp_path, *results):
    (path := tmp_path / "out.TextGrid").write_text(written("textgrid", *results), "utf-8")
    grid = pytest.importorskip("praatio.textgrid").openTextgrid(path, False, "error")
    assert grid.validate()
    return {tier.name: list(map(tuple, tier.entries)) for tier in grid.tiers}


def test_textgrid(tmp_path):
    assert tiers(tmp_path, TALK) == {
        "Ann Lee - words": [(1, 1.25, "It's"), (1.25, 1.5, "R&D.")],
        "Ann Lee - tags": [(1, 1.125, "PRP"), (1.125, 1.25, "VBZ"), (1.25, 1.5, "NNP")],
        "Ann Lee - phrases": [(1, 1.125, "NP"), (1.25, 1.5, "NP")],
        "Ann Lee - phrases-2": [(1.125, 1.5, "VP")],
        "Ann Lee - phrases-3": [(1, 1.5, "S")],
        "<Bob> - words": [(1.5, 1.75, '<"x">-->')],
        "<Bob> - tags": [(1.5, 1.75, "NN")],
        "<Bob> - phrases": [(1.5, 1.75, "NP")],
    }
    assert tiers(tmp_path, NOTHING) == {"words": [], "tags": [], "phrases": []}


def test_times_that_overlap_or_stand_still_are_mended(tmp_path):
    (best,) = result_of("(TOP (NP (NN a) (NN b) (NN c)))").hypotheses
    result = Result("u", OK, (best._replace(times=((0, 2), (1, 1), (0.5, 0.4))),))
    assert tiers(tmp_path, result)["words"] == [(0, 1, "a"), (1, 1.001, "b"), (1.001, 1.002, "c")]
    spans = [line.split()[2:4] for line in written("ctm", result).splitlines()]
    assert spans == [["0.000", "2.000"], ["1.000", "0.000"], ["1.000", "0.000"]]


def test_pretty_trees_read_back():
    text = written("pretty", TALK, NOTHING)
    assert text.startswith("(TOP\n  (S\n    (NP (PRP It))\n    (VP\n      (VBZ 's)\n")
    assert list(parse_trees(text)) == [TALK.tree, NOTHING.tree]
    assert nltk.Tree.fromstring(text.split("\n\n")[0]) == TALK.tree.to_nltk()


@pytest.mark.parametrize("results", [(TALK,), (TALK, NOTHING, result_of(LONG)), ()])
def test_svg_is_one_picture_with_every_word(results):
    picture = ElementTree.fromstring(written("svg", *results))
    assert picture.tag == "{http://www.w3.org/2000/svg}svg"
    assert {word for one in results for word in one.tree.words()} <= set(picture.itertext())


def test_json_lines_have_what_the_transcript_said():
    line = json.loads(written("jsonl", TALK))
    assert (line["speakers"][2], line["channels"][0], line["recording"]) == ("<Bob>", "B", "call")
    assert "speakers" not in json.loads(written("jsonl", result_of(LONG)))


def test_ctm_keeps_channel_speaker_and_confidence():
    assert written("ctm", TALK).splitlines()[:2] == [
        "call B 1.000 0.250 It's 0.900 lex Ann_Lee",
        "call B 1.250 0.250 R&D. 0.500 lex Ann_Lee",
    ]


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs sclite, from Debian's sctk")
def test_sclite_takes_our_ctm(tmp_path):
    voices = {"channels": ("B", "A"), "speakers": ("bob", "ann"), "recording": "sw"}
    (tmp_path / "hyp").write_text(written("ctm", result_of("(TOP (UH yes) (UH so))", **voices)))
    (tmp_path / "ref").write_text("sw A ann 0 2 so\nsw B bob 0 2 yes\n")
    command = "sctk sclite -r ref stm -h hyp ctm -o pralign stdout".split()
    assert subprocess.check_output(command, cwd=tmp_path, text=True).count("#I) 1 0 0 0") == 2


def test_conllu_has_a_block_for_each_turn_and_for_a_failure():
    ann, bob, failed = pytest.importorskip("conllu").parse(written("conllu", TALK, NOTHING))
    facts = {"sent_id": "call-B.1", "text": "It's R&D.", "speaker": "Ann Lee", "channel": "B"}
    assert (ann.metadata, bob.metadata["speaker"]) == (facts, "<Bob>")
    assert [token["form"] for token in ann] == ["It's", "It", "'s", "R&D", "."]
    assert ["SpaceAfter" in token["misc"] for token in ann] == [False, False, False, True, False]
    assert (failed.metadata["status"], len(failed)) == ("failed", 1)


def test_conllu_keeps_typed_text():
    done = latparse_command("parse", "--text", "-", "--format", "conllu", stdin="I can't go.\n")
    _, text, *rows = done.stdout.strip().split("\n")
    assert text == "# text = I can't go."
    assert [row.split("\t")[9] for row in rows] == ["_", "SpaceAfter=No", "_", "SpaceAfter=No", "_"]


def test_a_file_for_each_input_or_one_for_all(tmp_path):
    command = "parse", LATTICES / "keys.slf", LATTICES / "train.slf", "--preset", "fast"
    done = latparse_command(*command, "--format", "vtt", "--output-dir", tmp_path / "all")
    assert (done.returncode, done.stderr) == (0, "")
    each = [(tmp_path / "all" / f"{name}.vtt").read_text() for name in ("keys", "train")]
    done = latparse_command(*command, "--format", "vtt", "-o", tmp_path / "one.srt")
    assert (tmp_path / "one.srt").read_text() == each[0] + each[1].removeprefix("WEBVTT\n\n")
    assert "add --format srt" in done.stderr and "--output-dir" in done.stderr


@pytest.mark.parametrize(("name", "warns"), [("a.CTM", True), ("a.lat", False), ("a.txt", False)])
def test_an_extension_of_another_format_gets_a_warning(tmp_path, name, warns):
    done = latparse_command("lattice", "convert", LATTICES / "keys.slf", "-o", tmp_path / name)
    assert ("--format ctm" in done.stderr) == warns


@pytest.mark.parametrize(
    ("is_terminal", "shown"), [(True, "\\x1b[2J\\x9b"), (False, "\x1b[2J\x9b")]
)
def test_words_cannot_steer_a_terminal(monkeypatch, is_terminal, shown):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stdout", screen)
    with open_output(None) as stream:
        stream.writelines(["é\t\x1b[2J\x9b\n"])
    assert screen.getvalue() == f"é\t{shown}\n"


@pytest.mark.parametrize("value", ["[" * 5000, "9" * 5000])
def test_absurd_settings_get_one_line(tmp_path, value):
    (tmp_path / "odd.toml").write_text(f"k = {value}")
    done = latparse_command("parse", "--text", "-", "--config", tmp_path / "odd.toml")
    assert (done.returncode, done.stderr.count("\n"), "odd.toml" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize("command", ["parse", "lattice convert", "lattice consensus"])
def test_a_ctm_comes_back_with_its_channels_and_confidences(command):
    given = "sw1 A 0.000 0.300 the 0.250\nsw1 B 0.500 0.300 yes 0.750\n"
    assert latparse_command(*command.split(), "-", "--format", "ctm", stdin=given).stdout == given
