import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import save_file

import latparse
from latparse.fst.lm.arpa import write_arpa
from latparse.fst.lm.text import encode
from latparse.fst.lm.training.recipes import from_texts
from latparse.fst.paths import best_path
from tests.command import latparse_command
from tests.fst.ctc.sounds import LETTERS, spoken

SAID = spoken("so it is")
PIECES = ["<unk>", "▁so", "▁i", "t", "s", "▁"]
IN_PIECES = ["▁so", "▁i", "t", "▁i", "s"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ctc").mkdir()
    Path("ctc/vocab.json").write_text(json.dumps({token: at for at, token in enumerate(LETTERS)}))


def words(path, **options):
    return " ".join(best_path(latparse.read_lattice(path, **options)).words)


def test_a_folder_of_every_kind_of_file_is_parsed():
    np.save("ctc/a.npy", SAID.astype(np.float16))
    np.savez_compressed("ctc/b.npz", logits=SAID, length=[17])
    np.savez("ctc/c.npz", c1=SAID, c2=spoken("we left"))
    save_file({"x": SAID.astype(np.float64)}, "ctc/d.safetensors")
    header = {"x": {"dtype": "BF16", "shape": SAID.shape, "data_offsets": [0, 2 * SAID.size]}}
    text, halves = json.dumps(header).encode(), SAID.view("<u2")[:, 1::2].tobytes()
    Path("ctc/e.safetensors").write_bytes(len(text).to_bytes(8, "little") + text + halves)
    done = latparse_command("parse", "ctc", "--format", "words")
    same = [f"{name} so it is" for name in ("a", "b", "c1", "d", "e")]
    assert (done.returncode, done.stdout.splitlines()) == (0, [*same[:3], "c2 we left", *same[3:]])


def test_the_lattice_survives_as_slf_with_its_scores_and_times():
    np.save("ctc/a.npy", spoken([*"I|", ("C", "W"), *"ANT|TO|GO"]))
    done = latparse_command("lattice", "convert", "ctc", "--frame-seconds", "0.04", "-o", "a.slf")
    assert done.returncode == 0
    ours = best_path(latparse.read_lattice("ctc/a.npy", frame_seconds=0.04))
    written = best_path(latparse.read_lattice("a.slf"))
    assert (written.words, written.times) == (ours.words, ours.times)
    assert written.terms == pytest.approx(ours.terms, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "text", "tokens", "blank"),
    [
        ("tokens.txt", "<blk> 0\n▁so 1\n▁i 2\nt 3\ns 4\n▁ 5\n#0 6\n#1 7\n", PIECES, 0),
        ("tokenizer.vocab", "<unk>\t0\n▁so\t-0\n▁i\t-1\nt\t-2.5\ns\t-3\n▁\t-4\n", PIECES, 6),
        ("vocab.txt", "so\r\ni\r\n##t\r\n##s\r\n▁\r\n", PIECES, 6),
        ("vocab.json", json.dumps(PIECES[1:]), PIECES, 0),
        (
            "vocab.json",
            json.dumps({"eng": dict(zip(PIECES[1:], range(1, 6), strict=True))}),
            PIECES,
            0,
        ),
        ("tokenizer.json", json.dumps({"model": {"vocab": [[p, 0] for p in PIECES]}}), PIECES, 6),
    ],
)
def test_token_lists_as_toolkits_write_them(name, text, tokens, blank):
    Path(name).write_bytes(text.encode())
    np.save("a.npy", spoken(IN_PIECES, tokens, blank))
    assert words("a.npy") == words("a.npy", vocab=name) == "so it is"


