"""Continuous distributions, from the ways of writing them to canonical arguments.

uniform(min, max)        triangular(min, mode, max)   pert(min, mode, max)
normal(mean, sd)         lognormal(mu, sigma)         exponential(rate)
weibull(shape, scale)    gamma(shape, scale)          beta(a, b)
histogram(lowest, bound, value, bound, value, ...), for parameters only
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from dfm.model.core import Distribution
from dfm.model.errors import Place, model_error
from dfm.model.expr import Expr, difference, op
from dfm.model.operators import Op

Z95 = 1.6448536269514722
"""The 95th percentile of the standard normal distribution."""

_POSITIONAL: dict[str, tuple[str, ...]] = {
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "pert": ("min", "mode", "max"),
    "normal": ("mean", "sd"),
    "beta": ("a", "b"),
}
_NAMED: dict[str, list[tuple[str, ...]]] = {
    "lognormal": [("mean", "ef"), ("median", "ef"), ("mu", "sigma"), ("median", "sigma")],
    "exponential": [("rate",), ("mean",)],
    "weibull": [("shape", "scale")],
    "gamma": [("shape", "scale"), ("shape", "rate")],
}
NAMES = (*_POSITIONAL, *_NAMED)
UNITLESS = ("ef", "mu", "sigma", "shape", "a", "b")


def usages(name: str) -> list[list[str]]:
    """The arguments in each way of writing a distribution. Another function has none."""
    named = [[f"{role} = ..." for role in form] for form in _NAMED.get(name, ())]
    return [list(_POSITIONAL[name])] if name in _POSITIONAL else named


def roles(name: str, positional: int, named: Sequence[str], place: Place) -> list[str]:
    """The role of each argument, positional ones first."""
    forms = _NAMED.get(name) or [_POSITIONAL[name]]
    found = [*_POSITIONAL.get(name, ())[:positional], *named]
    if len(found) == positional + len(named) and sorted(found) in map(sorted, forms):
        return found
    usage = " or ".join(f"{name}({', '.join(form)})" for form in usages(name))
    raise model_error(f"these are not the arguments of {name}", place, f"write {usage}")


def canonical(name: str, args: Mapping[str, Expr], place: Place) -> tuple[Distribution, Expr]:
    """A distribution, and its point value: the median if that is what was named, and otherwise the mean."""
    _check(name, {role: arg.const for role, arg in args.items() if arg.const is not None}, place)
    if name in _POSITIONAL:
        distribution = Distribution(name, tuple(args[role] for role in _POSITIONAL[name]))
        if name == "normal":
            return distribution, args["mean"]
        if name == "beta":
            return distribution, op(Op.DIV, args["a"], op(Op.ADD, *distribution.args))
        terms = [*distribution.args, *([args["mode"]] * 3 if name == "pert" else [])]
        return distribution, op(Op.DIV, op(Op.ADD, *terms), len(terms))
    own, point = _from_names(name, args)
    return Distribution(name, own, tuple(args.items())), point


def _from_names(name: str, args: Mapping[str, Expr]) -> tuple[tuple[Expr, ...], Expr]:
    if name == "lognormal":
        sigma = args["sigma"] if "sigma" in args else op(Op.DIV, op(Op.LOG, args["ef"]), Z95)
        skew = op(Op.DIV, op(Op.MUL, sigma, sigma), 2)
        if "mu" in args:
            return (args["mu"], sigma), op(Op.EXP, op(Op.ADD, args["mu"], skew))
        if "median" in args:
            return (op(Op.LOG, args["median"]), sigma), args["median"]
        return (difference(op(Op.LOG, args["mean"]), skew), sigma), args["mean"]
    if name == "exponential":
        mean = args["mean"] if "mean" in args else op(Op.DIV, 1, args["rate"])
        return (args["rate"] if "rate" in args else op(Op.DIV, 1, mean),), mean
    shape, scale = args["shape"], args["scale"] if "scale" in args else op(Op.DIV, 1, args["rate"])
    if name == "gamma":
        return (shape, scale), op(Op.MUL, shape, scale)
    factor = op(Op.FACTORIAL, op(Op.MIN, 170, op(Op.DIV, 1, shape)))
    return (shape, scale), op(Op.MUL, scale, factor)


def histogram(args: Sequence[Expr], place: Place) -> tuple[Distribution, Expr]:
    """Each value's chance is in proportion to the width of its bin. The point value is the mean."""
    bounds = [args[0], *args[1::2]] if args else []
    widths = [difference(high, low) for low, high in pairwise(bounds)]
    if len(args) < 3 or not len(args) % 2 or not all((width.const or 0) > 0 for width in widths):
        raise model_error(
            "a histogram takes its lowest bound, and then rising bounds with values", place
        )
    terms = [op(Op.MUL, width, value) for width, value in zip(widths, args[2::2], strict=True)]
    return Distribution("histogram", tuple(args)), op(
        Op.DIV, op(Op.ADD, *terms), op(Op.ADD, *widths)
    )


def _check(name: str, known: Mapping[str, float], place: Place) -> None:
    ordered = [known[role] for role in ("min", "mode", "max") if role in known]
    if ordered != sorted(ordered):
        raise model_error(f"{name} needs {' <= '.join(_POSITIONAL[name])}", place)
    for role, value in known.items():
        free = role in ("min", "mode", "max", "mu") or (name, role) == ("normal", "mean")
        least = {"ef": 1, "sd": 0, "sigma": 0}.get(role)
        if not math.isfinite(value) or not (
            free or (value > 0 if least is None else value >= least)
        ):
            need = "finite" if free else "above 0" if least is None else f"at least {least}"
            raise model_error(f"'{role}' of {name} must be {need}", place)
