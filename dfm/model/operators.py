"""The operator table: all that is known about each operator of the core, in one entry.

Truth values are 0 and 1. Every operator is total: where mathematics has no answer the result is NaN, and a
check on the model (see ``lowering.guards``) turns a reachable NaN into an error.

An entry has a form for each back end: numbers, NumPy arrays, derivatives and SymPy formulas. A back end that
needs a form which the entry lacks raises. Monte Carlo alone keeps its own arithmetic, in
``engines.montecarlo.evaluator``, so that its agreement with the exact engines is evidence.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from enum import Enum
from functools import reduce
from typing import Any, Literal, NamedTuple

from dfm.lazy import numpy as np
from dfm.lazy import special, sympy
from dfm.model import arrays, hazards
from dfm.model.arithmetic import (
    cases,
    interpolate,
    mod,
    power,
    product,
    quotient,
    rest,
    round_half_away,
    settled,
    total,
)

Form = Callable[..., Any]
Derivative = Callable[[float, Sequence[float], Sequence[float]], float]
"""The slope of a result, from the result, the values of the arguments, and their slopes."""


class Operator(NamedTuple):
    """An entry of the table. Leaves, and the operators that lowering removes, have no forms."""

    word: str
    """Its name in the language, or in a message."""
    arity: int | None = None
    """How many arguments it takes; None for any number."""
    takes: Literal["numbers", "truths", "anything"] = "numbers"
    gives: Literal["number", "truth", "argument"] = "number"
    units: Literal["plain", "same", "root"] | None = None
    """This makes it a function of the language, called by its word. Its arguments are plain numbers, or
    have the same unit as its result, or have the square of that unit."""
    partial: bool = False
    """Whether some finite arguments give no finite value, if only by overflow. A model then needs a check."""
    scalar: Form | None = None
    array: Form | None = None
    continuous: Form | None = None
    """A faster array form for numbers that are not decimals, where ``array`` spends time on decimals."""
    bitwise_equal: bool = False
    """Whether ``array`` equals ``scalar`` to the last bit."""
    derivative: Derivative | None = None
    """At a kink it is the slope of the branch that is taken, and at a jump it is NaN."""
    symbolic: Form | None = None


def _chain_rule(slope: Callable[[float, float], float]) -> Derivative:
    """The derivative of a function of one argument, from its slope in terms of x and of its value."""
    return lambda value, x, dx: slope(x[0], value) * dx[0]


def _flat(value: float, x: Sequence[float], dx: Sequence[float]) -> float:
    return 0.0


def _comparison_slope(value: float, x: Sequence[float], dx: Sequence[float]) -> float:
    return math.nan if x[0] == x[1] and dx[0] != dx[1] else 0.0


def _selected_slope(value: float, x: Sequence[float], dx: Sequence[float]) -> float:
    return dx[x.index(value)]


def _cases_slope(value: float, x: Sequence[float], dx: Sequence[float]) -> float:
    guard = next((n for n in range(0, len(x) - 1, 2) if x[n]), len(x) - 2)
    return math.nan if any(map(math.isnan, dx[: guard + 1 : 2])) else dx[guard + 1]


def _power_slope(value: float, x: Sequence[float], dx: Sequence[float]) -> float:
    base, exponent = x
    by_base = exponent * math.pow(base, exponent - 1) * dx[0] if dx[0] and exponent else 0
    return by_base + (value * math.log(base) * dx[1] if dx[1] and base else 0)


def _mod_slope(value: float, x: Sequence[float], dx: Sequence[float]) -> float:
    jumps = not value and dx[0] * x[1] != x[0] * dx[1]
    return math.nan if jumps else dx[0] - math.floor(x[0] / x[1]) * dx[1]


def _exprel_neg_slope(x: float, value: float) -> float:
    """Near 0 the exact form cancels, and four terms of its series are good to 1e-14."""
    return -1 / 2 + x / 3 - x**2 / 8 + x**3 / 30 if abs(x) < 1e-3 else (math.exp(-x) - value) / x


def _logic(word: str, arity: int | None, scalar: Form, array: Form, symbolic: Form) -> Operator:
    return Operator(
        word,
        arity,
        takes="truths",
        gives="truth",
        scalar=scalar,
        array=array,
        bitwise_equal=True,
        derivative=_flat,
        symbolic=symbolic,
    )


def _comparison(word: str, compare: Form, symbolic: Form) -> Operator:
    return Operator(
        word,
        2,
        gives="truth",
        scalar=compare,
        array=compare,
        bitwise_equal=True,
        derivative=_comparison_slope,
        symbolic=symbolic,
    )


def _identity(word: str) -> Operator:
    return Operator(
        word,
        1,
        takes="anything",
        gives="argument",
        scalar=lambda x: x,
        array=lambda x: x,
        bitwise_equal=True,
        derivative=lambda value, x, dx: dx[0],
        symbolic=lambda x: x,
    )


class Op(Enum):
    """The operators. Each has its ``entry``."""

    def __init__(self, *fields: Any) -> None:
        self.entry = Operator(*fields)

    __hash__ = object.__hash__  # Enum's own runs in Python, and operators are looked up very often.

    # Leaves. Those that hold data have a class of their own in ``expr``.
    CONST = Operator("constant", 0)
    STEP = Operator("t", 0)
    REF = Operator("reference", 0)
    DRAW = Operator("draw", 0)
    VARIATE = Operator("random number")
    PARAM = _identity("parameter")

    # These stand only in top events, and say when their first argument is read.
    AT = Operator("@", 2, takes="anything", gives="argument")
    EVER = Operator("ever", 3, takes="anything", gives="truth")
    ALWAYS = Operator("always", 3, takes="anything", gives="truth")
    END = _identity("end")

    # Lowering removes these.
    INTEGRAL = Operator("integral", 1)
    STAND_IN = Operator("stand-in")
    BEFORE = Operator("before", 0)
    VIA = Operator("via", 0)

    NOT = _logic("not", 1, operator.not_, lambda x: np.logical_not(x), lambda x: sympy.Not(x))
    AND = _logic(
        "and",
        None,
        lambda *x: all(x),
        lambda *x: reduce(np.logical_and, x),
        lambda *x: sympy.And(*x),
    )
    OR = _logic(
        "or", None, lambda *x: any(x), lambda *x: reduce(np.logical_or, x), lambda *x: sympy.Or(*x)
    )
    XOR = _logic(
        "xor",
        None,
        lambda *x: sum(x) % 2,
        lambda *x: reduce(np.logical_xor, x),
        lambda *x: sympy.Xor(*x),
    )
    COUNT = _logic(
        "count",
        None,
        lambda *x: sum(x),
        lambda *x: sum(x),
        lambda *x: sympy.Add(*(sympy.Piecewise((1, test), (0, True)) for test in x)),
    )._replace(gives="number")
    EQ = _comparison("==", operator.eq, lambda x, y: sympy.Eq(x, y))
    LT = _comparison("<", operator.lt, lambda x, y: sympy.Lt(x, y))
    LE = _comparison("<=", operator.le, lambda x, y: sympy.Le(x, y))
    IN = Operator(
        "in",
        1,
        gives="truth",
        scalar=lambda values, x: x in values,
        array=lambda values, x: np.isin(x, list(values)),
        bitwise_equal=True,
        derivative=_flat,
        symbolic=lambda values, x: sympy.Or(*(sympy.Eq(x, own) for own in sorted(values))),
    )
    UNDEFINED = Operator(
        "undefined",
        1,
        gives="truth",
        scalar=lambda x: not math.isfinite(x),
        array=lambda x: ~np.isfinite(x),
        derivative=_flat,
    )
    CASES = Operator(  # Guard, value, guard, value, and so on, and then the default.
        "if",
        takes="anything",
        gives="argument",
        scalar=lambda *x: cases(x),
        array=lambda *x: arrays.cases(x),
        bitwise_equal=True,
        derivative=_cases_slope,
        symbolic=lambda *x: sympy.Piecewise(*zip(x[1::2], x[:-1:2], strict=True), (x[-1], True)),
    )

    ADD = Operator(
        "+",
        scalar=total,
        array=lambda *x: reduce(arrays.add, x),
        continuous=lambda *x: sum(x),
        bitwise_equal=True,
        derivative=lambda value, x, dx: math.fsum(dx),
        symbolic=lambda *x: sympy.Add(*x),
    )
    NEG = Operator(
        "-",
        1,
        scalar=operator.neg,
        array=operator.neg,
        bitwise_equal=True,
        derivative=lambda value, x, dx: -dx[0],
        symbolic=operator.neg,
    )
    MUL = Operator(
        "*",
        2,
        scalar=product,
        array=lambda x, y: arrays.settled(np.multiply(x, y)),
        continuous=operator.mul,
        bitwise_equal=True,
        derivative=lambda value, x, dx: dx[0] * x[1] + x[0] * dx[1],
        symbolic=operator.mul,
    )
    DIV = Operator(
        "/",
        2,
        partial=True,
        scalar=quotient,
        array=lambda x, y: arrays.quotient(x, y),
        continuous=lambda x, y: np.divide(x, y),
        derivative=lambda value, x, dx: (dx[0] - value * dx[1]) / x[1],
        symbolic=operator.truediv,
    )
    POW = Operator(
        "^",
        2,
        partial=True,
        scalar=power,
        array=lambda x, y: arrays.power(x, y),
        continuous=lambda x, y: np.power(x, y),
        derivative=_power_slope,
        symbolic=operator.pow,
    )
    MOD = Operator(
        "mod",
        2,
        units="same",
        partial=True,
        scalar=mod,
        array=lambda x, y: arrays.mod(x, y),
        continuous=lambda x, y: np.mod(x, y),
        derivative=_mod_slope,
        symbolic=lambda x, y: sympy.Mod(x, y),
    )
    MIN = Operator(
        "min",
        units="same",
        scalar=lambda *x: min(x),
        array=lambda *x: reduce(np.minimum, x),
        bitwise_equal=True,
        derivative=_selected_slope,
        symbolic=lambda *x: sympy.Min(*x),
    )
    MAX = Operator(
        "max",
        units="same",
        scalar=lambda *x: max(x),
        array=lambda *x: reduce(np.maximum, x),
        bitwise_equal=True,
        derivative=_selected_slope,
        symbolic=lambda *x: sympy.Max(*x),
    )
    ABS = Operator(
        "abs",
        1,
        units="same",
        scalar=abs,
        array=abs,
        derivative=_chain_rule(lambda x, value: math.copysign(1, x)),
        symbolic=abs,
    )
    FLOOR = Operator(
        "floor",
        1,
        units="plain",
        scalar=math.floor,
        array=lambda x: np.floor(x),
        derivative=lambda value, x, dx: math.nan if x[0] % 1 == 0 else 0.0,
        symbolic=lambda x: sympy.floor(x),
    )
    ROUND = Operator(
        "round",
        1,
        units="plain",
        scalar=round_half_away,
        array=lambda x: np.copysign(np.floor(np.abs(x)) + (np.abs(x) % 1 >= 0.5), x),
        derivative=lambda value, x, dx: math.nan if x[0] % 1 == 0.5 else 0.0,
        symbolic=lambda x: sympy.sign(x) * sympy.floor(abs(x) + sympy.S.Half),
    )
    EXP = Operator(
        "exp",
        1,
        units="plain",
        partial=True,
        scalar=math.exp,
        array=lambda x: np.exp(x),
        derivative=_chain_rule(lambda x, value: value),
        symbolic=lambda x: sympy.exp(x),
    )
    LOG = Operator(
        "log",
        1,
        units="plain",
        partial=True,
        scalar=math.log,
        array=lambda x: np.log(x),
        derivative=lambda value, x, dx: dx[0] / x[0],
        symbolic=lambda x: sympy.log(x),
    )
    SQRT = Operator(
        "sqrt",
        1,
        units="root",
        partial=True,
        scalar=lambda x: settled(math.sqrt(x)),
        array=lambda x: arrays.settled(np.sqrt(x)),
        continuous=lambda x: np.sqrt(x),
        derivative=lambda value, x, dx: dx[0] / (2 * value),
        symbolic=lambda x: sympy.sqrt(x),
    )
    SIN = Operator(
        "sin",
        1,
        units="plain",
        scalar=math.sin,
        array=lambda x: np.sin(x),
        derivative=_chain_rule(lambda x, value: math.cos(x)),
        symbolic=lambda x: sympy.sin(x),
    )
    COS = Operator(
        "cos",
        1,
        units="plain",
        scalar=math.cos,
        array=lambda x: np.cos(x),
        derivative=_chain_rule(lambda x, value: -math.sin(x)),
        symbolic=lambda x: sympy.cos(x),
    )
    ATAN = Operator(
        "atan",
        1,
        units="plain",
        scalar=math.atan,
        array=lambda x: np.arctan(x),
        derivative=lambda value, x, dx: dx[0] / (1 + x[0] * x[0]),
        symbolic=lambda x: sympy.atan(x),
    )

    # Lowering writes these, and the language has no word for them.
    FACTORIAL = Operator(  # It stands only in the mean of a parameter's distribution.
        "factorial",
        1,
        scalar=lambda x: math.gamma(x + 1),
        array=lambda x: special.gamma(x + 1),
        derivative=_chain_rule(lambda x, value: value * float(special.digamma(x + 1))),
        symbolic=lambda x: sympy.factorial(x),
    )
    REST = Operator(  # What some probabilities leave of 1.
        "rest",
        scalar=rest,
        array=lambda *x: arrays.rest(x),
        derivative=lambda value, x, dx: -math.fsum(dx),
        symbolic=lambda *x: 1 - sympy.Add(*x),
    )
    EXPREL_NEG = (
        Operator(  # exprel(-x) = (1 - exp(-x)) / x: the probability per unit of an exposure x.
            "exprel_neg",
            1,
            scalar=lambda x: -math.expm1(-x) / x if x else 1.0,
            array=lambda x: np.where(x == 0, 1.0, np.divide(-np.expm1(-x), x)),
            derivative=_chain_rule(_exprel_neg_slope),
            symbolic=lambda x: (1 - sympy.exp(-x)) / x,
        )
    )
    NORMAL_HAZARD = (
        Operator(  # These three are cumulative hazards, for the lifetimes that need them.
            "normal_hazard",
            1,
            scalar=lambda z: hazards.normal(z),
            array=lambda z: hazards.normal(z),
            derivative=_chain_rule(lambda z, value: hazards.normal_slope(z, value)),
            symbolic=lambda z: -sympy.log(sympy.erfc(z / sympy.sqrt(2)) / 2),
        )
    )
    GAMMA_HAZARD = Operator(
        "gamma_hazard",
        2,
        scalar=lambda shape, x: hazards.gamma(shape, x),
        array=lambda shape, x: hazards.gamma(shape, x),
        derivative=lambda value, x, dx: hazards.gamma_slope(value, x, dx),
        symbolic=lambda shape, x: -sympy.log(sympy.uppergamma(shape, x) / sympy.gamma(shape)),
    )
    BETA_HAZARD = Operator(
        "beta_hazard",
        3,
        scalar=lambda a, b, x: hazards.beta(a, b, x),
        array=lambda a, b, x: hazards.beta(a, b, x),
        derivative=lambda value, x, dx: hazards.beta_slope(value, x, dx),
        symbolic=lambda a, b, x: (
            -sympy.log(1 - (x if a == b == 1 else sympy.betainc_regularized(a, b, 0, x)))
        ),
    )
    LOOKUP = Operator(  # It reads a random real node, so it is never in a formula or a derivative.
        "lookup", 1, scalar=interpolate
    )


TESTS = frozenset(op for op in Op if op.entry.gives == "truth")
"""The operators whose value is a truth value."""
PARTIAL = frozenset(op for op in Op if op.entry.partial)
"""The operators that have no finite value for some arguments."""
TIMED = frozenset({Op.AT, Op.EVER, Op.ALWAYS})
"""The operators of a top event that say when their first argument is read."""
FUNCTIONS = {op.entry.word: op for op in Op if op.entry.units}
"""The operators that a model calls by name."""


def required(form: Form | None, op: Op, back_end: str) -> Form:
    """An operator's form. A missing one is a defect in dfm, and must never pass for a number."""
    if form is None:
        raise NotImplementedError(f"the operator {op.name} has no {back_end} form")
    return form
