"""The parser that users hold: a lattice or a sentence in, a Result out. engine.py does the work."""

from os import PathLike
from typing import Any

from latparse._files import FilePath
from latparse.pipeline.engine import Engine
from latparse.pipeline.model import Model
from latparse.pipeline.reading import as_lattice
from latparse.pipeline.result import Result
from latparse.pipeline.settings import given_settings
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Text


class Parser:
    """`model` is a folder that `latparse train` wrote, or None for the bundled model.

    `config` is a TOML file of settings; keywords such as preset="fast" or k=5 override it.
    """

    def __init__(
        self, model: FilePath | Model | None = None, config: FilePath | None = None, **settings: Any
    ) -> None:
        given = given_settings(config, settings)
        self.engine = Engine(model if isinstance(model, Model) else Model(model), given)
        self.settings = self.engine.settings

    def parse(self, lattice: FilePath | Any, **reading: Any) -> Result:
        """Parse a file, a Lattice or a pynini.Fst. Keywords are those of `read_lattice`."""
        engine = self.engine
        if reading.get("lm_weight") is not None and "lm_weight" in engine.given:
            engine = engine.with_settings(lm_weight=reading["lm_weight"])
        file = lattice if isinstance(lattice, str | PathLike) else None
        if file is not None:
            reading.setdefault("model", engine.model.folder)
            reading.setdefault("device", self.settings.device)
        return engine.run(as_lattice(lattice, **reading), Trace(), file)

    def parse_text(self, text: str, tokenized: bool = False) -> Result:
        """Parse a sentence as typed, or its treebank tokens with spaces between them."""
        return self.engine.run(Text(text, tokenized), Trace())
