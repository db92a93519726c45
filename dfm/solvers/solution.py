"""What every route returns: a solved query, whose numbers are exact or are proved intervals.

An exact solution is immutable. Other probabilities make another solution, which shares the compiled
structure, so a sweep compiles once and any number of threads may evaluate it. (A route may add
vertices to its BDD manager for ``marginals`` and ``sequences``, so those two are for one thread at
a time.)

A solution that is not exact is a search in progress, which ``tighten`` carries on. It belongs to
the one caller that asked for it, and is never shared.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from dfm.model.chance import Chances, Probabilities
from dfm.model.core import Query, Variable
from dfm.model.interval import Interval, Number, ends, middle
from dfm.runtime.work import Work
from dfm.solvers.conditions import improbable

_MINOR = 1e-3
"""The part of the second likeliest state's peak against which rarer states' gaps are measured. Less
would prove more digits of very rare states, at the cost of exploring them. It is a judgement.
"""
_UNSEEN = 1e-7
"""What gaps are measured against, if no explored history has a second state. Less would search
longer for a state that may be unreachable. It is a judgement.
"""

Tables = Sequence[Probabilities] | None
"""Probabilities in place of a solution's own ``chances.tables``."""

ByState = dict[Variable, tuple[float, list[float]]]
"""For each variable: a part that all its states share, and a part for each state."""
BoundsByState = dict[Variable, tuple[float, list[Number]]]
"""The same, where the parts may be intervals. All that is unknown is then in the states' parts."""


class Column(NamedTuple):
    """An observed test's probability at each step, and the free variables for which some are None."""

    values: list[Number | None]
    free: Sequence[str] = ()


Trail = tuple[Any, list[int]] | None
"""A sequence as a linked list: the trail before, and the observed tests that hold at the latest step."""


class RankedSequences(NamedTuple):
    """How many sequences there are, the likeliest, and the free variables for which some have None."""

    total: int
    likeliest: list[tuple[Trail, float | None]]
    free: Sequence[str] = ()


