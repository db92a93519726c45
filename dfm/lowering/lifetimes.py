"""Ageing: what a lifetime distribution adds to a part's cumulative hazard in one step.

With the cumulative hazard H = -log(1 - F), a part of the age a fails within dt with the probability
1 - exp(-(H(a + dt) - H(a))). That difference is the step's *exposure*, as λ dt is for a constant rate.

Invariant: the exposures of successive steps add up to the cumulative hazard, so the probability of having
failed by a step is F itself, however long the steps are.
"""

from __future__ import annotations

from dfm.model.core import Distribution, Time
from dfm.model.expr import (
    STEP,
    Const,
    Expr,
    all_of,
    choose,
    difference,
    is_static,
    op,
)
from dfm.model.operators import Op

_CERTAIN = 1e4
"""The exposure of a step in which a bounded life ends. The chance of lasting is then 0 in a double."""
_INVALID = -1.0
"""An exposure that the checks on probabilities refuse."""
_POSITIVE = {"weibull": 0, "gamma": 0, "beta": 0, "exponential": 0, "normal": 1, "lognormal": 1}
"""For each of these distributions, the position from which its arguments must be above 0."""


def mission_age(time: Time) -> Expr:
    """The mission time at which the current step's interval begins."""
    return op(Op.MUL, op(Op.MAX, difference(STEP, time.start + 1), 0), time.dt)


def limits(life: Distribution) -> tuple[Expr, Expr] | None:
    """The shortest life and the longest, if it has both."""
    if life.name == "beta":
        return Const(0), Const(1)
    bounded = life.name in ("uniform", "triangular", "pert")
    return (life.args[0], life.args[-1]) if bounded else None


def cumulative_hazard(life: Distribution, age: Expr) -> Expr:
    """H at an age that is not negative, and is below the longest life."""
    name, first, last = life.name, life.args[0], life.args[-1]
    if name == "exponential":
        return op(Op.MUL, first, age)
    if name == "weibull":
        return op(Op.POW, op(Op.DIV, age, last), first)
    if name == "gamma":
        return op(Op.GAMMA_HAZARD, first, op(Op.DIV, age, last))
    if name == "beta":
        return op(Op.BETA_HAZARD, first, last, age)
    if name in ("normal", "lognormal"):
        value = age if name == "normal" else op(Op.LOG, age)
        hazard = op(Op.NORMAL_HAZARD, op(Op.DIV, difference(value, first), last))
        return hazard if name == "normal" else choose(op(Op.LT, 0, age), hazard, Const(0))
    width = difference(last, first)
    x = op(Op.DIV, difference(age, first), width)
    shapes: tuple[Expr | float, Expr | float] = 1, 1  # H is then -log(1 - x), so x stands for F.
    if name != "uniform":
        peak = op(Op.DIV, difference(life.args[1], first), width)
    if name == "pert":
        shapes = op(Op.ADD, 1, op(Op.MUL, 4, peak)), difference(5, op(Op.MUL, 4, peak))
    elif name == "triangular":
        beyond = op(Op.MUL, difference(x, peak), difference(2, op(Op.ADD, x, peak)))
        falling = op(Op.ADD, peak, op(Op.DIV, beyond, difference(1, peak)))
        x = choose(op(Op.LT, x, peak), op(Op.DIV, op(Op.MUL, x, x), peak), falling)
    return choose(op(Op.LT, first, age), op(Op.BETA_HAZARD, *shapes, x), Const(0))


def exposure(life: Distribution, age: Expr | None, time: Time) -> Expr:
    """The exposure of the step that begins at an ``age``, or else at the mission's age."""
    valid = [] if age is None else [op(Op.LE, 0, age)]
    valid += [op(Op.LT, 0, arg) for arg in life.args[_POSITIVE.get(life.name, 3) :]]
    if life.name == "exponential":
        found = cumulative_hazard(life, Const(time.dt))
    else:
        age = age or mission_age(time)
        later = op(Op.ADD, age, time.dt)
        found = difference(cumulative_hazard(life, later), cumulative_hazard(life, age))
        found = op(Op.MAX, found, 0) if life.name != "weibull" else found  # Against rounding.
        if ends := limits(life):
            found = choose(op(Op.LT, later, ends[1]), found, Const(_CERTAIN))
            if life.name != "beta":
                valid += map(lambda a, b: op(Op.LE, a, b), life.args, life.args[1:])
    varying = [test for test in valid if not is_static(test)]
    return choose(all_of(varying), found, Const(_INVALID)) if varying else found
