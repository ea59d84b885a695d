import bz2
import gzip
import json
import os
import random

import numpy as np
import pytest

from latparse._files import Limits
from latparse.errors import InputError, SettingsError
from latparse.fst.consensus import confusion_network
from latparse.fst.inputs import FailedInput, input_files, input_name, iter_lattices, read_lattice
from latparse.fst.lattice import Lattice
from latparse.fst.paths import best_path, count_paths, nbest
from latparse.fst.transcripts.files.ctm import read_ctm
from tests.fst import samples
from tests.fst.oracle import check_shape
from tests.fst.samples import KALDI_ARCS, SLF, TEXTS, TIMED, kaldi_binary, kaldi_text

ROUNDS = int(os.environ.get("LATPARSE_FUZZ_ROUNDS", 100))
SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "bare utf-16": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", " \t\n"),
    "no last break": lambda text: text.rstrip(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@pytest.fixture
def fst():
    pynini = pytest.importorskip("pynini", reason="pynini has wheels for Linux alone")
    symbols = pynini.SymbolTable()
    for word in ("<eps>", "red", "read", "books"):
        symbols.add_symbol(word)
    red, read = (
        pynini.accep(f"{w} books", c, token_type=symbols) for w, c in (("red", 2), ("read", 1))
    )
    return (red | read).set_output_symbols(symbols)


@pytest.mark.parametrize("kind", TEXTS)
def test_each_format_is_told_and_read_however_it_was_saved(read, table, kind):
    lattice = read(TEXTS[kind], words=table)
    check_shape(lattice)
    found = nbest(lattice, 5)
    assert found[0].words == ("read", "books")
    assert found[0].times == (((0.1, 0.5), (0.5, 1.0)) if kind in TIMED else None)
    for how, save in SAVED_AS.items():
        assert nbest(read(save(TEXTS[kind]), words=table), 5) == found, how


def test_latin_1(read):
    assert best_path(read(SLF.replace("books", "cafés").encode("latin-1"))).words[1] == "cafés"


def test_kaldi_binary_equals_its_text(read_all, table):
    binary = read_all(kaldi_binary("a") + kaldi_binary("17"), words=table)
    text = read_all(kaldi_text("a") + kaldi_text("17"), words=table)
    assert [one.name for one in binary] == [one.name for one in text] == ["a", "17"]
    assert nbest(binary[1], 5) == nbest(text[1], 5)
    assert best_path(binary[0]).score == pytest.approx(-6 - 350 / 10)


@pytest.mark.parametrize("content", [kaldi_text(), kaldi_binary(), TEXTS["transducer"]])
def test_numbers_for_words_ask_for_the_table(read, content):
    with pytest.raises(InputError, match="--words"):
        read(content)


def test_a_bad_member_fails_alone(read_all, table):
    unknown = kaldi_text("b", [*KALDI_ARCS, (0, 3, 99, 0, 0, 100)])
    a, b, c, d = read_all(
        kaldi_text("a") + unknown + kaldi_text("c") + kaldi_text("d")[:60], words=table
    )
    assert best_path(a) == best_path(c)
    assert (b.name, d.name) == ("b", "d")
    assert "word 99" in b.error.cause
    assert "truncated" in d.error.cause


@pytest.mark.parametrize("member", [kaldi_binary, lambda key: kaldi_text(key).encode()])
def test_a_truncated_archive_gives_what_it_has(read_all, table, member):
    packed = gzip.compress(b"".join(member(f"u{index}") for index in range(300)))
    *whole, last = read_all(packed[: len(packed) // 2], words=table)
    assert len(whole) > 50
    assert all(isinstance(one, Lattice) for one in whole)
    assert "truncated" in last.error.cause


def test_kaldis_nbest_archive_becomes_one_lattice(read_all, table):
    red, read = (KALDI_ARCS[:i] + KALDI_ARCS[i + 1 :] for i in (2, 1))
    joined, other = read_all(
        kaldi_text("u-1", read) + kaldi_text("u-2", red) + kaldi_text("v-1"), words=table
    )
    assert (joined.name, other.name) == ("u", "v-1")
    assert [path.score for path in nbest(joined, 5)] == [path.score for path in nbest(other, 5)]


def test_kaldis_nbest_text_takes_the_costs_beside_it(read, table, tmp_path):
    (tmp_path / "ac_cost").write_text("first-1 100\nfirst-2 70\n")
    (tmp_path / "lm_cost").write_text("first-1 4\nfirst-2 5\n")
    best = best_path(read(TEXTS["kaldi-nbest"], words=table))
    assert (best.words, best.score) == (("red", "books"), -12)


def test_lists_hold_distinct_strings_by_id(read_all):
    first, second = read_all(TEXTS["scored"] + "second -1.0\n")
    assert (count_paths(first), best_path(first).score) == (2, -10.5)
    assert (second.name, best_path(second).words) == ("second", ())


def test_openfst_binary_in_each_layout(read, fst):
    import pywrapfst

    plain = pywrapfst.Fst.read_from_string(fst.write_to_string())
    forms = [plain, pywrapfst.arcmap(plain, map_type="to_log64")]
    for form in [*forms, *(pywrapfst.convert(form, "const") for form in forms)]:
        found = nbest(read(form.write_to_string()), 5)
        assert [(path.words[0], path.score) for path in found] == [("read", -1), ("red", -2)]


@pytest.mark.parametrize("far_type", ["sttable", "stlist"])
def test_far(tmp_path, fst, far_type):
    import pynini

    with pynini.Far(str(tmp_path / "all.far"), "w", far_type=far_type) as far:
        far["a"] = far["b"] = fst
    found = [(one.name, best_path(one).words) for one in iter_lattices(tmp_path / "all.far")]
    assert found == [("a", ("read", "books")), ("b", ("read", "books"))]
    with pytest.raises(InputError, match="several"):
        read_lattice(tmp_path / "all.far")


def test_from_fst(fst):
    assert best_path(Lattice.from_fst(fst)).words == ("read", "books")
    symbols = fst.output_symbols().copy()
    bare = fst.copy().set_output_symbols(None)
    assert best_path(Lattice.from_fst(bare, words=symbols)).score == -1
    with pytest.raises(InputError, match="words="):
        Lattice.from_fst(bare)
    with pytest.raises(InputError, match="cycle"):
        Lattice.from_fst(fst.closure())


def test_four_whole_numbers_are_ambiguous(read, table):
    with pytest.raises(InputError, match="--input-format"):
        read("0 1 1 3\n1\n", words=table)
    assert best_path(read("0 1 1 3\n1\n", words=table, input_format="openfst")).words == ("books",)
    assert best_path(read("0 1 1 3\n1\n", words=table, input_format="openfst-acceptor")).score == -3


def test_json_results_follow_one_another(read):
    later = {"result": [{"word": "now", "start": 3, "end": 3.5, "conf": 1}], "text": "now"}
    stream = "\n".join(map(json.dumps, [{"partial": "re"}, samples.VOSK, {"text": ""}, later]))
    best = best_path(read(stream))
    assert (best.words, best.times[-1]) == (("read", "books", "now"), (3, 3.5))
    whisper = {
        "text": "",
        "segments": [{"start": 0, "end": 2, "text": " [Music playing] Well - it's, me."}],
    }
    assert best_path(read(json.dumps(whisper))).words == ("Well", "it's,", "me.")


def test_ctm_rows_and_channels(read_all, tmp_path):
    found = read_all("call A 0.0 0.5 yes 0.9\ncall B 0.2 0.5 no NA\ntalk 1 1.5 1 so\n")
    assert [one.name for one in found] == ["call-A", "call-B", "talk"]
    assert read_ctm(tmp_path / "utt")[1] == ("call", "B", 0.2, 0.7, "no", None, 2)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("so what is the plan\nwe leave at noon\n", "--text"),
        ("In 1999 we moved\nAt 5 she left\n", "--text"),
        ("spk-1 the cat sat\nspk-2 nobody came to see\n", "--text"),
        ("[laughs] that was fun\n", "--text"),
        ("", "empty"),
        ("(TOP (NP (NN tree)))\n", "trees"),
        (samples.ARPA, "--lm"),
        ('{"settings": 3}', "Vosk"),
        (json.dumps(samples.VOSK).replace("212.5", "null"), "others none"),
        ("[" * 100_000, "deep"),
        (bytes(range(256)), "binary"),
        (gzip.compress(SLF.encode())[:-20], "truncated"),
    ],
    ids=range(12),
)
def test_what_is_no_lattice_is_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("content", [*TEXTS.values(), kaldi_binary()], ids=[*TEXTS, "binary"])
def test_limits_name_their_flags(read, table, content):
    table.write_text("a 1\nb 2\nc 3\nd 4\n")
    for limits, flag in ((Limits(max_arcs=1), "--max-arcs"), (Limits(max_bytes=20), "--max-bytes")):
        with pytest.raises(InputError, match=flag):
            read(content, words=table, limits=limits)


def test_bombs_stop_at_the_limits(read, read_all, table):
    with pytest.raises(InputError, match="--max-line"):
        read(gzip.compress(b"x" * 3_000_000), limits=Limits(max_line=1000))
    with pytest.raises(InputError, match="--max-bytes"):
        read(gzip.compress(b"\n" * 3_000_000), limits=Limits(max_bytes=1_000_000))
    with pytest.raises(InputError, match="--max-arcs"):
        read(kaldi_binary().replace(b"\4" + bytes(7), (10**9).to_bytes(8, "little"), 1))
    many = read_all(kaldi_binary() * 50, words=table, limits=Limits(max_bytes=2000))
    assert all(isinstance(one, Lattice) for one in many)


def test_a_bad_table_or_option_is_a_wrong_call(read, tmp_path):
    for options in ({"words": tmp_path / "absent"}, {"lmscale": 0}, {"input_format": "wav2"}):
        with pytest.raises(SettingsError):
            read(SLF, **options)


def test_names_and_folders(tmp_path):
    names = ["a.b.slf.gz", "lattice.2.HTK", "x.fst.txt", "odd name [1].lat", ".slf", "v1.2"]
    assert list(map(input_name, names)) == ["a.b", "lattice.2", "x", "odd name [1]", ".slf", "v1.2"]
    for name in ("b", "a/z", ".hidden", ".git/c"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert list(input_files([tmp_path, "-"])) == [tmp_path / "a/z", tmp_path / "b", "-"]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, size = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 4, 30, 10_000])
        odd = [
            b"",
            b"\n",
            b" ",
            b"-",
            b"=",
            b"'",
            b"\\",
            b"0",
            b"9" * 30,
            b"1e999",
            b"nan",
            b"\xff" * 4,
        ]
        other = rng.randrange(len(data) + 1)
        data[at : at + size] = rng.choice([*odd, rng.randbytes(1), data[other : other + 20]])
    return bytes(data)


