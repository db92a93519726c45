"""The ``format`` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sequence

from dfm.api import formatting
from dfm.cli import refusals
from dfm.cli.records import BAD_INPUT, CHECK_FAILED, DONE, Invocation, Outcome
from dfm.cli.terminal import complain
from dfm.model.errors import ModelError, Place, model_error
from dfm.model.sizes import MAX_FILE_BYTES
from dfm.report.text import escape_controls
from dfm.runtime.streams import write, write_bytes

_STANDARD_INPUT = "<stdin>"


def run(invocation: Invocation) -> Outcome:
    """Lay out each file, and name those that change. One that fails does not stop the others."""
    refusals.begin(invocation)
    sources, check = invocation.options["file"], bool(invocation.options.get("check"))
    if "-" in sources:
        if len(sources) > 1:
            raise model_error('"-" is for standard input alone, and takes no other files')
        return _piped(check)
    statuses = {DONE}

    def report(error: ModelError) -> None:
        statuses.add(BAD_INPUT)
        for problem in error.errors:
            complain(problem.render())

    for path in _files(sources, report):
        try:
            if formatting.format_file(path, check):
                statuses.add(CHECK_FAILED if check else DONE)
                # At once, so that an interrupted run has said what it did.
                if sys.stdout is not None:
                    write(sys.stdout, _changed(path, check))
        except ModelError as error:
            report(error)
    return Outcome("", max(statuses))


def _changed(path: str, check: bool) -> str:
    return f"{'would format' if check else 'formatted'} {escape_controls(path)}\n"


def _files(sources: Sequence[str], report: Callable[[ModelError], None]) -> Iterator[str]:
    """Each file once, however often it is named or linked to."""
    seen = set()
    for source in sources:
        paths = list(formatting.files_in(source, report)) if os.path.isdir(source) else [source]
        if not paths:
            complain(f"{source}: warning: there is no .dfm file in this folder")
        for path in paths:
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                yield path


def _piped(check: bool) -> Outcome:
    if sys.stdin is None or sys.stdout is None:
        raise model_error("standard input or output is closed")
    old = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    if len(old) > MAX_FILE_BYTES:
        message = f"this is larger than the limit of {MAX_FILE_BYTES >> 20} MiB"
        raise model_error(message, Place(_STANDARD_INPUT))
    new = formatting.formatted_bytes(_STANDARD_INPUT, old)
    if not check:
        write_bytes(sys.stdout, new)
    elif new != old:
        return Outcome(_changed(_STANDARD_INPUT, check), CHECK_FAILED)
    return Outcome("")
