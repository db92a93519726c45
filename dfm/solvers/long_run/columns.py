"""The model's operators on columns: arrays that have an expression's value in each of many cases.

Invariant: every entry is, to the last bit, what ``Expr.compute`` gives. Truth values and whole numbers are held in
the narrowest type that fits, since the time goes to moving memory. A column that is the same in every case may
be a single number.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from dfm.model.arithmetic import WHOLE
from dfm.model.expr import Expr, Member, compute_arrays
from dfm.model.operators import Op, required
from dfm.runtime.work import Allowance
from dfm.solvers.long_run.costs import CALL, ENTRIES, SCALAR

Array = Any
"""A NumPy array. Its type and shape vary with the model."""

_SELECTING = frozenset(
    {Op.NOT, Op.AND, Op.OR, Op.EQ, Op.LT, Op.LE, Op.CASES, Op.MIN, Op.MAX, Op.PARAM, Op.END}
)
"""The operators that compute no new number, and so work on any type."""
_ON_WHOLE_NUMBERS = {
    Op.ADD: np.add,
    Op.MUL: np.multiply,
    Op.MOD: np.mod,
    Op.NEG: np.negative,
    Op.ABS: np.abs,
}
_NARROW = ((np.int8, 2**7), (np.int16, 2**15), (np.int32, 2**31), (np.int64, WHOLE))


def narrowed(values: Any) -> Array:
    """The same numbers in the narrowest type of integer, if they are all whole and held exactly."""
    values = np.asarray(values)
    if values.dtype.kind == "b" or not values.size:
        return values
    low, high = float(values.min()), float(values.max())
    for kind, limit in _NARROW:
        if -limit < low and high < limit:
            whole = values.astype(kind)
            if values.dtype.kind == "f" and not np.array_equal(whole, values):
                break
            return whole.astype(bool) if low >= 0 and high <= 1 else whole
    return values.astype(float)


def _whole(expr: Expr, args: Sequence[Array]) -> Array | None:
    """The result on whole numbers, where plain arithmetic is exact."""
    function = _ON_WHOLE_NUMBERS.get(Op.ADD if expr.op is Op.COUNT else expr.op)
    if function is None or any(arg.dtype.kind == "f" for arg in args):
        return None
    if expr.op is Op.MOD and not args[1].all():
        return None
    is_small = len(args) <= 2 and all(arg.itemsize <= 2 for arg in args)
    wide = [arg.astype(np.int32 if is_small else float) for arg in args]
    result = function(wide[0]) if function.nin == 1 else reduce(function, wide)
    result = narrowed(result)
    return None if result.dtype.kind == "f" else result


def operate(expr: Expr, args: Sequence[Array], allowance: Allowance) -> Array:
    """One operator."""
    size = max(arg.size for arg in args) if args else 1
    allowance.spend(len(args) * (CALL / 4 + size / ENTRIES))
    if expr.op in _SELECTING:
        return np.asarray(required(expr.op.entry.array, expr.op, "array")(*args))
    if isinstance(expr, Member):
        if len(expr.values) == 1:
            return np.asarray(args[0] == narrowed(*expr.values))
        allowance.spend(CALL + len(expr.values) + 4 * size / ENTRIES)
        return np.isin(args[0], narrowed(list(expr.values)))
    allowance.spend(CALL + 3 * size / ENTRIES)
    if (result := _whole(expr, args)) is not None:
        return result
    if expr.op.entry.bitwise_equal:
        allowance.spend(4 * CALL + size / 2)
        return narrowed(compute_arrays(expr, [arg.astype(float) for arg in args]))
    shape = np.broadcast_shapes(*(arg.shape for arg in args))
    flat = [np.broadcast_to(arg, shape).ravel() for arg in args]
    firsts, numbers = distinct(flat, math.prod(shape))
    allowance.spend(size / 2 + SCALAR * len(firsts))
    cases = zip(*(arg[firsts].astype(float).tolist() for arg in flat), strict=True)
    return narrowed([expr.compute(case) for case in cases])[numbers].reshape(shape)


def evaluate(order: Sequence[Expr], values: dict[Expr, Array], allowance: Allowance) -> None:
    """Fill in ``values``, which holds the leaves, for expressions in the order of ``walk``."""
    for expr in order:
        if expr not in values:
            values[expr] = (
                operate(expr, [values[arg] for arg in expr.args], allowance)
                if expr.const is None
                else narrowed(expr.const)
            )


def at(column: Array, cases: Array) -> Array:
    """A column's values in some of its cases."""
    return column.take(cases) if column.ndim else column


def _ranked(keys: Array, span: int) -> tuple[Array, int]:
    """Keys from 0 to ``span`` as their ranks, and how many differ."""
    if span <= 8 * len(keys):
        used = np.zeros(span, bool)
        used[keys] = True
        ranks = np.cumsum(used, dtype=np.int32) - 1
        return ranks.take(keys), int(ranks[-1]) + 1
    found, places = np.unique(keys, return_inverse=True)
    return places.astype(np.int32), len(found)


def distinct(columns: Sequence[Array], size: int) -> tuple[Array, Array]:
    """A case for each distinct row of some columns, and each case's row. Rows are sorted by the first column."""
    keys, span = np.zeros(size, np.int32), 1
    for column in columns:
        if not column.ndim:
            continue
        if column.dtype.kind == "b":
            width = 2
        elif column.dtype.kind == "f" or int(column.max()) - int(column.min()) >= 2**30:
            found, column = np.unique(column, return_inverse=True)
            width = len(found)
        else:
            low = int(column.min())
            width = int(column.max()) - low + 1
            if low or column.itemsize > 4:
                column = (column.astype(np.int64) - low).astype(np.int32)
        if span * width >= 2**62:
            keys, span = _ranked(keys, span)
        span *= width
        if span >= 2**31:
            keys = keys.astype(np.int64, copy=False)
        keys *= width
        keys += column
    numbers, count = _ranked(keys, span)
    cases = np.empty(count, np.int32)
    cases[numbers] = np.arange(size, dtype=np.int32)
    return cases, numbers
