"""Parse lattices, lists, recordings or text into the best words and their trees."""

from typing import Annotated

import typer

from latparse.fst.inputs import FailedInput, input_files, iter_lattices
from latparse.fst.options import ReadOptions
from latparse.pipeline.cli.parsing import ParserChoice, with_parser_flags
from latparse.pipeline.trace import Trace

app = typer.Typer(add_completion=False)


@app.command(help=__doc__)
@with_parser_flags
def parse(
    inputs: Annotated[list[str], typer.Argument(metavar="INPUT...")],
    choice: ParserChoice,
    reading: ReadOptions,
) -> None:
    parser = choice.parser()
    for path in input_files(inputs):
        for item in iter_lattices(path, reading):
            if isinstance(item, FailedInput):
                raise item.error
            print(parser._parse_lattice(item, Trace()).tree)
