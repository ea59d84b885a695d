import pytest

from latparse.errors import LatparseError
from latparse.pipeline.presets import DECODERS
from latparse.pipeline.tools.shell import Shell

LATTICE = """N=3 L=3
I=0 t=0
I=1 t=0.3
I=2 t=0.6
J=0 S=0 E=1 W=she a=-1 l=-1
J=1 S=1 E=2 W=left a=-1.2 l=-1
J=2 S=1 E=2 W=the a=-1 l=-1
"""


@pytest.fixture
def shell(tiny_model):
    return Shell(tiny_model, {})


def test_a_session(cli, tiny_model, tmp_path):
    (tmp_path / "one.slf").write_text(LATTICE)
    typed = ["we saw ducks", ":draw tree.svg", "one.slf", ":set parser-weight 0", ":q", "never"]
    done = cli("shell", "--model", tiny_model, stdin="\n".join(typed), cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "(TOP (S (NP (PRP we)) (VP (VBD saw) (NP (NNS ducks)))))" in done.stdout
    chosen = [line.split("  ")[1] for line in done.stdout.splitlines() if line.startswith("1. ")]
    assert chosen == ["we saw ducks", "she left", "she the"]
    assert "ducks" in (tmp_path / "tree.svg").read_text()


def test_a_script_goes_on_after_a_mistake_and_then_fails(cli, tiny_model):
    done = cli("shell", "--model", tiny_model, stdin=":lattice nowhere.slf\nshe left\n")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "(VBD left)" in done.stdout


def test_edges_are_filtered_and_the_widest_come_first(shell):
    shell.answer("she saw ducks")
    header, first, *others, count = shell.answer(":edges 3 type=STOP end=3")
    assert header.split()[:4] == ["start", "end", "type", "label"]
    assert first.split()[:4] == ["0", "3", "STOP", "S"]
    assert all(line.split()[1:3] == ["3", "STOP"] for line in others)
    assert count.startswith("3 of ")


@pytest.mark.parametrize("decoder", DECODERS)
def test_every_decoder_shows_its_chart(shell, decoder):
    shell.answer("she saw a duck in the park")
    assert shell.answer(f":set decoder={decoder}")[0].endswith("in the park")
    assert shell.answer(":edges 2")[-1].startswith("2 of ")
    assert any(line.startswith("2. ") for line in shell.answer(":trees 2"))
    assert f"decoder {decoder}" in shell.answer(":stages")[0]
    shell.answer(":unset decoder")
    assert "decoder = left-to-right" in shell.answer(":set")


@pytest.mark.parametrize(
    "line",
    [
        ":frobnicate",
        ":",
        ":set k",
        ":set k none",
        ":set bem 3",
        ":unset bem",
        ":trees 0",
        ":edges colour=red",
        ":edges many",
        ":model /nowhere",
        ":lattice",
        ":lattice -",
        ":lattice 'open",
        ":draw notes.txt",
        ":stages nothing",
    ],
)
def test_a_wrong_command_changes_nothing(shell, line):
    before = shell.answer("she left"), shell.answer(":set")
    with pytest.raises(LatparseError):
        shell.answer(line)
    assert (shell.answer(":trees"), shell.answer(":set")) == before
