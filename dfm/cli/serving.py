"""The action of ``dfm serve``."""

from __future__ import annotations

import sys
import threading
import webbrowser
from importlib.util import find_spec

from dfm.api import loading
from dfm.cli import refusals, values
from dfm.cli.records import Invocation, Outcome
from dfm.cli.terminal import complain
from dfm.live import questions, server
from dfm.model.errors import model_error
from dfm.model.wording import WORDING
from dfm.runtime.streams import write


def run(invocation: Invocation) -> Outcome:
    """Serve a model until Ctrl-C. The model may have errors, but its file must exist."""
    if not all(map(find_spec, ("starlette", "uvicorn"))):
        raise model_error(
            'serve needs Starlette and uvicorn; in a checkout of dfm, run: pip install ".[serve]"'
        )
    if invocation.swept:
        raise model_error("serve takes no --sweep", hint="change a parameter in the page")
    refusals.begin(invocation)
    given = invocation.loading
    recipe = loading._recipe(
        invocation.model, None, given["set"], given["case"], given["force"], given["with_files"]
    )

    def announce(address: str) -> None:
        write(sys.stdout, f"{address}\n")
        complain(f"Open that address to follow {invocation.model}. Ctrl-C stops the server.")
        if invocation.options.get("open"):
            threading.Thread(target=_open, args=(address,), daemon=True).start()

    limits = invocation.timeout, invocation.max_memory
    setup = questions.Setup(recipe, *limits, WORDING.get(), values.items_of)
    server.serve(setup, invocation.options.get("port", 0), announce)
    return Outcome("")


def _open(address: str) -> None:
    if not webbrowser.open(address):
        complain("warning: --open found no browser")
