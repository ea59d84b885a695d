import re
import subprocess
import sys
from importlib import import_module

import pytest
import typer

from latparse.pipeline.cli import COMMANDS
from latparse.pipeline.cli._typer import command_of
from tests.command import latparse_command


def app_of(name):
    return import_module(f"latparse.pipeline.cli.{name}").app


def pages(command, path):
    yield path
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from pages(subcommand, [*path, name])


def read(command, words):
    try:
        values = command.make_context("latparse", words).params
    except Exception as error:
        return str(error)
    return {name: (type(value), value) for name, value in values.items() if value not in ([], ())}


@pytest.mark.parametrize(
    "line",
    [
        "parse a",
        "parse a - -o x --format=ctm -k3 b --no-edits --wdpenalty -2.5 --set a=1 --set b=2",
        "parse --text --edits -j 2 --jobs 3 --model m --lm-weight 0 --timeout 1e1 --resume -- -a",
        "parse a --max-arcs 7 --overparse inf",
        "parse a --max-arcs 0",
        "parse a -k 2.0",
        "parse a -k x",
        "segment a --format jsonl --pause 0.5",
        "segment a --format nothing",
        "segment a --pause -1",
    ],
)
def test_values_and_refusals_are_typers_own(line):
    name, *words = line.split()
    ours = read(command_of(app_of(name)), list(words))
    typers = read(typer.main.get_command(app_of(name)), list(words))
    assert ours == typers


def test_a_missing_argument_is_a_wrong_call():
    done = latparse_command("parse")
    assert done.returncode == 2 and "Missing argument 'INPUT'" in done.stderr


def test_a_good_call_imports_neither_pydantic_nor_rich(tiny_model):
    call = ["parse", "--text", "-", "--model", tiny_model, "--max-line=99", "-k2"]
    command = [sys.executable, "-X", "importtime", "-m", "latparse", *call]
    done = subprocess.run(command, input="she left", capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"pydantic", "rich"}


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_no_python_types(name):
    for path in [[], *pages(command_of(app_of(name)), [name])][name != "parse" :]:
        text = latparse_command(*path, "--help").stdout
        assert "--help" in text
        assert not re.search(r"<(bool|str|int|float|path|list)\b|\.\.\.\}", text), path
