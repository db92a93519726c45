"""How a number that may be only an interval goes into a result, and what is said about it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from dfm.model.interval import USABLE, Interval, Number, ends, middle, relative_gap
from dfm.model.wording import argument
from dfm.results.record import Bounds
from dfm.solvers.problem import Goal
from dfm.solvers.solution import Solution

_ROUNDINGS = 8
"""A gap within this many times the bound on rounding cannot be narrowed much. It only chooses the
words of a note. It is a judgement.
"""


def ratio(part: Number | None, whole: Number | None) -> Number | None:
    """None for 0 over 0."""
    if part is None or whole is None or not (part or whole):
        return None
    if isinstance(part, Interval) or isinstance(whole, Interval):
        return part / whole
    return part / whole if whole else math.copysign(math.inf, part)


def figure(number: Number | None) -> float | None:
    """The value, or the midpoint of a narrow interval."""
    return None if number is None or relative_gap(number) > USABLE else middle(number)


def bounds_of(number: Number | None) -> Bounds | None:
    """The ends of an interval; None for a number that is exact or absent."""
    low, high = ends(0.0 if number is None else number)
    return None if low == high else (low, high)


def are_exact(numbers: Iterable[Number | None]) -> bool:
    """Whether none is an interval."""
    return not any(map(bounds_of, numbers))


def figures(**numbers: Number | None) -> dict[str, Any]:
    """A record's numeric fields, and its ``bounds`` on those that are intervals."""
    bounds = {name: own for name, number in numbers.items() if (own := bounds_of(number))}
    return {**{name: figure(number) for name, number in numbers.items()}, "bounds": bounds or None}


def shortfall(gap: float, goal: Goal, solution: Solution) -> list[str]:
    """The note on an interval that is wider than its goal."""
    if gap <= (goal.precision or 0):
        return [f"the relative gap is {gap:.2g}; a value is given only within 1 %"] * (gap > USABLE)
    cause = solution.stopped or (
        "the rest is the allowance for rounding"
        if gap <= _ROUNDINGS * solution.rounding
        else f"the default limit on work was reached, which {argument('timeout')} replaces"
    )
    if solution.stopped and goal.prefer_exact:
        cause += (
            f"; with {argument('precision')}, none of that goes to the search for an exact answer"
        )
    width = (
        f"a relative gap of {gap:.2g}" if gap < 1 else "a gap that is wider than its lower bound"
    )
    return [f"the interval has {width}, not the {goal.precision:g} that was aimed at: {cause}"]
