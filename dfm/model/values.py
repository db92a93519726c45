"""The values that an expression might take, judged from its form alone.

Method: abstract interpretation over finite sets. Each operator is applied to all combinations of its arguments'
values, as if they were independent.

Invariant: the set may hold values that no history gives, but it lacks none that some history gives.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from dfm.model.core import Time
from dfm.model.expr import BigTable, DecisionTable, Draw, Expr, Ref, walk
from dfm.model.operators import TESTS, Op

_EFFORT = 100_000
"""The most combinations that are tried for one operator.

More would slow loading, and fewer would leave more range checks for the engines to prove. It is a judgement.
"""


def possible_values(
    root: Expr, states: Mapping[str, Mapping[str, int] | None], time: Time
) -> set[float] | None:
    """A set that holds every value of ``root``; None if there are too many, or they are real."""
    if isinstance(root, BigTable):
        found: set[float] = set()
        results = list(root.args[1::2])
        for result in results:
            if isinstance(result, DecisionTable):
                results += result.args[1::2]
            elif isinstance(result, Draw):
                found.update(result.source.values)
            elif (own := possible_values(result, states, time)) is None:
                return None
            else:
                found |= own
        return found
    known: dict[Expr, set[float] | None] = {}
    for expr in walk([root], lambda e: e.const is not None or e.op in TESTS or e.op is Op.COUNT):
        values: set[float] | None = None
        if expr.const is not None:
            values = {expr.const}
        elif expr.op in TESTS or expr.op is Op.COUNT:
            values = set(range(2 if expr.op in TESTS else len(expr.args) + 1))
        elif isinstance(expr, Ref):
            values = set((states.get(expr.node) or {}).values()) or None
        elif isinstance(expr, Draw):
            values = set(expr.source.values)
        elif expr.op is Op.STEP:
            values = set(time.steps) if len(time.steps) <= _EFFORT else None
        elif expr.op is Op.AT:
            values = known[expr.args[0]]
        elif expr.op is Op.CASES:
            branches = [known[arg] for arg in (*expr.args[1::2], expr.args[-1])]
            values = None if None in branches else set().union(*(b or () for b in branches))
        elif expr.op.entry.scalar and expr.op is not Op.LOOKUP:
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
    value = expr.compute(args)
    return math.nan if math.isnan(value) else value
