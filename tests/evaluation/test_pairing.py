"""`eval words` on whole files, beside sclite and jiwer."""

import random
import re
import shutil
import subprocess

import pytest

from latparse import InputError, evaluate_words
from tests.command import latparse_command
from tests.conftest import PROJECT

needs_sclite = pytest.mark.skipif(not shutil.which("sctk"), reason="needs Debian's sctk")
STM = """;; a comment
f A ann 1.0 2.0 <o,f> we left
f A ann 3.0 4.0 { all right / alright } (uh)
f A ann 4.0 5.0 IGNORE_TIME_SEGMENT_IN_SCORING
f B bob 0.5 1.0 2
"""
CTM = """f A 1.1 0.2 we 0.9
f A 1.4 0.2 left 0.9
f A 3.1 0.2 alright 0.9
f A 4.4 0.2 coughing 0.9
f B 0.6 0.2 2 0.9
"""
SRT = "1\n00:00:01,000 --> 00:00:02,000\nWe left.\n\n2\n00:00:03,000 --> 00:00:04,000\nIt rained!\n"
NEMO = '{"audio_filepath": "a.wav", "text": "we left", "pred_text": "we laughed"}\n'


@pytest.fixture
def score(tmp_path):
    def report(reference, hypothesis, **options):
        for name, text in (("ref", reference), ("hyp", hypothesis)):
            (tmp_path / name).write_text(text, "utf-8")
        return evaluate_words(tmp_path / "ref", tmp_path / "hyp", **options)

    return report


@pytest.mark.parametrize(
    ("reference", "hypothesis", "errors", "words"),
    [
        ("u1 the\n", "u1 1 0.0 0.3 the 1.0\n", 0, 1),
        ("u1 1 0.0 0.3 42\nu2 1 0.0 0.3 7\n", "u1 42\nu2 8\n", 1, 2),
        ("u1 3 1 4 5 9\nu2 2 6 5 7 oh\n", "u1 3 1 4 5 9\nu2 2 6 5 8 oh\n", 1, 10),
        ("f A ann 0 2 we left\n", "f A 0 1 we\nf A 1 1 left\n", 0, 2),
        ("the @ cat (s_1)\n", "the cat (S_1)\n", 0, 2),
        ("the {cat / cap} {sat/{sit/set} down} (s_1)\n", "the cap set down (s_1)\n", 0, 4),
        ("and/or (so) { now / @ } (s_1)\n", "s_1 and/or\n", 0, 3),
        (STM, CTM, 0, 4),
        (STM, CTM.replace(" A ", " 1 ").replace(" B ", " 2 "), 0, 4),
        (STM, CTM.replace("3.1", "1.7"), 2, 4),
        (STM, "f-A we left all right\nf-B 2\n", 0, 5),
        (STM, STM, 0, 5),
        ("we left\nit rains\n", SRT, 1, 4),
        ("hyp we left it rains\nother so\n", SRT, 2, 5),
        ("f 1 ann 1.0 2.0 we left\nf 1 ann 3.0 4.0 it rains\n", SRT, 1, 4),
        (SRT, '{"text": " We left, it rains."}', 1, 4),
        ("ANN: we left\nBOB: it\nANN: rains\n", SRT, 1, 4),
        ("u1: we left\nu2: so\n", "u2: so\nu1: we laughed\n", 1, 3),
        (NEMO, NEMO, 1, 2),
        ("the cat sat\nwe went\n", "the cat sat\nhe went\n", 1, 5),
        ("the cat sat\nwe went\n", "the cat sit\nwe went\n", 1, 5),
        ("the cat\nthe dog\n", "a cat\nthe dog\n\n", 1, 4),
        ("hello world\n", "hello duck\n", 1, 2),
        ("cats sleep\ndogs bark\n", "bats sleep\ndogs bark\n", 1, 4),
        ("we left\nso\nit rained\n", "we left\n\nit rained\n", 1, 5),
        ("we left\n\nit rained\n", "u-1 we left\nu-2 it rains\n", 1, 4),
        ("we left\nit rained\n", "we left it rained\n", 0, 4),
        ("bags we left\nkeys it rained\n", "keys it rains\nbags we left\n", 1, 4),
        ("bags we left\nkeys it rained\n", "keys it rained\n", 2, 4),
    ],
)
def test_counts(score, reference, hypothesis, errors, words):
    total = score(reference, hypothesis).total
    assert (total.errors, total.words) == (errors, words)


