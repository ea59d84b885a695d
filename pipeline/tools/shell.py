"""The interactive tool of Collins (2004): parse a sentence or a lattice, then look at the chart."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

from latparse._files import FilePath, open_output
from latparse.errors import SettingsError
from latparse.fst.lattice import Lattice
from latparse.fst.reading.options import DEFAULT_OPTIONS, ReadOptions
from latparse.pipeline.inspection.inputs import choose
from latparse.pipeline.inspection.report import Inspection
from latparse.pipeline.inspection.run import Run, run_lattice, run_text
from latparse.pipeline.inspection.tables import from_rows, stage_table, to_rows
from latparse.pipeline.inspection.terminal import ROWS, table_lines
from latparse.pipeline.model import Model
from latparse.pipeline.parser import Parser
from latparse.pipeline.settings import setting_value

Lines = Iterator[str]
COMMANDS = {
    "lattice": ("FILE [ID]", "parse a lattice; a line that is just a file's name does too"),
    "trees": ("[N]", "the N best analyses of the last input"),
    "edges": ("[N] [COLUMN=VALUE ...]", "its edges, widest and best first: :edges type=STOP end=3"),
    "stages": ("[STAGE]", "the size and seconds of each stage, or one stage's table"),
    "draw": ("FILE.svg", "save a picture of its best tree"),
    "set": ("[NAME VALUE]", "change a setting and parse again; alone, list the settings"),
    "unset": ("NAME", "give a setting its default again"),
    "model": ("[DIR]", "load a model; alone, the bundled one"),
    "help": ("", "this list"),
    "quit": ("", "leave, as Ctrl-D does"),
}


class Shell:
    """A command starts with a colon. One that fails raises, and changes nothing."""

    def __init__(
        self,
        model: FilePath | None,
        given: Mapping[str, Any],
        reading: ReadOptions = DEFAULT_OPTIONS,
    ) -> None:
        self.is_open, self._reading = True, reading
        self._input: Callable[[Parser], Run] | None = None
        self._run: Run | None = None
        self._given: dict[str, Any] = {"decoder": "left-to-right", **given}
        self._parser = Parser(model, **self._given)

    def answer(self, line: str) -> list[str]:
        """The lines that answer one typed line."""
        line = line.strip()
        if not line.startswith(":"):
            if os.path.isfile(_at_home(line)):  # noqa: PTH113 - Path's raises on a long sentence
                return [*self._lattice(line)]
            return [*self._parse(partial(run_text, text=line))] if line else []
        try:
            typed, *arguments = shlex.split(line)
        except ValueError as error:
            raise SettingsError(f"{error}; put a name with quotes in it inside others") from error
        names = [name for name in COMMANDS if name.startswith(typed[1:])]
        if len(names) != 1:
            raise SettingsError(f"there is no command {typed}; :help lists them")
        command = getattr(self, f"_{names[0]}")
        try:
            signature(command).bind(*arguments)
        except TypeError as error:
            raise _usage(names[0]) from error
        return [*command(*arguments)]

    def _parse(self, parse: Callable[[Parser], Run]) -> Lines:
        self._run, self._input = parse(self._parser), parse
        yield from self._shown(self._run)

    def _lattice(self, file: str, name: str | None = None) -> Lines:
        if file == "-":
            raise SettingsError("the shell reads its commands from standard input; name a file")
        chosen = choose(_at_home(file), name, False, self._reading)
        if not isinstance(chosen.content, Lattice):
            raise SettingsError(f"{file} holds no lattice")
        if name is None and not chosen.is_alone:
            yield f"{file} holds several; this is {chosen.name}, and :lattice FILE ID picks another"
        yield from self._parse(partial(run_lattice, lattice=chosen.content, file=chosen.file))

    def _trees(self, count: str | None = None) -> Lines:
        run = self._last_run()
        if count is not None and self._input is not None:
            k = setting_value("k", count)[1]
            run = self._input(Parser(self._parser.engine.model, **self._given | {"k": k}))
        yield from self._shown(run)

    def _edges(self, *filters: str) -> Lines:
        run, most, wanted = self._last_run(), ROWS, {}
        for text in filters:
            column, equals, value = text.partition("=")
            if equals:
                wanted[column] = value
            elif text.isdecimal() and len(text) < 10:
                most = int(text)
            else:
                raise _usage("edges")
        searched = [(piece, piece.searches[0]) for piece in run.pieces if piece.searches]
        if not searched:
            yield "no edges: the input has no words"
        for piece, search in searched:
            table = stage_table(run, piece, "chart", search)
            if unknown := sorted(wanted.keys() - table.keys()):
                raise SettingsError(f"there is no column {unknown[0]!r}, only {', '.join(table)}")
            rows = [r for r in to_rows(table) if all(str(r[c]) == v for c, v in wanted.items())]
            rows.sort(key=_widest_and_best)
            yield from table_lines(from_rows(rows[:most]))
            yield f"{min(most, len(rows)):,} of {len(rows):,} edges"

    def _stages(self, stage: str | None = None) -> Lines:
        yield from Inspection(self._last_run()).to_text(stage).split("\n")

    def _draw(self, file: str) -> Lines:
        if not file.lower().endswith(".svg"):
            raise _usage("draw")
        picture = self._last_run().result.tree.to_svg(heads=True)
        with open_output(Path(_at_home(file))) as stream:
            stream.write(picture)
        yield f"wrote {file}"

    def _set(self, name: str | None = None, text: str | None = None) -> Lines:
        if name is None:
            for setting, value in asdict(self._parser.settings).items():
                yield f"{setting.replace('_', '-')} = {value}"
            return
        if text is None:
            name, equals, text = name.partition("=")
            if not equals:
                raise _usage("set")
        name, value = setting_value(name, text)
        yield from self._change(self._parser.engine.model, self._given | {name: value})

    def _unset(self, name: str) -> Lines:
        given = self._given | {name.replace("-", "_"): None}
        if name.replace("-", "_") not in asdict(self._parser.settings):
            raise SettingsError(f"there is no setting {name!r}; :set lists them")
        given["decoder"] = given["decoder"] or "left-to-right"
        yield from self._change(self._parser.engine.model, given)

    def _model(self, folder: str | None = None) -> Lines:
        model = Model(folder and _at_home(folder))
        yield f"a model of {model.form} text, with {len(model.lexicon.words):,} words"
        yield from self._change(model, self._given)

    def _help(self) -> Lines:
        yield "Type a sentence to parse it. Commands may be cut short, as in :q."
        for name, (arguments, text) in COMMANDS.items():
            yield f"  {f':{name} {arguments}':32}{text}"

    def _quit(self) -> Lines:
        self.is_open = False
        yield from ()

    def _change(self, model: Model, given: dict[str, Any]) -> Lines:
        parser = Parser(model, **given)
        run = self._input(parser) if self._input else None
        self._parser, self._given, self._run = parser, given, run
        if run is not None:
            yield from self._shown(run)

    def _last_run(self) -> Run:
        if self._run is None:
            raise SettingsError("nothing is parsed yet; type a sentence or a lattice's name")
        return self._run

    def _shown(self, run: Run) -> Lines:
        result = run.result
        for rank, hypothesis in enumerate(result.hypotheses, 1):
            yield f"{rank}. {hypothesis.scores['total']:.2f}  {' '.join(hypothesis.words)}"
            yield from hypothesis.tree.pretty().split("\n")
        edges = result.stages.get("chart", {}).get("edges")
        seconds = sum(stage["seconds"] for stage in result.stages.values())
        counted = "" if edges is None else f", {edges:,.0f} edges"
        yield from result.messages
        yield f"[{result.status}{counted}, {seconds:.2f} s]"


def _widest_and_best(edge: dict[str, Any]) -> tuple[int, float]:
    start, end = edge.get("start", edge.get("from", 0)), edge.get("end", edge.get("to", 0))
    return start - end, -(edge.get("merit") or 0)


def _at_home(path: str) -> str:
    return os.path.expanduser(path)  # noqa: PTH111 - Path's raises on an unknown user


def _usage(name: str) -> SettingsError:
    return SettingsError(f"the command is :{name} {COMMANDS[name][0]}".rstrip())
