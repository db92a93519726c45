"""Work: how it is counted, limited, foreseen and shared.

It is measured in steps, about the cost of one vertex of a BDD, and never in seconds. So the same input
always takes the same turns, and gives the same bytes out.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from dfm.model.errors import LimitError

T = TypeVar("T")

Metered = Generator[float, None, T]
"""Yields the work that it has done so far, and returns its result."""
Work = Generator[float, None, T]
"""Yields the cost of each piece of work, and returns its result."""

WORK_A_SECOND = 6_000_000
"""About what one core does, for turning a time that the user gives into work."""
DEFAULT_EFFORT = 120_000_000
"""The work after which a stage gives up, unless a timeout was set."""

EFFORT: ContextVar[float] = ContextVar("effort", default=math.inf)
"""The work that one stage of a question may take."""
HORIZON: ContextVar[float] = ContextVar("horizon", default=DEFAULT_EFFORT)
"""The work that there is time for, even if ``EFFORT`` sets no limit."""
PATIENT: ContextVar[bool] = ContextVar("patient", default=False)
"""Whether a time limit has replaced the default limit on work."""
WATCHER: ContextVar[Callable[[str, float], None] | None] = ContextVar("watcher", default=None)
"""Told what is going on, and what part of the work allowed for it is spent."""


@contextmanager
def setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable a value inside the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def effort(steps: float) -> Iterator[None]:
    """Allow no more than this much work to each stage inside the block."""
    with setting(EFFORT, min(steps, EFFORT.get())):
        yield


def affordable() -> float:
    """The work that a stage may count on. It is finite."""
    return min(EFFORT.get(), HORIZON.get())


def kernel_budget(work: float = math.inf) -> int:
    """Some work, or less if ``EFFORT`` is, as a whole number that a kernel can add to its count."""
    return int(min(work, EFFORT.get(), 1 << 61))


def report(activity: str, spent: float) -> None:
    """Tell the watcher, if there is one."""
    if watcher := WATCHER.get():
        watcher(activity, spent / affordable())


class WorkError(LimitError):
    """A limit met while ``solving`` a query, or later. It is ``hopeless`` if no longer wait would help."""

    solving = False
    hopeless = False
    way = ""
    """Something to try, which the one who met the limit knows of."""


class TooBigError(WorkError):
    """The work allowed for a question ran out."""

    def __init__(self, message: str = "the model is too big for an exact answer") -> None:
        super().__init__(message)


class ExceededError(WorkError):
    """The run's time or ``memory`` is spent. One who can still answer at once sets ``answered``.

    It is ``final`` if no answer may be given: the run was ``cancelled``, or an answer was begun at an
    earlier error and took too long.
    """

    memory = False
    cancelled = False
    answered = False
    final = False


class Allowance:
    """Work that Python code counts for itself."""

    def __init__(self, steps: float) -> None:
        self.left = steps

    def spend(self, steps: float) -> None:
        """Raise TooBigError if that is more than is left."""
        self.left -= steps
        if self.left < 0:
            raise TooBigError


class Forecast:
    """The work that a task will have taken at its end, judged by the latter half of its progress.

    Items nearly always get dearer as a task goes on, so this errs on the low side. But one hard item may
    be followed by easy ones, so the lowest of the estimates made in that half counts. It is not trusted
    until the ``grace`` is spent, and is 0 until then.
    """

    def __init__(self, grace: float) -> None:
        self.grace, self.work = grace, 0.0
        self._spent, self._done, self._estimates = [0.0], [0], [0.0]

    def note(self, spent: float, done: int, left: int) -> None:
        """So many items took that much work, and so many are known to remain."""
        if spent < self._spent[-1] or done < self._done[-1]:  # It has started afresh.
            self._spent, self._done, self._estimates = [0.0], [0], [0.0]
        self._spent.append(spent)
        self._done.append(done)
        half = bisect_right(self._spent, spent / 2) - 1
        rate = (spent - self._spent[half]) / max(1, done - self._done[half])
        self._estimates.append(spent + rate * left)
        self.work = min(self._estimates[half:]) if spent >= self.grace else 0.0


def interleaved(tasks: Sequence[Metered[T]]) -> Metered[T]:
    """The first of several tasks to finish. The turn goes to the one that has worked least."""
    spent = [0.0] * len(tasks)
    paid = list(spent)  # One that is far ahead has only named a cost yet to come.
    try:
        while True:
            turn = spent.index(min(spent))
            try:
                spent[turn] = next(tasks[turn])
            except StopIteration as finish:
                result: T = finish.value
                return result
            paid[spent.index(min(spent))] = min(spent)
            yield sum(paid)
    finally:
        for task in tasks:
            task.close()


def metered(work: Work[T]) -> Metered[T]:
    """Pieces of work, with their running total."""
    spent = 0.0
    try:
        while True:
            yield (spent := spent + next(work))
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        work.close()


def counted_as(factor: float, work: Work[T], start: float = 0) -> Work[T]:
    """The same work, with each of its figures times a factor, and added to a ``start``."""
    try:
        while True:
            yield start + factor * next(work)
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        work.close()


def unmetered(work: Work[T]) -> T:
    """Do all the pieces, whatever they cost."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        result: T = done.value
        return result


def finish(task: Metered[T]) -> T:
    """Run to the end. Raises TooBigError after more work than ``EFFORT``."""
    try:
        while next(task) <= EFFORT.get():
            pass
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        task.close()
    raise TooBigError
