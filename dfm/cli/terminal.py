"""The standard streams: text, messages in colour on a terminal, and the progress bar."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from dfm.report.text import harmless


def _is_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def write(stream: TextIO, text: str) -> None:
    """A reader that has left, as ``head`` does, changes neither the run nor its exit status."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # Or the last flush fails too.
        if not isinstance(error, BrokenPipeError):
            raise


def complain(text: str) -> None:
    """Print an error, a warning or a note."""
    text = harmless(text)
    if _is_terminal() and not os.environ.get("NO_COLOR"):
        colours = {"error:": "1;31", "warning:": "1;33"}
        text = re.sub(
            "error:|warning:", lambda m: f"\x1b[{colours[m[0]]}m{m[0]}\x1b[0m", text, count=1
        )
    write(sys.stderr, text + "\n")


@contextmanager
def progress_bar(wanted: bool) -> Iterator[Callable[[int, int], None] | None]:
    """A function that moves a bar; None unless standard error is a terminal."""
    if not (wanted and _is_terminal()):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("sampling", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
