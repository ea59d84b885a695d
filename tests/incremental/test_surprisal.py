import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latparse._store import save_part
from latparse.fst.lm.kneser_ney import KneserNey
from latparse.incremental.training import train
from latparse.pipeline.surprisal import Reader, surprisal
from latparse.treebank.reader import parse_trees

WRITTEN = """
(S (NP-SBJ (NNP Dr.) (NNP Lee)) (VP (VBD said) (`` ``) (INTJ (UH no)) ('' '')) (. .))
(S (NP-SBJ (PRP I)) (VP (VBP do) (RB n't)) (. .))
"""
typed = st.lists(st.sampled_from(["Dr.", "I.", "don't", '"no"', "--", "42", "Lee"]), max_size=4)


@pytest.fixture(scope="module")
def written_model(tmp_path_factory):
    folder, trees = tmp_path_factory.mktemp("written"), list(parse_trees(WRITTEN * 5))
    save_part(folder, "incremental", train(trees))
    save_part(folder, "ngram", KneserNey.train(tree.words() for tree in trees).to_part())
    manifest = {"format_version": 1, "form": "written", "latent_grammars": 0, "parts": {}}
    (folder / "model.json").write_text(json.dumps(manifest))
    return folder


@pytest.fixture(scope="module")
def readers(written_model):
    return Reader(), Reader(written_model, ngram_weight=0.4)


@settings(max_examples=25)
@given(typed, typed)
def test_a_words_figures_never_depend_on_later_words(readers, beginning, rest):
    for reader in readers:
        short = list(reader.surprisal(" ".join(beginning)))
        whole = list(reader.surprisal(" ".join(beginning + rest)))
        assert whole[: len(beginning)] == short
        assert [row.word for row in whole] == beginning + rest


def test_a_word_is_the_sum_of_its_tokens():
    joined, apart = surprisal("I don't, really"), surprisal("i do n't really")
    assert joined[1].surprisal == pytest.approx(apart[1].surprisal + apart[2].surprisal)
    assert joined[1].entropy == apart[2].entropy
    bits = sum(row.syntactic + row.lexical for row in joined)
    assert joined[-1].prefix_log_prob == pytest.approx(-bits * math.log(2))


def test_a_written_model_reads_case_stops_and_quotes(readers):
    written = readers[1]
    assert next(iter(written.next_words('Dr. Lee said "no"'))) == "."
    assert next(iter(written.next_words("I don't."))) == "</s>"
    assert written.next_words('Dr. Lee said "no') == written.next_words("Dr. Lee said `` no")
    assert written.next_words("Dr.")["Lee"] > written.next_words("dr.")["Lee"]


@pytest.mark.parametrize(
    "sentence",
    [
        "the doctor knew [that] the answer was",
        "the girl [who was] promised the prize was",
        "when the band played [music] the song was",
    ],
)
def test_the_turn_of_a_garden_path_is_more_surprising_than_its_control(readers, sentence):
    before, cue, rest = sentence.replace("]", "[").split("[")
    path, control = (list(readers[0].surprisal(before + c + rest))[-1] for c in ("", cue))
    assert path.surprisal > control.surprisal
    assert path.syntactic > control.syntactic


def test_the_command_writes_a_row_for_each_word_as_typed(cli):
    done = cli("surprisal", "-", stdin='Well -- "we\'re" here.\n\n café\tnow\n')
    header, *rows = (line.split("\t") for line in done.stdout.splitlines())
    assert (done.returncode, done.stderr) == (0, "")
    assert header == ["sentence", "word", "surprisal", "syntactic", "lexical", "entropy"]
    assert [" ".join(row[:2]) for row in rows] == (
        ["1 Well", "1 --", '1 "we\'re"', "1 here.", "3 café", "3 now"]
    )
    assert rows[1][2:] == ["0.0000", "0.0000", "0.0000", rows[0][5]]
    for row in rows:
        assert float(row[2]) == pytest.approx(float(row[3]) + float(row[4]), abs=2e-4)


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["absent.txt"], 1, "absent.txt: cannot be read"),
        (["-", "--beam", "3"], 2, "the beam must be"),
        (["-", "--ngram-weight", "nan"], 2, "weight must be from 0 to 1"),
        (["-", "--model", "."], 2, "a folder that `latparse train` wrote"),
    ],
)
def test_a_wrong_call_gets_one_line(cli, tmp_path, arguments, status, cause):
    done = cli("surprisal", *arguments, stdin="hello\n", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert cause in done.stderr
