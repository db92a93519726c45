"""Proving, from the form of the expressions, that what they read of ``t`` settles or repeats.

Method: abstract interpretation. Each expression is rewritten as its *late form*, which is equal to it from some step
on. A late form that reads only ``t`` gets a *trend*: it repeats with a period, or it runs off to infinity and never
turns back from one period to the next. The slope of one that is linear is kept as a fraction, so ``mod`` and ``floor``
find their periods exactly, even if those are no whole number of steps. Comparing something that runs off with
something bounded has one answer in the end, and once it has had that answer for a whole period it keeps it. So the
comparison becomes a constant, and the branches that it rules out are dropped.

Invariants: a late form equals its expression at every step from ``since`` on, and its trend holds from there. An
expression that fits no rule gets no trend. Values are looked at only to find where a proved trend takes over.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from dfm.model.expr import (
    FALSE,
    STEP,
    TRUE,
    Const,
    Expr,
    Member,
    difference,
    is_static,
    op,
    rebuild,
    walk,
)
from dfm.model.operators import Op
from dfm.runtime.work import Allowance
from dfm.solvers.long_run import columns
from dfm.solvers.long_run.columns import Array

LONGEST_PERIOD = 4_000_000
"""The most steps in a period. Each is evaluated, so more would take more memory. It is a judgement."""
_LAST_STEP = 2**50
"""No comparison is followed beyond this step, which a double still holds exactly."""


class Trend(NamedTuple):
    """From one ``period`` to the next, a value stays the same, or moves in a ``direction`` without bound.

    If it has a ``slope``, it moves by just that much for each step of the period.
    """

    period: int
    direction: int = 0
    slope: Fraction | None = Fraction(0)


def _linear(period: int, slope: Fraction) -> Trend:
    return Trend(period, (slope > 0) - (slope < 0), slope)


def _decimal(value: float) -> Fraction:
    return Fraction(repr(value))


class Trends:
    """Finds late forms. ``extent`` gives all the values that an expression of nodes can have, if it knows them."""

    def __init__(
        self, since: int, extent: Callable[[Expr], set[float] | None], allowance: Allowance
    ) -> None:
        self.since, self._extent, self._allowance = since, extent, allowance
        self.trends: dict[Expr, Trend | None] = {STEP: _linear(1, Fraction(1))}
        """For every late form that reads only ``t``."""
        self.too_long: set[Expr] = set()
        """The late forms that lack a trend because a period is beyond ``LONGEST_PERIOD``."""
        self._late: dict[Expr, Expr] = {}

    def late(self, root: Expr) -> Expr:
        """An expression's late form."""
        for expr in walk([root], lambda e: is_static(e) or e in self._late):
            if expr in self._late:
                continue
            if expr.op is Op.STEP:
                self._late[expr] = STEP
            elif is_static(expr) or not expr.args:
                self._late[expr] = expr
            else:
                own = rebuild(expr, [self._late[arg] for arg in expr.args])
                self._late[expr] = self._noted(self._simplified(own))
        return self._late[root]

    def _trend(self, expr: Expr) -> Trend | None:
        return Trend(1) if is_static(expr) else self.trends.get(expr)

    def _direction(self, expr: Expr) -> int:
        trend = self._trend(expr)
        return trend.direction if trend else 0

    def _noted(self, expr: Expr) -> Expr:
        """Give a trend to an expression whose arguments have been looked at."""
        if is_static(expr) or expr in self.trends or not expr.args:
            return expr
        if all(is_static(arg) or arg in self.trends for arg in expr.args):
            trends = [trend for arg in expr.args if (trend := self._trend(arg))]
            trend = self._derived(expr, trends) if len(trends) == len(expr.args) else None
            if (trend and trend.period > LONGEST_PERIOD) or self.too_long.intersection(expr.args):
                self.too_long.add(expr)
                trend = None
            self.trends[expr] = trend
            if trend and trend.period == 1 and not trend.direction:
                return Const(float(self._window(expr, self.since, 1)[0]))
        return expr

    def _window(self, expr: Expr, first: int, steps: int) -> Array:
        values = {STEP: np.arange(first, first + steps)}
        columns.evaluate(walk([expr], is_static), values, self._allowance)
        return np.broadcast_to(values[expr], steps).astype(float)

    def _passes(self, expr: Expr, bound: float = 0.0) -> bool:
        """Move ``since`` to where something that runs off has passed a bound for good, if that is in reach."""
        trend = self._trend(expr)
        assert trend and trend.direction

        def has_passed(step: int) -> bool:
            beyond = trend.direction * (self._window(expr, step, trend.period) - bound)
            return bool((beyond > 0).all())

        low, high = self.since - 1, self.since
        while not has_passed(high):
            low, high = high, high + 4 * (high - low)
            if high > _LAST_STEP:
                return False
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if has_passed(middle) else (middle, high)
        self.since = high
        return True

    def _order(self, left: Expr, right: Expr) -> int:
        """1 if the left ends up greater for good, -1 if it ends up less, and 0 if neither is proved."""
        for one, other, sign in ((left, right, 1), (right, left, -1)):
            if (direction := self._direction(one)) and other not in self.trends:
                values = self._extent(other)
                if not values or not all(map(math.isfinite, values)):
                    return 0
                passed = self._passes(one, max(values) if direction > 0 else min(values))
                return sign * direction * passed
        if not (self._direction(left) or self._direction(right)):
            return 0
        gap = self.late(difference(left, right))
        return self._direction(gap) if self._direction(gap) and self._passes(gap) else 0

    def _simplified(self, expr: Expr) -> Expr:
        """An expression without the choices that have been made for good."""
        kind, args = expr.op, expr.args
        if is_static(expr):
            return expr
        if kind is Op.CASES:
            return _without_dead_branches(expr)
        if kind in (Op.AND, Op.OR):
            if any(is_static(arg) and bool(arg.const) == (kind is Op.OR) for arg in args):
                return TRUE if kind is Op.OR else FALSE
        elif not any(map(self._direction, args)):
            return expr
        elif kind in (Op.EQ, Op.LT, Op.LE) and (order := self._order(*args)):
            return TRUE if kind is not Op.EQ and order < 0 else FALSE
        elif kind in (Op.MIN, Op.MAX):
            return reduce(lambda a, b: self._extreme(kind, a, b), args)
        elif kind is Op.ABS and self._passes(args[0]):
            return args[0] if self._direction(args[0]) > 0 else op(Op.NEG, args[0])
        elif kind is Op.UNDEFINED:
            return FALSE
        elif isinstance(expr, Member):
            last = (max if self._direction(args[0]) > 0 else min)(expr.values, default=0)
            return FALSE if self._passes(args[0], last) else expr
        return expr

    def _extreme(self, kind: Op, left: Expr, right: Expr) -> Expr:
        if order := self._order(left, right):
            return left if (order > 0) == (kind is Op.MAX) else right
        return self._noted(op(kind, left, right))

    def _derived(self, expr: Expr, trends: Sequence[Trend]) -> Trend | None:
        """An operator's trend, from those of its arguments."""
        kind, args, first = expr.op, expr.args, trends[0]
        period = math.lcm(*(trend.period for trend in trends))
        directions = {trend.direction for trend in trends} - {0}
        slopes = [trend.slope for trend in trends if trend.slope is not None]
        is_linear = len(slopes) == len(trends)
        if not directions:
            return Trend(period)
        if kind is Op.ADD:
            if is_linear:
                return _linear(period, sum(slopes, Fraction(0)))
            return Trend(period, directions.pop(), None) if len(directions) == 1 else None
        if kind is Op.NEG:
            return _scaled(first, Fraction(-1))
        if kind in (Op.MIN, Op.MAX, Op.EQ, Op.LT, Op.LE) and is_linear and len(set(slopes)) == 1:
            return _linear(period, slopes[0]) if kind in (Op.MIN, Op.MAX) else Trend(period)
        if kind is Op.CASES and is_linear:
            branches = {*slopes[1::2], slopes[-1]}
            return _linear(period, slopes[-1]) if len(branches) == 1 else None
        constant = next((arg.const for arg in args if arg.const is not None), None)
        if constant is not None and not math.isfinite(constant):
            return None
        if kind is Op.MUL and constant is not None:
            return _scaled(trends[is_static(args[0])], _decimal(constant))
        if kind is Op.DIV and args[1].const:
            return _scaled(first, 1 / _decimal(args[1].const))
        if kind is Op.MOD and args[1].const and first.slope:
            turns = first.slope * period / _decimal(args[1].const)
            return Trend(period * turns.denominator) if self._is_decimal(args[0], first) else None
        if kind is Op.FLOOR or (kind is Op.ROUND and self._passes(args[0])):
            whole = 1 if first.slope is None else (first.slope * period).denominator
            return first._replace(period=period * whole)
        return self._curved(expr, period)

    def _curved(self, expr: Expr, period: int) -> Trend | None:
        """The functions that keep an order and have no bound."""
        kind, args = expr.op, expr.args
        moving = [arg for arg in args if not is_static(arg)]
        signs = [self._direction(arg) for arg in moving]
        if kind is Op.POW:
            base, exponent = args
            is_rising = signs == [1] and ((exponent.const or 0) > 0 or (base.const or 0) > 1)
        else:
            is_rising = kind in (Op.EXP, Op.LOG, Op.SQRT) and signs == [1]
        if (is_rising or (kind is Op.MUL and all(signs))) and all(map(self._passes, moving)):
            return Trend(period, math.prod(signs), None)
        return None

    def _is_decimal(self, expr: Expr, trend: Trend) -> bool:
        """Whether its values are short decimals. Otherwise their remainders change with rounding as ``t`` grows."""
        values = self._window(expr, self.since, 2 * trend.period)
        self._allowance.spend(4 * len(values))
        return all(value % 1 == 0 or float(f"{value:.12g}") == value for value in values.tolist())


def _scaled(trend: Trend, factor: Fraction) -> Trend:
    if trend.slope is not None or not factor:
        return _linear(trend.period, factor * (trend.slope or 0))
    return trend._replace(direction=trend.direction if factor > 0 else -trend.direction)


def _without_dead_branches(cases: Expr) -> Expr:
    kept, default = list[Expr](), cases.args[-1]
    for guard, value in zip(cases.args[:-1:2], cases.args[1::2], strict=True):
        if guard.const:
            default = value
            break
        kept += [] if is_static(guard) else [guard, value]
    return Expr(Op.CASES, [*kept, default]) if kept else default
