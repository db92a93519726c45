"""One run of the ``dfm`` command, from its arguments to its exit status."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from dfm.api.limits import limits
from dfm.cli.parser import parse
from dfm.cli.records import BAD_INPUT, INTERRUPTED, LIMIT, Outcome
from dfm.cli.terminal import complain
from dfm.cli.wording import FlagWording
from dfm.model.errors import LimitError, ModelError, model_error
from dfm.model.wording import WORDING
from dfm.runtime.saving import save
from dfm.runtime.streams import prepare_streams, write
from dfm.runtime.system import default_memory
from dfm.runtime.work import setting


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if argv is None:
        gc.set_threshold(200_000, 20, 100)
        sys.set_int_max_str_digits(0)
        atexit.register(gc.freeze)  # Python would search the whole heap for garbage as it ends.
        # On a busy machine, OpenBLAS's threads were measured to make small products 20 times slower.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        prepare_streams()
    with setting(WORDING, FlagWording()):
        return _run(argv)


def _run(argv: Sequence[str] | None) -> int:
    try:
        command, invocation = parse(sys.argv[1:] if argv is None else argv)
        memory = invocation.max_memory or default_memory()
        allowed = limits(timeout=invocation.timeout, max_memory=memory)
        with nullcontext() if command.is_server else allowed:
            outcome = command.action(invocation)
        _deliver(outcome, invocation.output)
        return outcome.status
    except ModelError as error:
        for warning in error.warnings:
            complain(warning.render("warning"))
        for problem in error.errors:
            complain(problem.render())
        return BAD_INPUT
    except LimitError as error:
        complain(f"error: {error}")
        return LIMIT
    except MemoryError:
        complain("error: out of memory; try a smaller model, or a smaller --limit")
        return LIMIT
    except ImportError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except OSError as error:
        complain(f"error: {error}")
        return BAD_INPUT


def _deliver(outcome: Outcome, path: str | None) -> None:
    """Write the result to the file, or else to standard output."""
    content = outcome.content
    if path is not None:
        data = content if isinstance(content, bytes) else content.encode(errors="backslashreplace")
        save(path, data, outcome.inputs)
    elif isinstance(content, str):
        if sys.stdout is None:
            raise model_error("standard output is closed")
        if outcome.is_document and hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        write(sys.stdout, content)