class Solution:
    """A route implements the methods for the needs that it declares.

    Every solution sets ``method``, ``query`` and ``chances``. Its methods read their probabilities from
    ``chances.tables`` at each call, because a sweep replaces those (see ``with_tables``).

    A solution that is not ``exact`` gives intervals, and can be tightened. ``free`` names the free
    variables on which the probability depends. ``stopped`` says which limit cut the search short.
    """

    method: str
    query: Query
    chances: Chances
    exact = True
    free: Sequence[str] = ()
    stopped = ""
    tests_checks = False
    """Whether the route itself holds each state that it meets to the query's unproved checks."""
    rounding = 0.0
    """A bound on the relative error that floating point adds to its bounds."""
    evaluation_work = 0.0
    """About what ``evaluate`` costs, where that is worth rationing."""
    solving_work = 0.0
    """What it took to find."""

    _own_value: tuple[Number | None] | None = None

    if not TYPE_CHECKING:  # Otherwise mypy would allow an assignment to any name.

        def __setattr__(self, name, value):
            if self.exact and name in vars(self):
                raise AttributeError(f"cannot change '{name}': an exact solution is immutable")
            super().__setattr__(name, value)

    def _replace(self, **changes: object) -> Self:
        """A shallow copy with other values of some attributes."""
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def evaluate(self, tables: Tables = None) -> Number | None:
        """P(top | condition) with these probabilities; None if the condition has none."""
        raise NotImplementedError

    def evaluate_with(self, fixed: Probabilities) -> Number | None:
        """The same, if only these sources had other probabilities, at every step."""
        return self.evaluate([table | fixed for table in self.chances.tables])

    def own_value(self) -> Number | None:
        """``evaluate`` with the solution's own probabilities. An exact solution does that only once."""
        known = self._own_value or (self.evaluate(),)
        if self.exact:
            vars(self)["_own_value"] = known
        return known[0]

    def value(self) -> Number | None:
        """P(top | condition); None if it depends on a free variable."""
        value = self.own_value()
        if value is None:
            raise self.refusal()
        return None if self.free else value

    def probability(self) -> float | None:
        """The value of an exact solution."""
        value = self.value()
        return None if value is None else middle(value)

    def refusal(self) -> Exception:
        """The error for a condition of probability 0."""
        return improbable(self.query)

    def underflows(self) -> bool:
        """Whether the condition can hold, but is too unlikely for this route to divide by."""
        return False

    def possible(self, signal: int, value: int = 1) -> bool | None:
        """Whether some history meets the condition and ends with that value of a signal. None if unknown."""
        return None

    def curve(self, tables: Tables = None) -> list[Number | None]:
        """The probability at each step from the query's ``defined_from``."""
        raise NotImplementedError

    def marginals(self) -> list[Column]:
        """For each observed test, its probability at each step, given the whole mission's condition."""
        raise NotImplementedError

    def first_steps(self) -> list[int | None]:
        """For each observed test, the first step at which some history has it."""
        raise NotImplementedError

    def sequences(self, limit: int | None) -> RankedSequences:
        """The distinct sequences of the observed tests over the steps, in which the top event happens."""
        raise NotImplementedError

    def by_state(self, signal: int) -> ByState | BoundsByState:
        """The probability of a last-step signal if each variable had each state, to one scale."""
        raise NotImplementedError

    def outcomes(self, tables: Tables, throughout: bool) -> list[list[float]]:
        """For the last step or for each: the probability of each outcome, and then of not knowing it.

        The outcomes are the observed tests, or without those the top event's failing and its holding.
        """
        raise NotImplementedError

    def expectation(self, values: Sequence[float]) -> ByState:
        """By each variable's state: the mean of ``values``, which are laid out as ``outcomes`` are."""
        raise NotImplementedError

    def with_tables(self, tables: list[Probabilities]) -> Self:
        """The same structure under other probabilities. One that is not exact starts its search anew."""
        chances = copy.copy(self.chances)
        chances.tables = tables
        return self._replace(chances=chances, _own_value=None)

    def stopped_by(self, reason: str) -> Self:
        """The same solution, marked as one whose search a limit has cut short."""
        return self._replace(stopped=reason)

    def afresh(self) -> Self:
        """The same solution with nothing explored, if that makes it cheaper to evaluate."""
        return self

    def tighten(self, ratio: float, allowance: float) -> Work[bool]:
        """Try to shrink the gap by that ratio, within about that work. Returns whether to try again."""
        yield 0
        return False


def outcome_count(query: Query) -> int:
    """How many outcomes a part of a model has."""
    return sum(map(len, query.observed)) or 2


def bounds_by_state(lower: ByState, upper: ByState, rounding: float) -> BoundsByState:
    """Intervals from two bounds, each widened by a part of the greatest value of its variable."""
    found: BoundsByState = {}
    for variable, (shared, parts) in lower.items():
        above, highs = upper[variable]
        slack = rounding * abs(above)
        found[variable] = (
            0.0,
            [
                Interval(
                    max(0.0, (shared + low) * (1 - rounding) - slack),
                    (above + high) * (1 + rounding) + slack,
                )
                for low, high in zip(parts, highs, strict=True)
            ],
        )
    return found


def curve_gap(values: Sequence[Number | None], least: float = 0.0) -> float:
    """A curve's widest gap, as a part of its peak, or of ``least`` if that is more."""
    pairs = [ends(value) for value in values if value is not None]
    widest = max((high - low for low, high in pairs), default=0.0)
    scale = max([least, *(low for low, _ in pairs)])
    return widest and (widest / scale if scale else math.inf)


def node_gap(columns: Sequence[Column]) -> float:
    """The widest gap among the curves of a node's states.

    A state that is far rarer than the node's second likeliest need not be known as well as that.
    """
    peaks = [max(ends(value or 0.0)[0] for value in column.values) for column in columns]
    second = sorted([0.0, *peaks])[-2]
    return max(curve_gap(column.values, _MINOR * second or _UNSEEN) for column in columns)