def fuzz(read_all, table, content, rounds):
    rng = random.Random(0)
    for _ in range(rounds):
        found = read_all(mutated(content, rng), words=table)
        assert found
        for item in found:
            if isinstance(item, FailedInput):
                assert str(item.error).isprintable()
                continue
            check_shape(item)
            assert np.isfinite(best_path(item).score)
            assert item.times is None or np.isfinite(item.times).all()
            confusion_network(item)


@pytest.mark.parametrize(
    "content", [*map(str.encode, TEXTS.values()), kaldi_binary()], ids=[*TEXTS, "binary"]
)
def test_damage_gives_a_lattice_or_a_message(read_all, table, content):
    fuzz(read_all, table, content, ROUNDS)


def test_damage_to_an_fst_gives_a_lattice_or_a_message(read_all, table, fst):
    import pywrapfst

    plain = pywrapfst.Fst.read_from_string(fst.write_to_string())
    for form in (plain, pywrapfst.convert(plain, "const")):
        fuzz(read_all, table, form.write_to_string(), ROUNDS)


def test_lookalikes(read):
    assert best_path(read("talk 1 0 1 so\ntalk 1 1 2 then\n")).times == ((0, 1), (1, 3))
    assert best_path(read("0 1 so, so,\n1\n")).words == ("so,",)