def test_a_blank_in_the_middle_with_any_name():
    tokens = [" ", "s", "o", "~", "i", "t"]
    Path("list").write_text("\n".join(tokens))
    np.save("a.npy", spoken(list("so it is"), tokens, 3))
    assert words("a.npy", vocab="list", blank="~") == words("a.npy", vocab="list", blank=3)
    assert words("a.npy", vocab="list", blank="-3") == "so it is"
    with pytest.raises(latparse.InputError, match="name it with --blank"):
        words("a.npy", vocab="list")


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_each_bad_matrix_gets_one_line_and_the_batch_goes_on():
    np.save("ctc/good.npy", SAID)
    np.save("ctc/transposed.npy", SAID.T)
    np.save("ctc/square.npy", spoken("so it is said of")[: len(LETTERS)].T)
    np.save("ctc/nan.npy", np.where(np.arange(17)[:, None] == 4, np.nan, SAID))
    np.save("ctc/narrow.npy", SAID[:, :20])
    np.save("ctc/ids.npy", SAID.argmax(axis=1))
    np.save("ctc/row.npy", SAID[0])
    np.save("ctc/objects.npy", np.array([Trap()]))
    Path("ctc/pickle.npy").write_bytes(pickle.dumps(Trap()))
    Path("ctc/cut.npy").write_bytes(Path("ctc/good.npy").read_bytes()[:-9])
    with zipfile.ZipFile("ctc/torch.pt", "w") as archive:
        archive.writestr("torch/data.pkl", pickle.dumps(Trap()))
    causes = {
        "transposed": "30 by 17, so it is transposed",
        "square": "transposed",
        "nan": "NaN, first in frame 4",
        "narrow": "20 columns, but the vocabulary has 30 tokens",
        "ids": "holds int64",
        "row": "the shape (30,)",
        "objects": "pickled",
        "pickle": "pickle",
        "cut": "truncated",
        "torch": "pickle",
    }
    done = latparse_command("parse", "ctc", "--format", "words")
    assert done.returncode == 1
    assert "good so it is\n" in done.stdout
    for name, cause in causes.items():
        (line,) = (line for line in done.stderr.splitlines() if f"ctc/{name}." in line)
        assert cause in line
    assert not Path("sprung").exists()


def test_damaged_files_fail_cleanly():
    np.save("a.npy", SAID)
    np.savez_compressed("a.npz", x=SAID)
    save_file({"x": SAID}, "a.safetensors")
    random, failed = np.random.default_rng(0), 0
    for name in ("a.npy", "a.npz", "a.safetensors") * 100:
        data = np.fromfile(name, np.uint8)
        data[random.integers(-130, 130, 2)] = random.integers(256)
        data.tofile(f"ctc/{name}")
        try:
            words(f"ctc/{name}")
        except latparse.InputError:
            failed += 1
    assert failed > 100


def test_a_missing_or_bad_vocabulary_is_named():
    Path("a/b").mkdir(parents=True)
    np.save("a/b/c.npy", SAID)
    with pytest.raises(latparse.InputError, match="give --vocab"):
        words("a/b/c.npy")
    Path("bad.json").write_text('{"a": 0,\n"b": }')
    with pytest.raises(latparse.SettingsError, match=r"--vocab: bad.json:2: is not valid JSON"):
        words("a/b/c.npy", vocab="bad.json")


def test_the_search_takes_an_arpa_file_or_an_adapted_model(tiny_model, monkeypatch):
    np.save("ctc/a.npy", spoken([*"ASK|", ("M", "Z"), *"ARY"]))
    Path("text").write_text("ask zary\n" * 5)
    with Path("lm.arpa").open("w") as stream:
        write_arpa(from_texts(encode(["ask zary\n" * 5])).to_table(), stream)
    latparse.adapt("text", "m", model=tiny_model, weight=1)
    assert words("ctc/a.npy") == words("ctc/a.npy", lm="latparse") == "ask mary"
    assert words("ctc/a.npy", lm="lm.arpa") == words("ctc/a.npy", lm="m") == "ask zary"
    monkeypatch.setattr("latparse.fst.ctc.guides.LARGE_ARPA", 0)
    assert words("ctc/a.npy", lm=Path("lm.arpa").rename("large.arpa")) == "ask zary"
    np.save("b.npy", spoken("ask xqxq"))
    lattices = (
        latparse.read_lattice("b.npy", lm=lm, vocab="ctc/vocab.json") for lm in ("large.arpa", "m")
    )
    rescored, native = (best_path(lattice).terms for lattice in lattices)
    assert rescored == pytest.approx(native, abs=0.01)
    done = latparse_command(
        "parse", "ctc", "--model", "m", "--parser-weight", 0, "--format", "words"
    )
    assert done.stdout == "a ask zary\n"


def test_phrases_serve_any_lattice():
    Path("a.slf").write_text(
        "N=2 L=2\nI=0\nI=1\nJ=0 S=0 E=1 W=MARY l=-1\nJ=1 S=0 E=1 W=ZARY l=-3\n"
    )
    Path("names").write_text("Zary\n")
    done = latparse_command("parse", "a.slf", "--phrases", "names", "--format", "words")
    assert (words("a.slf"), done.stdout) == ("MARY", "a ZARY\n")
    Path("names").write_text("\n")
    done = latparse_command("parse", "a.slf", "--phrases", "names")
    assert (done.returncode, "holds no phrases" in done.stderr) == (2, True)
