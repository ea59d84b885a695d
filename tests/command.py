"""The `latparse` command, called in this process."""

import gc
import io
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from tempfile import TemporaryFile
from typing import NamedTuple
from unittest.mock import patch

from latparse.pipeline.cli import main


class Done(NamedTuple):
    returncode: int
    stdout: str
    stderr: str


def latparse_command(*arguments, stdin=""):
    """Like the fixture `cli`, without the cost of a new process."""
    given = io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin.encode())), encoding="utf-8")
    threshold, interval, status = gc.get_threshold(), sys.getswitchinterval(), 0
    with (
        TemporaryFile("w+", encoding="utf-8") as out,
        TemporaryFile("w+", encoding="utf-8") as err,
    ):
        with (
            patch.multiple(sys, argv=["latparse", *map(str, arguments)], stdin=given),
            patch.dict(os.environ),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            try:
                main()
            except SystemExit as stop:
                status = stop.code or 0
            finally:
                gc.set_threshold(*threshold)
                sys.setswitchinterval(interval)
        out.seek(0)
        err.seek(0)
        return Done(status, out.read(), err.read())
