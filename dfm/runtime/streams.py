"""The standard streams, made to behave alike on every system."""

from __future__ import annotations

import errno
import io
import os
import sys
from typing import TextIO

from dfm.lazy import colorama
from dfm.runtime.system import WINDOWS


def prepare_streams() -> None:
    """End lines with a line feed alone, and escape a character that a stream's encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", newline="\n")


def is_terminal() -> bool:
    """Whether standard error is a terminal that can move its cursor."""
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def shows_colour() -> bool:
    """Whether ANSI colours may be written to standard error. On Windows, this turns them on."""
    if not is_terminal() or os.environ.get("NO_COLOR"):
        return False
    if WINDOWS:
        colorama.just_fix_windows_console()
    return True


def write_bytes(stream: TextIO, data: bytes) -> None:
    """Write bytes as they are. In Latin-1, each byte is one character."""
    assert isinstance(stream, io.TextIOWrapper)
    encoding, errors = stream.encoding, stream.errors
    stream.reconfigure(encoding="latin-1")
    write(stream, data.decode("latin-1"))
    stream.reconfigure(encoding=encoding, errors=errors)


def write(stream: TextIO, text: str) -> None:
    """A reader that has left, as ``head`` does, changes neither the run nor its exit status."""
    try:
        if isinstance(raw := getattr(stream, "buffer", None), io.FileIO):
            # Without a buffer, as under PYTHONUNBUFFERED, Python drops what a short write leaves.
            with open(
                raw.fileno(),
                "w",
                encoding=stream.encoding,
                errors=stream.errors,
                newline="\n",
                closefd=False,
            ) as whole:
                whole.write(text)
        else:
            stream.write(text)
            stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # Or the last flush fails too.
        # Windows reports a pipe that has no reader as an invalid argument.
        if not (isinstance(error, BrokenPipeError) or (WINDOWS and error.errno == errno.EINVAL)):
            raise
