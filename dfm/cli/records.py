"""A command, what a user asks of it, and what comes of that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dfm.cli.flags import Flag, Options
from dfm.report.formats import Form

DONE, CHECK_FAILED, BAD_INPUT, LIMIT, INTERRUPTED = 0, 1, 2, 3, 130
"""The exit statuses."""


class Invocation(NamedTuple):
    """A command line, read. ``options`` are for the API call, and ``loading`` is for ``load``.

    ``idle`` has a warning for each flag that was given in vain.
    """

    command: str
    options: Options
    model: str
    loading: Options
    swept: dict[str, list[Any]]
    scheduler: str | None
    timeout: float | None
    max_memory: int | None
    form: Form
    output: str | None
    plot: str | None
    chart: str | None
    idle: list[str]


class Outcome(NamedTuple):
    """What to print, the exit status, and the files that must not be overwritten.

    A document is printed as UTF-8 whatever the terminal's encoding, because it declares that or assumes it.
    """

    content: str | bytes
    status: int = DONE
    inputs: Sequence[str] = ()
    is_document: bool = False


class Command(NamedTuple):
    """All that the command line knows about one command.

    ``action`` makes the API call and renders its result; ``actions.py`` has the usual ones. Of two
    ``flags`` with one name, the later counts. A server runs until it is stopped, and puts each of its own tasks under limits.
    """

    name: str
    summary: str
    example: str
    action: Callable[[Invocation], Outcome]
    flags: tuple[Flag, ...]
    is_server: bool = False
