"""The command ``lsp``."""

from __future__ import annotations

from importlib.util import find_spec

from dfm.cli.records import Invocation, Outcome
from dfm.editor import server
from dfm.model.errors import model_error


def run(invocation: Invocation) -> Outcome:
    """Serve an editor, until it leaves."""
    if find_spec("pygls") is None:
        hint = 'in a checkout of dfm, run: pip install ".[lsp]"'
        raise model_error("the language server needs the library pygls", hint=hint)
    server.run()
    return Outcome(b"")
