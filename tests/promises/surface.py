"""Describe what a program can call, and find what a later description has lost."""

import inspect
import re
from inspect import Parameter

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")
_PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__add__", "__str__", "_repr_svg_")


def parameters(function):
    """Each as "name kind", with " optional" after it if a call may leave it out."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # a built-in's
        return None
    return [
        f"{one.name} {one.kind.name}" + " optional" * (one.default is not Parameter.empty)
        for one in found
    ]


def broken_calls(released, today):
    """The ways in which a call that fitted the parameters `released` does not fit `today`."""
    old, new = ([(*text.split(), "")[:3] for text in some] for some in (released, today))
    kinds = {kind for _, kind, _ in new}
    now = {name: (place, kind, optional) for place, (name, kind, optional) in enumerate(new)}
    for place, (name, kind, optional) in enumerate(old):
        if kind in _VARIADIC:
            if kind not in kinds:
                yield f"*{name} is gone"
        elif name not in now:
            if kind != "KEYWORD_ONLY" or "VAR_KEYWORD" not in kinds:
                yield f"{name} is gone"
        elif kind in _POSITIONAL and now[name][:2] not in [(place, kind), (place, _POSITIONAL[1])]:
            yield f"{name} has moved"
        elif optional and not now[name][2]:
            yield f"{name} is now required"
    known = {name for name, _, _ in old}
    for name, kind, optional in new:
        if name not in known and kind not in _VARIADIC and not optional:
            yield f"{name} is new and required"


def members(kind):
    """The public attributes of a class, with those that only its instances hold."""
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("latparse"):
            names |= {*vars(base), *inspect.get_annotations(base), *_assigned(base)}
    return sorted(name for name in names if not name.startswith("_") or name in _PROTOCOLS)


def _assigned(kind):
    try:
        source = inspect.getsource(kind.__init__)
    except (OSError, TypeError):  # written by a dataclass
        return []
    targets = re.findall(r"^\s*(self\.[\w., ]+)(?::[^=\n]+)? = ", source, re.MULTILINE)
    return re.findall(r"self\.(\w+)", " ".join(targets))


def flags(help_text):
    """Those that begin a row of a help page."""
    rows = re.findall(r"^\W? ?[ *]{0,28}((?:--?[a-z][\w-]*[ ,/]+)+)", help_text, re.MULTILINE)
    return sorted(set(re.findall(r"--?[a-z][\w-]*", " ".join(rows))))