def test_a_flag_settles_whether_there_are_ids(score):
    lines = "cats sleep\ndogs bark\n", "cats sleep\ndogs park\n"
    assert [score(*lines, ids=ids).total.wer for ids in (True, False)] == [50, 25]


def test_lines_without_ids_must_be_as_many(score):
    with pytest.raises(InputError, match=r"has 2 utterances but .* has 3"):
        score("we left\nthe end\nit rained\n", "we left\nit rained\n")


def test_what_parse_writes_is_scored(score):
    source, wers = PROJECT / "examples" / "lattices" / "keys.slf", set()
    for form in ("words", "trn", "ctm", "jsonl"):
        written = latparse_command("parse", source, "--preset", "fast", "--format", form).stdout
        for reference in ("keys he had lost his keys", "keys 1 ann 0.0 9.0 he had lost his keys"):
            wers.add(score(reference, written).total.wer)
    assert len(wers) == 1


def test_inspect_takes_one_line_with_no_id(tmp_path):
    (tmp_path / "said.txt").write_text("he told us that he had lost his keys\n")
    command = "inspect", PROJECT / "examples" / "lattices" / "keys.slf", "--preset", "fast"
    done = latparse_command(*command, "--ref", tmp_path / "said.txt")
    assert (done.returncode, done.stderr) == (0, "")
    assert "he told us that he had lost his keys" in done.stdout


def sclite(folder, *forms):
    command = f"sctk sclite -r ref {forms[0]} -h hyp {forms[1]} -i spu_id -D -o pralign stdout"
    report = subprocess.check_output(command.split(), cwd=folder, text=True)
    return [tuple(map(int, row)) for row in re.findall(r"#I\) (\d+) (\d+) (\d+) (\d+)", report)]


def as_sclite_counts(report):
    return [
        (c.words - c.substitutions - c.deletions, c.substitutions, c.deletions, c.insertions)
        for c in report.utterances.values()
    ]


def drawn(draw, most, extras=()):
    return " ".join(draw.choices([*"abcde", *extras], k=draw.randrange(1, most)))


@needs_sclite
@pytest.mark.parametrize(
    ("extras", "most"), [((), 15), (("(a)", "(e)"), 15), (("{ a / b c }", "{d/@}"), 6)]
)
def test_counts_equal_sclite(score, tmp_path, extras, most):
    draw = random.Random(0)
    files = (
        "".join(f"{drawn(draw, most, x)} (s_{n:03})\n" for n in range(300)) for x in (extras, ())
    )
    assert as_sclite_counts(score(*files, normalization="case")) == sclite(tmp_path, "trn", "trn")


@needs_sclite
def test_segments_get_the_words_that_sclite_gives_them(score, tmp_path):
    draw, ignored = random.Random(0), "IGNORE_TIME_SEGMENT_IN_SCORING"
    texts = (ignored if n % 7 == 3 else drawn(draw, 6) for n in range(50))
    stm = "".join(f"f A s {3 * n + 1} {3 * n + 3} {text}\n" for n, text in enumerate(texts))
    ctm = "".join(f"f A {n * 0.75} 0.5 {draw.choice('abcde')}\n" for n in range(210))
    assert as_sclite_counts(score(stm, ctm)) == sclite(tmp_path, "stm", "ctm")


def test_the_rate_equals_jiwers(score):
    jiwer, draw = pytest.importorskip("jiwer"), random.Random(0)
    said, heard = ([drawn(draw, 15, ["A", "b,", "(c)"]) for _ in range(300)] for _ in range(2))
    ours = score("\n".join(said), "\n".join(heard), normalization="none").total.wer
    assert ours == pytest.approx(100 * jiwer.wer(said, heard))
