"""The operators of ``arithmetic`` on NumPy arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from dfm.model.arithmetic import SUM_TOLERANCE


def _cases(*args: Any) -> Any:
    result = args[-1]
    for position in range(len(args) - 3, -1, -2):
        result = np.where(args[position], args[position + 1], result)
    return result


def _rest(*taken: Any) -> Any:
    left = 1 - sum(taken)
    return np.where((left < 0) & (left >= -SUM_TOLERANCE), 0.0, left)


def _folding(function: Any) -> Callable[..., Any]:
    return lambda *args: reduce(function, args)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "param": lambda value: value,
    "not": np.logical_not,
    "and": _folding(np.logical_and),
    "or": _folding(np.logical_or),
    "xor": _folding(np.logical_xor),
    "count": lambda *args: sum(args),
    "add": lambda *args: sum(args),
    "eq": np.equal,
    "lt": np.less,
    "le": np.less_equal,
    "cases": _cases,
    "neg": np.negative,
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "min": _folding(np.minimum),
    "max": _folding(np.maximum),
    "round": lambda x: np.copysign(np.floor(np.abs(x)) + (np.abs(x) % 1 >= 0.5), x),
    "atan": np.arctan,
    "rest": _rest,
    "share": lambda x: np.where(x == 0, 1.0, np.divide(-np.expm1(-x), x)),
    **{name: getattr(np, name) for name in "mod abs floor exp log sqrt sin cos".split()},
}


def compute_arrays(op: str, detail: Any, args: Sequence[Any]) -> Any:
    """The value of one operator, element by element."""
    with np.errstate(all="ignore"):
        result = np.isin(args[0], list(detail)) if op == "in" else _FUNCTIONS[op](*args)
    return np.asarray(result, dtype=float)
