"""Write each word's surprisal and entropy as a table, from the incremental parser."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from latparse._files import open_output, read_text
from latparse._store import BUNDLED_MODEL
from latparse.incremental.language_model import DEFAULT_BEAM
from latparse.pipeline.surprisal import Reader

app = typer.Typer(add_completion=False)

_FIGURES = ("surprisal", "syntactic", "lexical", "entropy")


@app.command()
def surprisal(
    text: Annotated[
        str, typer.Argument(metavar="TEXT", help="A file with a sentence a line, or - for stdin.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")
    ] = None,
    model: Annotated[
        Path, typer.Option(help="A folder made by `latparse train`.", show_default="bundled")
    ] = BUNDLED_MODEL,
    beam: Annotated[
        float, typer.Option(help="The base beam factor: smaller is wider and slower.")
    ] = DEFAULT_BEAM,
    ngram_weight: Annotated[
        float, typer.Option(help="Mix in the model's n-gram with this weight, from 0 to 1.")
    ] = 0.0,
) -> None:
    """Write a TSV row for each word as typed: its surprisal in bits, the syntactic and lexical
    parts of that, and the entropy of what follows it. No figure depends on a later word."""
    reader = Reader(model, beam, ngram_weight)
    sentences = read_text(text)
    with open_output(output) as stream, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: print(f"latparse: {message}", file=sys.stderr)
        print("sentence", "word", *_FIGURES, sep="\t", file=stream)
        for row in reader.surprisal(sentences):
            figures = (f"{getattr(row, name):z.4f}" for name in _FIGURES)
            print(row.sentence, row.word, *figures, sep="\t", file=stream)
