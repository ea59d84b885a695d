import json

import pytest

from latparse.errors import InputError
from latparse.evaluation.boundaries import score_boundaries
from latparse.evaluation.edits import score_edits
from latparse.pipeline.tools import segmenting
from latparse.pipeline.tools.word_tables import read_words
from latparse.treebank.reader import parse_tree
from tests.fst.samples import SLF

HEADER = "meeting\tspeaker\tstart\tend\tword"
ROWS = [
    "m\tA\t0.0\t0.20\tis",
    "m\tA\t0.2\t0.45\tthat",
    "m\tB\t0.3\t0.6\tyeah",
    "m\tA\t0.4\t0.7\tgood",
    "m\tA\t3.0\t3.1\ti",
    "m\tA\t3.1\t3.4\tthink",
    "m\tA\t3.4\t3.8\tso",
]
LABELS = ["-", "-", "SU", "SU", "-", "-", "SU"]
MARKED = [f"{row}\t{label}" for row, label in zip(ROWS, LABELS, strict=True)]
SENTENCES = ["is that good", "yeah", "i think so"]


@pytest.fixture
def run(tmp_path):
    def segment(lines, name="input", pause=None):
        (tmp_path / name).write_text("\n".join(lines))
        transcript = read_words(tmp_path / name).table
        return segmenting.segment_transcript(transcript, pause=pause)

    return segment


@pytest.mark.parametrize("pause", [None, 0.5])
@pytest.mark.parametrize("order", [1, -1])
def test_a_table_comes_back_row_for_row_in_any_order(run, order, pause):
    result = run([HEADER, *ROWS[::order]], pause=pause)
    assert list(segmenting.table_lines(result)) == [f"{HEADER}\tboundary", *MARKED[::order]]
    assert list(segmenting.sentence_lines(result)) == SENTENCES


def test_a_table_needs_no_header_and_its_old_boundaries_are_replaced(run):
    for rows in (ROWS, [f"{row}\tIP" for row in ROWS]):
        assert list(segmenting.table_lines(run(rows))) == MARKED


def test_columns_may_be_in_any_order_with_others_among_them(run):
    result = run(["Boundary\tnote\tWord", "?\tx y\thello", "?\t\tthere"])
    assert list(segmenting.table_lines(result))[1:] == ["-\tx y\thello", "SU\t\tthere"]


def test_posteriors_are_refreshed_when_output_is_read_again(run):
    once = list(segmenting.table_lines(run([HEADER, *ROWS]), with_posteriors=True))
    assert once[0].endswith("boundary\tp_none\tp_ip\tp_su\tp_inc")
    assert sum(map(float, once[1].split("\t")[-4:])) == pytest.approx(1, abs=1e-3)
    assert list(segmenting.table_lines(run(once))) == once


def test_a_word_without_times_stays_in_its_place(run):
    result = run([HEADER, ROWS[0], "m\tA\t\tNA\tthat", *ROWS[2:]])
    assert list(segmenting.sentence_lines(result)) == SENTENCES


@pytest.mark.parametrize(
    "lines",
    [
        ['"word"\t"start"\t"end"', '"hello"\t0\t0.3', '"there"\t0.3\t0.6'],
        ["text\tstart\tend", "hello\t0\t0.3", "there\t0.3\t0.6"],
        ["A talk\t\t", "word\tstart\tend", "hello\t0\t0.3", "\t\t", "there\t0.3\t0.6"],
        ["Word;Start time;End time", "hello;0;0,3", "there;0,3;0,6"],
    ],
    ids=["quoted", "text", "title", "semicolons"],
)
def test_tables_as_spreadsheets_and_r_save_them(run, lines):
    rows = run(lines).transcript.rows
    assert [(row.word, row.times) for row in rows] == [("hello", (0, 0.3)), ("there", (0.3, 0.6))]


def test_a_formula_stays_text_and_our_table_reads_back_unchanged(run):
    once = list(segmenting.table_lines(run(["so =1+1 is -ing"]), with_posteriors=True))
    assert [line.split("\t")[1] for line in once[1:]] == ["so", "'=1+1", "is", "'-ing"]
    again = run(once)
    assert [row.word for row in again.transcript.rows] == ["so", "=1+1", "is", "-ing"]
    assert list(segmenting.table_lines(again)) == once


def test_given_punctuation_decides(run):
    result = run(["Is that good I think so. Dr. Lee left. the"])
    assert list(segmenting.sentence_lines(result)) == [
        "Is that good I think so.",
        "Dr. Lee left.",
        "the",
    ]
    assert result.posteriors.sum(axis=1) == pytest.approx(1, abs=1e-3)


