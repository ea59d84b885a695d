"""What a long training keeps as it goes, so that the same call takes up where it stopped.

The checkpoints lie in a hidden folder inside the model's, and go once the model is saved. They
belong to one call: other data or options begin afresh.
"""

import hashlib
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from time import monotonic
from typing import Protocol

import numpy as np

from latparse._guard import writes
from latparse._store import Part, load_part, part_path, save_part
from latparse.errors import ModelError

FOLDER = ".latparse-training"
_VERSION = 1
SAVE_EVERY = 60.0  # seconds


class Training(Protocol):
    """A step's chances come from its number, so a resumed run ends as an unbroken one."""

    steps: int

    def step(self, number: int) -> None: ...
    def state(self) -> dict[str, np.ndarray]: ...
    def restore(self, state: Mapping[str, np.ndarray]) -> None: ...


class Checkpoints:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    @classmethod
    def of_call(cls, model: Path, values: Iterable[object]) -> "Checkpoints":
        """`values` are the call's options and data."""
        digest = hashlib.sha256(str(_VERSION).encode())
        for value in values:
            data = value if isinstance(value, bytes) else str(value).encode(errors="replace")
            digest.update(len(data).to_bytes(8) + data)
        folder = model / FOLDER / digest.hexdigest()[:16]
        if any(folder.rglob("*.safetensors")):
            print(f"latparse: resuming the training that stopped in {model}", file=sys.stderr)
        return cls(folder)

    def within(self, name: str) -> "Checkpoints":
        return Checkpoints(self.folder / name)

    def has(self, name: str) -> bool:
        """A damaged checkpoint counts as none, and is made again."""
        try:
            self.load(name)
        except ModelError:
            return False
        return True

    def load(self, name: str) -> Part:
        return load_part(self.folder, name)

    def save(self, name: str, part: Part) -> None:
        path = part_path(self.folder, name)
        writes(path, may_rewrite=[path])
        save_part(self.folder, name, part)

    def discard(self, name: str) -> None:
        part_path(self.folder, name).unlink(missing_ok=True)

    def run(self, name: str, training: Training, advance: Callable[[float], None]) -> None:
        """Take the steps that remain. `advance` hears of each as its share of the whole."""
        done, due = 0, monotonic() + SAVE_EVERY
        if self.has(name := f"{name}-unfinished"):
            saved = self.load(name)
            training.restore(saved.arrays)
            advance((done := saved.facts["steps"]) / training.steps)
        for number in range(done, training.steps):
            training.step(number)
            advance(1 / training.steps)
            if monotonic() >= due:
                self.save(name, Part(training.state(), {"steps": number + 1}))
                due = monotonic() + SAVE_EVERY

    def remove(self) -> None:
        """Those of any other call go too."""
        shutil.rmtree(self.folder.parent)
