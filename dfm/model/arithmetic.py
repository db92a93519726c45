"""What each operator of the core computes on numbers.

Truth values are 0 and 1. Every function is total: where mathematics has no answer the result is
NaN, and a check on the model (see ``lowering.guards``) turns a reachable NaN into an error.
"""

from __future__ import annotations

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

SUM_TOLERANCE = 1e-9
"""How far from 1 the probabilities of a distribution may add up."""


def _cases(*args: float) -> float:
    for position in range(0, len(args) - 1, 2):
        if args[position]:
            return args[position + 1]
    return args[-1]


def _add(*args: float) -> float:
    total = 0.0
    for value in args:  # Not sum(): it compensates from Python 3.12 on, and the kernels do not.
        total += value
    return total


def _rest(*taken: float) -> float:
    left = math.fsum([1.0, *(-value for value in taken)])
    return 0.0 if -SUM_TOLERANCE <= left < 0 else left


def _round(value: float) -> float:
    whole = math.floor(abs(value))
    return math.copysign(whole + (abs(value) - whole >= 0.5), value)


FUNCTIONS: dict[str, Callable[..., float]] = {
    "param": lambda value: value,
    "end": lambda value: value,
    "not": operator.not_,
    "and": lambda *args: all(args),
    "or": lambda *args: any(args),
    "xor": lambda *args: sum(args) % 2,
    "count": _add,
    "eq": operator.eq,
    "lt": operator.lt,
    "le": operator.le,
    "cases": _cases,
    "add": _add,
    "neg": operator.neg,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": math.pow,
    "mod": operator.mod,
    "min": lambda *args: min(args),
    "max": lambda *args: max(args),
    "abs": abs,
    "floor": math.floor,
    "round": _round,
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "atan": math.atan,
    "undefined": lambda value: not math.isfinite(value),
    "rest": _rest,
    # (1 - exp(-x)) / x: the share of an exposure x that becomes probability.
    "share": lambda x: -math.expm1(-x) / x if x else 1.0,
}

PARTIAL = frozenset({"div", "pow", "mod", "exp", "log", "sqrt"})
"""The operators that have no finite value for some arguments."""


def compute(op: str, detail: Any, args: Sequence[float]) -> float:
    """The value of one operator on numbers."""
    if op == "in":
        return float(args[0] in detail)
    if op == "lookup":
        places, values = detail
        above = min(max(bisect_right(places, args[0]), 1), len(places) - 1)
        part = (args[0] - places[above - 1]) / (places[above] - places[above - 1])
        return float(values[above - 1] + part * (values[above] - values[above - 1]))
    try:
        return float(FUNCTIONS[op](*args))
    except (ArithmeticError, ValueError):
        return math.nan
