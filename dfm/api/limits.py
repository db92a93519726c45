"""Limits on time, memory and work, and the advice that a run gets when it meets one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import ContextDecorator, ExitStack, contextmanager
from contextvars import ContextVar

from dfm.analyses import verify
from dfm.api.arguments import require_number
from dfm.model.errors import LimitError
from dfm.model.wording import argument
from dfm.runtime.watchdog import Watchdog
from dfm.runtime.work import (
    DEFAULT_EFFORT,
    HORIZON,
    PATIENT,
    WORK_A_SECOND,
    ExceededError,
    TooBigError,
    WorkError,
    effort,
    setting,
)
from dfm.solvers.conditions import ViolationError


class _StoppedError(LimitError):
    """A limit that the watchdog found, with the advice of the question that was running."""


def has_run_out(error: LimitError) -> bool:
    """Whether the whole run's time or memory is spent, rather than one question's work."""
    return isinstance(error, ExceededError | _StoppedError)


_TIMED: ContextVar[Limits | None] = ContextVar("timed", default=None)


def why_stopped() -> str:
    """The limit on time that a question has already met and answered at, if any. No other should be begun then."""
    timed = _TIMED.get()
    return next((str(error) for error, _ in (timed._raised if timed else ()) if error.answered), "")


class Limits(Watchdog, ContextDecorator):
    """A block under limits. ``limits`` makes it, and ``cancel()`` stops it from any thread."""

    def __init__(self, timeout: float | None, max_memory: int | None) -> None:
        super().__init__(timeout, max_memory)
        self._settings = ExitStack()

    def _recreate_cm(self) -> Limits:
        """As a decorator, it gives each call limits of its own."""
        return Limits(self._timeout, self._max_memory)

    def _begin(self) -> None:
        if self._timeout is not None:
            horizon = max(HORIZON.get(), self._timeout * WORK_A_SECOND)
            self._settings.enter_context(setting(_TIMED, self))
            self._settings.enter_context(setting(PATIENT, True))
            self._settings.enter_context(setting(HORIZON, horizon))
        super()._begin()

    def _end(self, error: BaseException | None) -> None:
        self._settings.close()
        try:
            super()._end(error)
        except ExceededError as exceeded:
            error = exceeded
        if isinstance(error, ExceededError):
            raise LimitError(_advised(error, ["a smaller model"])) from None


def limits(*, timeout: float | None = None, max_memory: int | None = None) -> Limits:
    """Raise LimitError in a ``with`` block after ``timeout`` seconds, or above ``max_memory`` bytes.

    A timeout replaces the default limit on work. A question that has proved bounds by then gives them
    instead. The limits hold for the thread that enters the block, but the memory that counts is that of
    the whole process. Another thread can stop the block by calling ``cancel()`` on what this returns.
    """
    require_number("timeout", timeout, lambda x: x > 0, "a positive number of seconds")
    require_number("max_memory", max_memory, lambda x: x > 0, "a positive number of bytes")
    return Limits(timeout, max_memory)


@contextmanager
def bounded(*ways: str, solving: Sequence[str] | None = None) -> Iterator[None]:
    """Run a question under the default limit on work, and add the ``ways`` out to a limit that it meets.

    If the limit is met while the model itself is being solved, those for ``solving`` are given instead.
    """
    try:
        with effort(math.inf if PATIENT.get() else DEFAULT_EFFORT):
            yield
    except (TooBigError, ExceededError) as error:
        message = _advised(error, solving if error.solving and solving is not None else ways)
        raise (LimitError if isinstance(error, TooBigError) else _StoppedError)(message) from None
    except MemoryError:
        raise LimitError(_advised(WorkError("out of memory"), ways)) from None
    except ViolationError as error:
        with effort(DEFAULT_EFFORT):
            raise verify.explained(error) from None


def _advised(error: WorkError, ways: Sequence[str]) -> str:
    """Empty ``ways`` are skipped. More time is suggested only if it can help."""
    message, more = str(error), ""
    if isinstance(error, ExceededError):
        if error.cancelled:
            return message
        more = (
            f"a larger {argument('max_memory')}"
            if error.memory
            else f"a longer {argument('timeout')}"
        )
    elif isinstance(error, TooBigError) and not PATIENT.get():
        message += " within the default limit on work"
        more = f"more work with {argument('timeout')}"
    choices = [way for way in (error.way, *ways, "" if error.hopeless else more) if way]
    if not choices:
        return message
    return f"{message}; try {', '.join(choices[:-1])}{', or ' * (len(choices) > 1)}{choices[-1]}"
