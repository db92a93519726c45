"""Where an integer has more digits than a double holds, and the lost ones would change an answer.

A big integer does no harm in ``1 / (1 + t^8)``. It is not in a remainder, in a difference that cancels
its leading digits, or in a comparison that its last digits decide. A first pass bounds each
expression's magnitude from its form. Only where that reaches 2^53 does a second pass write, as an
expression, a bound on the error that the lost digits make, and a test of whether that error matters.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from dfm.lazy import decimal
from dfm.model.arithmetic import DIGITS, ROUNDING, WHOLE
from dfm.model.core import SYMBOL_BASE, Node, Time
from dfm.model.expr import FALSE, Draw, Expr, Param, Ref, all_of, choose, difference, negation, op
from dfm.model.operators import TESTS, Op

TOO_BIG = "needs every digit of an integer that is too big to hold: the limit is 2^53, about 9.007e15, or 14 digits with decimals"
_GROWING = frozenset((Op.ADD, Op.MUL, Op.POW, Op.MOD, Op.DIV))
_SELECTING = (Op.NEG, Op.ABS, Op.MIN, Op.MAX, Op.FLOOR, Op.ROUND, Op.AT, Op.END)
_CANCELLED = 1e-9
"""A sum is refused if its error may be more than this part of it."""
_PERIODS = 1e9
"""A remainder by a number of many digits, such as pi, is good to a millionth up to this many of them."""


class _Size(NamedTuple):
    """Bounds on an integer, on what is left of it without its trailing zeros, and without its 2s."""

    whole: float
    decimal: float
    binary: float


def _plain(bound: float) -> _Size:
    return _Size(bound, bound, bound)


@lru_cache(maxsize=4096)
def _of_number(value: float) -> _Size | None:
    if not math.isfinite(value) or value % 1:
        return None
    number = abs(int(value)) or 1
    digits = repr(float(number)).partition("e")[0].replace(".", "").rstrip("0")
    return _Size(float(number), float(digits), float(number // (number & -number)))


class Magnitudes(NamedTuple):
    """How big the leaves are. With ``reals``, a real node may be an integer of any size."""

    nodes: Mapping[str, Node]
    time: Time
    reals: bool = False

    def of(self, leaf: Expr) -> float | None:
        """A bound on a leaf, if it is an integer."""
        if leaf.op is Op.STEP:
            return max(abs(self.time.start), abs(self.time.end))
        if isinstance(leaf, Draw):
            values: Iterable[int] = leaf.source.values
        elif isinstance(leaf, Ref) and leaf.node in self.nodes:
            values = (self.nodes[leaf.node].states or {}).values()
        else:
            return None
        return max((abs(value) for value in values if value < SYMBOL_BASE), default=None)


def _power(base: float, exponent: float) -> float:
    return math.inf if exponent * math.log2(max(base, 1)) > 1000 else max(base, 1) ** exponent


def _size(
    expr: Expr, sizes: Mapping[Expr, _Size | None], leaves: Magnitudes | None
) -> _Size | None:
    if expr.op in (Op.CONST, Op.PARAM):
        return _of_number(expr.const or 0)
    if expr.op in TESTS or expr.op is Op.COUNT:
        return _plain(len(expr.args))
    if not expr.args:
        return None if leaves is None or (bound := leaves.of(expr)) is None else _plain(bound)
    read = (*expr.args[1::2], expr.args[-1]) if expr.op is Op.CASES else expr.args
    args = [size for arg in read if (size := sizes[arg])]
    if len(args) < len(read):
        return None
    if expr.op in (*_SELECTING, Op.CASES, Op.MOD):
        return _Size(*map(max, zip(*args, strict=True)))
    if expr.op is Op.ADD:
        return _plain(sum(arg.whole for arg in args))
    if expr.op is Op.MUL:
        return _Size(*map(math.prod, zip(*args, strict=True)))
    if expr.op is Op.POW:
        return _Size(*(_power(bound, args[1].whole) for bound in args[0]))
    return args[0] if expr.op is Op.DIV else None


def _is_big(value: Expr) -> Expr:
    return op(Op.LE, WHOLE, op(Op.ABS, value))


def _total(errors: Sequence[Expr]) -> Expr:
    kept = [error for error in errors if error.const != 0]
    return op(Op.ADD, *kept) if len(kept) > 1 else kept[0] if kept else FALSE


def _rounding(value: Expr, lost: Expr) -> Expr:
    return choose(lost, op(Op.MUL, op(Op.ABS, value), 2 * ROUNDING), FALSE)


def _error(expr: Expr, size: _Size, errors: Mapping[Expr, Expr]) -> Expr:
    """A bound on how far an integer's double is from it."""
    args = expr.args
    inherited = [errors.get(arg, FALSE) for arg in args]
    if expr.op is Op.CASES:
        last = len(args) - 1
        mixed = [inherited[n] if n % 2 or n == last else arg for n, arg in enumerate(args)]
        return Expr(Op.CASES, mixed) if _total(inherited) is not FALSE else FALSE
    if expr.op is Op.AT:
        return FALSE if inherited[0] is FALSE else Expr(Op.AT, (inherited[0], args[1]))
    if expr.op is Op.ADD and size.whole >= WHOLE:
        total = args[0]
        for term in args[1:]:
            before, total = total, op(Op.ADD, total, term)
            kept = [op(Op.EQ, difference(total, a), b) for a, b in ((before, term), (term, before))]
            inherited.append(_rounding(total, all_of([_is_big(total), negation(all_of(kept))])))
    elif expr.op in (Op.MUL, Op.DIV) and _total(inherited) is not FALSE:
        inherited = [
            op(Op.ABS, op(expr.op, inherited[0], args[1])),
            op(Op.ABS, op(Op.MUL, inherited[1], args[0])) if expr.op is Op.MUL else FALSE,
        ]
    if expr.op in (Op.MUL, Op.POW) and size.binary >= WHOLE and size.decimal >= 10**DIGITS:
        inherited.append(_rounding(expr, _is_big(expr)))
    return FALSE if expr.op in TESTS or expr.op is Op.MOD else _total(inherited)


