"""Warnings for a schedule such as ``mod(t * dt, interval) == offset`` that misses the steps.

Such a test is meant to hold once in each interval. It does so only if the interval is a whole number of steps, and
the offset is one of the remainders that the steps give.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from dfm.model.core import Node, Time
from dfm.model.errors import Diagnostic
from dfm.model.expr import Expr, at_step, contents, is_static
from dfm.model.operators import Op

_HINT = "`mod(x - offset, interval) < s`, where s is what x grows by in a step, holds once in every interval"


def missed_steps(nodes: Iterable[Node], time: Time) -> list[Diagnostic]:
    """A warning for each node that has such a test."""
    return [
        Diagnostic(f"a test in {node.subject} {fault}", node.place, _HINT)
        for node in nodes
        for expr in contents([node.value], is_static)
        if expr.op is Op.EQ and not is_static(expr)
        for remainder, offset in (expr.args, expr.args[::-1])
        if remainder.op is Op.MOD and (fault := _fault(remainder, offset.const, time))
    ]


def _fault(remainder: Expr, offset: float | None, time: Time) -> str:
    steps = (0, 1, 2, 7, 1000)
    dividend, divisor = remainder.args
    values = [divisor.const, offset, *(at_step(dividend, time.start + n) for n in steps)]
    numbers = [Fraction(repr(own)) for own in values if own is not None and math.isfinite(own)]
    if len(numbers) < len(values):
        return ""
    interval, wanted, first, second = numbers[:4]
    growth = second - first
    if growth <= 0 or interval <= 0 or numbers[2:] != [first + growth * n for n in steps]:
        return ""
    length = interval / growth
    if not 0 <= wanted < interval:
        return "never holds, since its offset is not below its interval, or is negative"
    if (wanted - first) / growth * length.denominator % 1:
        return "never holds, since its offset falls between two steps"
    if length.denominator > 1:
        return f"holds only every {length.numerator:,} steps, since its interval of {float(length):.6g} steps is no whole number"
    return ""