def test_a_header_alone_comes_back(run):
    assert list(segmenting.table_lines(run([HEADER]))) == [f"{HEADER}\tboundary"]


@pytest.mark.parametrize("gap", [" ", "\t"])
def test_a_ctm_is_known_by_its_content(run, gap):
    cells = [row.split("\t") for row in ROWS]
    lines = [gap.join([m, s, a, f"{float(b) - float(a):.2f}", w, "0.9"]) for m, s, a, b, w in cells]
    result = run([";; a comment", *lines])
    assert result.boundaries == LABELS
    first = json.loads(next(segmenting.json_lines(result)))
    assert (first["speaker"], first["times"][1]) == ("A", [0.2, 0.45])


@pytest.mark.parametrize(
    ("name", "lines", "message"),
    [
        ("a", [" "], "is empty"),
        ("a", [HEADER, "m\tA\t2.0\t0.3\tso"], ":2: .*is 'end' a duration"),
        ("a", [HEADER, "m\tA\t2.5 s\t3\tso"], ":2: the time '2.5 s'"),
        ("a", [HEADER, "m\tA\t2\tinf\tso"], ":2: the time 'inf'"),
        ("a", [HEADER, "m\tA\t2\tso"], ":2: the row has 4"),
        ("a", [HEADER, "m\tA\t2\t3\t"], ":2: the row's word is empty"),
        ("a", ["start\tword", "1\tso"], "both a 'start' and an 'end'"),
        ("a", SLF.split("\n"), "is a lattice"),
        ("a.tsv", ["A\t1\tso"], "needs a header"),
        ("a.ctm", ["m A 0.1 0.2 so", "m A * * yes"], ":2: the start should be a number"),
        ("a", ["m A 0.1 0.2 so", "m A 0.3 0.2 so", "m A 0.5"], ":3: expected"),
    ],
)
def test_bad_input_is_named(run, name, lines, message):
    with pytest.raises(InputError, match=message):
        run(lines, name)


def test_the_baseline_needs_times(run):
    with pytest.raises(InputError, match="has no times"):
        run(["just words"], pause=0.5)


def test_text_through_the_command(cli):
    done = cli("segment", "-", stdin="Is that good I think so\n\nyeah\n")
    assert (done.returncode, done.stdout) == (0, "Is that good\nI think so\nyeah\n")


def test_segmenting_then_scoring_through_the_commands(cli, tmp_path):
    reference = tmp_path / "ref.tsv"
    reference.write_text("\n".join([MARKED[0].replace("\t-", "\tINC"), *MARKED[1:]]))
    table = cli("segment", reference).stdout
    scores = json.loads(cli("eval", "boundaries", reference, "-", "--json", stdin=table).stdout)
    assert (scores["end_precision"], scores["end_recall"], scores["end_slot_error"]) == (
        100,
        75,
        25,
    )


def test_scoring_edits_through_the_command(cli, tmp_path):
    gold = tmp_path / "gold.mrg"
    gold.write_text("(TOP (S (EDITED (NP (DT a) (NN b))) (NP (DT a) (NN c))))")
    parsed = "(TOP (S (EDITED (DT a)) (NP (NN b) (DT a) (NN c))))"
    scores = json.loads(cli("eval", "edits", gold, "-", "--json", stdin=parsed).stdout)
    assert (scores["precision"], scores["recall"], scores["edit_error"]) == (100, 50, 50)


@pytest.mark.parametrize(
    ("hypothesis", "expected"),
    [
        ("A/IP a b/INC c d/SU", (2, 2, 2, 1, 1, 1)),
        ("a a/IP b c/SU d/SU", (1, 2, 2, 0, 1, 1)),
        ("a/IP a x/SU c d/SU", (2, 2, 2, 1, 1, 1)),
        ("a/IP a b/SU x/SU c/SU", (2, 2, 3, 1, 1, 1)),
        ("", (0, 2, 0, 0, 1, 0)),
    ],
)
def test_boundaries_are_matched_through_the_word_alignment(hypothesis, expected):
    def marked(text):
        return [tuple(word.partition("/")[::2]) for word in text.split()]

    assert score_boundaries(marked("a/IP a b/SU c d/SU"), marked(hypothesis)).row() == expected


def test_edit_words_count_once_and_without_traces_or_punctuation():
    gold = parse_tree("(S (EDITED-1 (EDITED (DT a)) (-NONE- *) (, ,) (DT a)) (NP (DT the) (NN b)))")
    parsed = parse_tree("(S (UH oh) (EDITED (DT a) (DT a) (DT the)) (NN b))")
    assert score_edits(gold, parsed).row() == (2, 2, 3)