def _matters(
    expr: Expr, sizes: Mapping[Expr, _Size | None], errors: Mapping[Expr, Expr], reals: bool
) -> Expr:
    if expr.op is Op.MOD:
        (dividend, divisor), size = expr.args, sizes[expr.args[0]]
        limit = WHOLE
        if (divisor.const or 0) % 1:  # In units of its last digit, a decimal divisor is an integer.
            limit = 10.0 ** (DIGITS + int(decimal.Decimal(repr(divisor.const)).as_tuple().exponent))
            limit = max(limit, _PERIODS * abs(divisor.const or 0))
        may = dividend.const is not None or (size.whole >= limit if size else reals)
        return op(Op.LE, limit, op(Op.ABS, dividend)) if may else FALSE
    if (
        expr.op is Op.ADD
        and expr in errors
        and any(arg.op is Op.NEG or (arg.const or 0) < 0 for arg in expr.args)
    ):
        return op(Op.LT, op(Op.MUL, op(Op.ABS, expr), _CANCELLED), errors[expr])
    if expr.op in (Op.EQ, Op.LT, Op.LE):
        error = _total([errors.get(arg, FALSE) for arg in expr.args])
        if error is not FALSE:
            return op(Op.LT, op(Op.ABS, difference(*expr.args)), error)
    return FALSE


def lost_digits(order: Sequence[Expr], leaves: Magnitudes | None) -> dict[Expr, Expr]:
    """For each expression, in the order of ``walk``, that lost digits might spoil: when they do."""
    if _GROWING.isdisjoint([expr.op for expr in order]):
        return {}
    sizes: dict[Expr, _Size | None] = {}
    errors: dict[Expr, Expr] = {}
    tests: dict[Expr, Expr] = {}
    for expr in order:
        sizes[expr] = size = _size(expr, sizes, leaves)
        if size and not isinstance(expr, Param) and expr.args and (errors or size.whole >= WHOLE):
            if (error := _error(expr, size, errors)).const != 0:
                errors[expr] = error
        if (test := _matters(expr, sizes, errors, bool(leaves and leaves.reals))).const != 0:
            tests[expr] = test
    return tests
