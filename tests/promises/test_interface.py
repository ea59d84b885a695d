"""A program written against a release keeps working: names may be added, and never taken away."""

import gzip
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import latparse
from tests.command import latparse_command
from tests.conftest import PROJECT
from tests.promises import surface
from tests.promises.conftest import RELEASE, recorded

NAMES, COMMANDS = recorded("names.json"), recorded("commands.json")
PROGRAMS = (
    "ablate-and-tune evaluation incremental inputs inspect lattice-tool left-to-right parse python "
    "readme"
).split()


def losses(name, released):
    module, _, last = name.rpartition(".")
    today = getattr(import_module(module), last)
    if released["parameters"] is not None:
        yield from surface.broken_calls(released["parameters"], surface.parameters(today))
    for base in released.get("bases", ()):
        if base not in [one.__name__ for one in today.__mro__]:
            yield f"is no longer a {base}"
    for member, parameters in released.get("members", {}).items():
        if member not in surface.members(today):
            yield f"{member} is gone"
        elif parameters is not None:
            now = surface.parameters(getattr(today, member))
            yield from (f"{member}: {loss}" for loss in surface.broken_calls(parameters, now))


@pytest.mark.parametrize("name", NAMES)
def test_a_released_name_takes_the_same_calls(name):
    assert list(losses(name, NAMES[name])) == []


def test_a_star_import_gives_the_released_names():
    released = {name.removeprefix("latparse.") for name in NAMES if name.count(".") == 1}
    assert len(released) == 26
    assert released <= set(latparse.__all__)


@pytest.mark.parametrize(
    ("today", "lost"),
    [
        (lambda a, b=1, new=2, *, c=3, newer=4, **more: 0, []),
        (lambda a, b=1, **more: 0, []),
        (lambda b, a=1, *, c=3, **more: 0, ["a has moved", "b has moved"]),
        (lambda a, *, b=1, c=3, **more: 0, ["b has moved"]),
        (lambda a, b, *, c=3, **more: 0, ["b is now required"]),
        (lambda a, b=1, *, new, **more: 0, ["new is new and required"]),
        (lambda a, b=1: 0, ["c is gone", "*more is gone"]),
    ],
)
def test_the_check_allows_additions_alone(today, lost):
    released = surface.parameters(lambda a, b=1, *, c=3, **more: 0)
    assert list(surface.broken_calls(released, surface.parameters(today))) == lost


@pytest.mark.parametrize("command", COMMANDS)
def test_a_released_command_has_its_flags(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    done = latparse_command(*command.split(), "--help")
    assert done.returncode == 0, done.stderr
    assert {"--help", *COMMANDS[command]} - set(surface.flags(done.stdout)) == set()


def test_what_the_functions_return_keeps_its_members(stored):
    parser = latparse.Parser("model")
    Path("said").write_text("she left\n")
    returned = {
        "tune": latparse.tune(["lat/u00.slf"], "ref.txt", model="model"),
        "ablate": latparse.ablate(["lat/u00.slf"], "ref.txt", overparse=[1], model="model"),
        "inspect": latparse.inspect("lat/u00.slf", parser=parser),
        "evaluate_words": latparse.evaluate_words("ref.txt", "ref.txt"),
        "evaluate_brackets": latparse.evaluate_brackets("gold.mrg", "gold.mrg"),
        "evaluate_dependencies": latparse.evaluate_dependencies("gold.mrg", "gold.mrg"),
        "evaluate_oracle": latparse.evaluate_oracle("lat", "ref.txt", parser=parser),
        "evaluate_perplexity": latparse.evaluate_perplexity("said", parser=parser),
    }
    for name, members in recorded("returned.json").items():
        assert [member for member in members if not hasattr(returned[name], member)] == [], name


@pytest.mark.parametrize(
    ("call", "values"),
    [
        ("parse --model model --format", "trees words jsonl ctm trn conllu slf"),
        ("lattice convert --format", "slf openfst plf mesh ctm words"),
        ("lattice convert --write-words words.txt --to", "kaldi"),
        ("lattice consensus --format", "words ctm mesh"),
        ("lattice draw --format", "svg dot"),
        (
            "lattice info --input-format",
            "slf kaldi openfst openfst-acceptor sphinx mesh cued plf nbest json ctm audio",
        ),
    ],
)
def test_a_flag_takes_the_values_that_it_took(call, values, stored):
    """Status 2 is a wrong call. A file in another format than the one named is only a failure."""
    assert latparse_command(*call.split(), "no-such-thing", "lat/u00.slf").returncode == 2
    for value in values.split():
        done = latparse_command(*call.split(), value, "lat/u00.slf")
        assert done.returncode in ((0, 1) if "--input-format" in call else (0,)), done.stderr


@pytest.mark.parametrize("page", PROGRAMS)
def test_a_program_of_the_manual_runs(page, stored, capsys):
    shutil.copytree(PROJECT / "examples", "examples")
    for folder in ("dev", "test", "lattices"):
        Path(folder).mkdir()
        for name in ("u00.slf", "u01.slf"):
            shutil.copy(f"lat/{name}", folder)
        shutil.copy("ref.txt", f"{folder}.txt")
    given = kaldi_and_openfst_inputs() if page == "inputs" else {}
    path = RELEASE / "programs" / f"{page}.txt"
    exec(compile(path.read_text(), path, "exec"), given)
    assert bool(capsys.readouterr().out) == ("print(" in path.read_text())


def kaldi_and_openfst_inputs():
    pynini = pytest.importorskip("pynini")
    Path("words.txt").write_text("<eps> 0\nso 1\n")
    Path("lat.1.gz").write_bytes(gzip.compress(b"utt\n0 1 1 1.5,2.5,1_1\n1 0,0,\n\n"))
    symbols = pynini.SymbolTable.read_text("words.txt")
    return {"fst": pynini.accep("so", token_type=symbols), "symbols": symbols}
