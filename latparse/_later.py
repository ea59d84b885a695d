"""A value's convenience methods, such as `to_svg`, live in modules that are built on the value.

They are found by name when called, so that the value's module depends on none of them.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def later(name: str) -> Callable[..., Any]:
    """The function with this dotted name below `latparse`."""
    module, _, function = name.rpartition(".")
    return getattr(import_module(f"latparse.{module}"), function)
