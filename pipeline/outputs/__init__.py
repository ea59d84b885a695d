"""The formats of `latparse parse`. Each is a module that is a `Writer`, and a row of `OUTPUTS`."""

from importlib import import_module
from typing import NamedTuple, Protocol, cast

from latparse.errors import SettingsError
from latparse.pipeline.outputs.answer import Answer, Scored
from latparse.pipeline.result import Result


class Writer(Protocol):
    def write(self, answer: Answer) -> str:
        """One input's part of the output."""


class Output(NamedTuple):
    module: str  # imported when it is used
    needs_lattice: bool = False  # for times or scores that text does not have


OUTPUTS = {
    "trees": Output("trees"),
    "words": Output("words"),
    "jsonl": Output("jsonl"),
    "ctm": Output("ctm", needs_lattice=True),
    "trn": Output("trn"),
    "conllu": Output("conllu"),
    "slf": Output("slf", needs_lattice=True),
}
OF_LATTICES = tuple(name for name, row in OUTPUTS.items() if row.needs_lattice)


def writer(name: str) -> Writer:
    if name not in OUTPUTS:
        raise SettingsError(f"--format is one of {', '.join(OUTPUTS)}, not {name!r}")
    return cast(Writer, import_module(f"{__name__}.{OUTPUTS[name].module}"))


def write(name: str, result: Result, ranked: bool, rescored: Scored | None = None) -> str:
    return writer(name).write(Answer(result, ranked, rescored))
