"""Parse a speech recognizer's word lattice into its best words and their syntax tree.

The names in ``__all__`` are the public interface. They load on first use, so that importing the
package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "LatparseError": "errors",
    "InputError": "errors",
    "ModelError": "errors",
    "SettingsError": "errors",
    "MissingDependencyError": "errors",
    "Parser": "pipeline.parser",
    "Result": "pipeline.result",
    "Hypothesis": "pipeline.result",
    "inspect": "pipeline.inspection.report",
    "ablate": "pipeline.ablation",
    "tune": "pipeline.tuning",
    "train": "pipeline.training",
    "Lattice": "fst.lattice",
    "read_lattice": "pipeline.reading",
    "read_lattices": "pipeline.reading",
    "Tree": "treebank.tree",
    "read_trees": "treebank.reader",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'latparse' has no attribute {name!r}")
    return getattr(import_module(f"latparse.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
