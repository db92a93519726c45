"""The values that an expression might take, judged from its form alone."""

from __future__ import annotations

import math
from collections.abc import Mapping

from dfm.model.arithmetic import FUNCTIONS, compute
from dfm.model.core import Time
from dfm.model.expr import Expr, walk

TESTS = frozenset(
    {"not", "and", "or", "xor", "eq", "lt", "le", "in", "undefined", "ever", "always"}
)
"""The operators whose value is a truth value."""
_EFFORT = 100_000


def possible_values(
    root: Expr, states: Mapping[str, Mapping[str, int] | None], time: Time
) -> set[float] | None:
    """A set that holds every value of ``root``; None if there are too many, or they are real."""
    known: dict[Expr, set[float] | None] = {}
    for expr in walk([root], lambda e: e.const is not None or e.op in TESTS or e.op == "count"):
        values: set[float] | None = None
        if expr.const is not None:
            values = {expr.const}
        elif expr.op in TESTS or expr.op == "count":
            values = set(range(2 if expr.op in TESTS else len(expr.args) + 1))
        elif expr.op == "ref":
            values = set((states.get(expr.detail[0]) or {}).values()) or None
        elif expr.op == "draw":
            values = set(expr.detail.values)
        elif expr.op == "t":
            values = set(time.steps) if len(time.steps) <= _EFFORT else None
        elif expr.op == "at":
            values = known[expr.args[0]]
        elif expr.op == "cases":
            branches = [known[arg] for arg in (*expr.args[1::2], expr.args[-1])]
            values = None if None in branches else set().union(*(b or () for b in branches))
        elif expr.op in FUNCTIONS:
            values = _combined(expr, [known[arg] for arg in expr.args])
        known[expr] = values
    return known[root]


def _combined(expr: Expr, args: list[set[float] | None]) -> set[float] | None:
    values = args[0]
    if len(args) == 1:
        return None if values is None else {_compute(expr, x) for x in values}
    for other in args[1:]:
        if values is None or other is None or len(values) * len(other) > _EFFORT:
            return None
        values = {_compute(expr, x, y) for x in values for y in other}
    return values


def _compute(expr: Expr, *args: float) -> float:
    value = compute(expr.op, expr.detail, args)
    return math.nan if math.isnan(value) else value
