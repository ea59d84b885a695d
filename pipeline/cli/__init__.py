"""The command line. Each command is a module here that defines a Typer `app`."""

import atexit
import gc
import os
import sys
from copy import copy
from importlib import import_module

import typer
from typer.core import TyperGroup

from latparse import __version__
from latparse._guard import guarded
from latparse.errors import LatparseError, ModelError, SettingsError
from latparse.pipeline.cli._typer import command_of

COMMANDS = (
    "parse",
    "train",
    "adapt",
    "inspect",
    "eval",
    "ablate",
    "tune",
    "lattice",
    "surprisal",
    "segment",
    "clean",
    "shell",
)
SOME_INPUT_FAILED, WRONG_CALL, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
_OBJECTS_A_COLLECTION = 100_000  # imports and trees make many objects, and few cycles


class _InOrder(TyperGroup):
    """Typer would list the groups last."""

    def list_commands(self, ctx: object) -> list[str]:
        return list(COMMANDS)


def main() -> None:
    # Our matrices are small: idle BLAS threads would only slow start-up and fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)  # spares the last collection, which frees nothing that matters
    try:
        _run(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)
    except (SettingsError, ModelError) as error:
        _fail(str(error), WRONG_CALL)
    except LatparseError as error:
        _fail(str(error), SOME_INPUT_FAILED)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _fail(f"{error.filename or 'the output'}: {error.strerror or error}", SOME_INPUT_FAILED)


@guarded()
def _run(arguments: list[str]) -> None:
    try:
        if arguments and arguments[0] in COMMANDS:
            # Loading one command alone keeps start-up short.
            name, *rest = arguments
            command_of(_command(name))(rest, prog_name=f"latparse {name}")
        else:
            command_of(_all_commands())(arguments, prog_name="latparse")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer would call it a failure
            raise stop.__context__ from None
        raise


def _all_commands() -> typer.Typer:
    app = typer.Typer(cls=_InOrder, add_completion=False, no_args_is_help=True)
    app.callback(epilog="`latparse COMMAND --help` gives a command's options.")(_about)
    for name in COMMANDS:
        own, summary = _command(name), import_module(f"{__name__}.{name}").__doc__
        if len(own.registered_commands) == 1 and not own.registered_groups:
            (only,) = own.registered_commands
            app.registered_commands.append(copy(only))
            app.registered_commands[-1].name, app.registered_commands[-1].help = name, summary
        else:
            app.add_typer(own, name=name, help=summary)
    return app


def _command(name: str) -> typer.Typer:
    app: typer.Typer = import_module(f"{__name__}.{name}").app
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"latparse {__version__}")
        raise typer.Exit


def _about(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Parse a speech recognizer's word lattice into its best words and their syntax tree."""


def _fail(message: str, status: int) -> None:
    print(f"latparse: {message}", file=sys.stderr)
    sys.exit(status)
