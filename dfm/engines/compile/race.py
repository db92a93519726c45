"""Running rival methods in turns, until one of them finishes.

Turns are measured in steps of work and never in seconds, so the same input always has the same
winner, and gives the same bytes out.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from dfm.model.errors import LimitError

T = TypeVar("T")

Contender = Generator[float, None, T]
"""Yields the work that it has done so far, and returns its result."""
Work = Generator[float, None, T]
"""Yields the cost of each piece of work, and returns its result."""


EFFORT: ContextVar[float] = ContextVar("effort", default=math.inf)
"""The steps of work that one stage of a question may take."""


@contextmanager
def effort(steps: float) -> Iterator[None]:
    """Allow no more than this much work to each stage inside the block."""
    token = EFFORT.set(min(steps, EFFORT.get()))
    try:
        yield
    finally:
        EFFORT.reset(token)


class TooBigError(LimitError):
    """The work allowed for a question ran out."""


def rivalry(contenders: Sequence[Contender[T]]) -> Contender[T]:
    """One contender made of several: the turn goes to the one that has worked least."""
    spent = [0.0] * len(contenders)
    paid = list(spent)  # One that is far ahead has only named a cost yet to come.
    try:
        while True:
            turn = spent.index(min(spent))
            try:
                spent[turn] = next(contenders[turn])
            except StopIteration as finish:
                result: T = finish.value
                return result
            paid[spent.index(min(spent))] = min(spent)
            yield sum(paid)
    finally:
        for contender in contenders:
            contender.close()


def billed(work: Work[T]) -> Contender[T]:
    """Pieces of work as a contender."""
    spent = 0.0
    try:
        while True:
            yield (spent := spent + next(work))
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        work.close()


def unbilled(work: Work[T]) -> T:
    """Do all the pieces, whatever they cost."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        result: T = done.value
        return result


def finish(contender: Contender[T]) -> T:
    """Run to the end. Raises TooBigError after more work than ``EFFORT``."""
    try:
        while next(contender) <= EFFORT.get():
            pass
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        contender.close()
    raise TooBigError("the model is too big for an exact answer")
