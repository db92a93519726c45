"""Limits on time, memory and work. A timer looks at the first two, and the kernels let it speak."""

from __future__ import annotations

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dfm.engines.compile.race import TooBigError, effort
from dfm.model.errors import LimitError, fault

DEFAULT_EFFORT = 120_000_000
"""The steps of work after which a stage gives up, unless a timeout was set."""

_patient: ContextVar[bool] = ContextVar("patient", default=False)


class _ExceededError(LimitError):
    """A limit that the timer found. The running question adds what to try."""


class _StoppedError(LimitError):
    """The same, with that advice."""


def has_run_out(error: LimitError) -> bool:
    """Whether the whole run's time or memory is spent, rather than one question's work."""
    return isinstance(error, _ExceededError | _StoppedError)


def _resident_bytes() -> int:
    try:
        with open("/proc/self/statm", "rb") as stream:
            return int(stream.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
            1 if sys.platform == "darwin" else 1024
        )


def default_memory() -> int:
    """Three quarters of the machine's memory, or of the container's."""
    total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    try:
        with open("/sys/fs/cgroup/memory.max", "rb") as stream:
            total = min(total, int(stream.read()))
    except (OSError, ValueError):
        pass
    return total * 3 // 4


@contextmanager
def limits(*, timeout: float | None = None, max_memory: int | None = None) -> Iterator[None]:
    """Raise LimitError in the block after ``timeout`` seconds, or above ``max_memory`` bytes.

    A timeout replaces the default limit on work. It must be used in the main thread.
    """
    if any(limit is not None and not limit > 0 for limit in (timeout, max_memory)):
        raise fault("a limit on time or memory must be positive")
    if threading.current_thread() is not threading.main_thread():
        raise fault("limits can only be set in the main thread")
    deadline = time.monotonic() + (timeout or math.inf)

    def look(*_: object) -> None:
        problem = ""
        if time.monotonic() > deadline:
            problem = f"stopped at the time limit of {timeout:g} s (--timeout)"
        elif max_memory is not None and _resident_bytes() > max_memory:
            problem = f"stopped at the memory limit of {max_memory / 2**20:,.6g} MiB (--max-memory)"
        if problem:
            signal.setitimer(signal.ITIMER_REAL, 1, 1)  # Leave time to unwind.
            raise _ExceededError(problem)

    earlier = signal.signal(signal.SIGALRM, look)
    token = _patient.set(timeout is not None or _patient.get())
    timer = signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        yield
        look()
    except _ExceededError as error:
        raise LimitError(f"{error}; raise the limit, or try a smaller model") from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if earlier is None else earlier)
        signal.setitimer(signal.ITIMER_REAL, *timer)
        _patient.reset(token)


@contextmanager
def bounded(advice: str) -> Iterator[None]:
    """Run a question under the default limit on work, and add ``advice`` to any limit that it meets."""
    try:
        with effort(math.inf if _patient.get() else DEFAULT_EFFORT):
            yield
    except TooBigError as error:
        more = "allow more work with --timeout"
        raise LimitError(f"{error} within the default limit on work; {more}, or {advice}") from None
    except _ExceededError as error:
        raise _StoppedError(f"{error}; raise the limit, or {advice}") from None
    except MemoryError:
        raise LimitError(f"out of memory; {advice}") from None
