"""Print each line of a transcript without its repairs and fillers."""

import json
import sys
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from latparse._files import Limits, open_output, read_text
from latparse._guard import writes
from latparse._store import BUNDLED_MODEL
from latparse.pipeline.cli._scores import MaxBytes, MaxLine
from latparse.pipeline.cli.segment import Model, Output
from latparse.pipeline.tools.cleaning import OUTPUT_VERSION, Cleaner

app = typer.Typer(add_completion=False)


@app.command(help=__doc__)
def clean(
    source: Annotated[Path, typer.Argument(metavar="TEXT", help="A text file, or -.")],
    output: Output = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print an object a line, with the spans removed.")
    ] = False,
    model: Model = BUNDLED_MODEL,
    max_bytes: MaxBytes = Limits.max_bytes,
    max_line: MaxLine = Limits.max_line,
) -> None:
    writes(output, may_rewrite=[] if as_json else [source])
    text = read_text(source, Limits(max_bytes, max_line))
    cleaner = Cleaner(model)
    counts: Counter[str] = Counter()
    with open_output(output) as stream:
        for line in text.removesuffix("\n").split("\n") if text else ():
            result = cleaner.clean(line)
            counts.update(removal.kind for removal in result.removed)
            record = {"version": OUTPUT_VERSION, "input": line, **asdict(result)}
            print(json.dumps(record, ensure_ascii=False) if as_json else result.text, file=stream)
    if counts and not as_json:
        removed = [f"{n:,} {kind}{'s' * (n > 1)}" for kind, n in sorted(counts.items())]
        print(f"latparse: removed {' and '.join(removed)} (--json lists them)", file=sys.stderr)
