"""Forward differentiation of the core's operators, on pairs of a value and its slope."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from dfm.model.arithmetic import compute

Dual = tuple[float, float]


def slope_of(number: float | Dual) -> float:
    """A plain number has the slope 0."""
    return number[1] if isinstance(number, tuple) else 0.0


def differentiate(op: str, detail: Any, args: Sequence[float | Dual]) -> Dual:
    """One operator. At a step or a kink, the slope is that of the branch taken."""
    values = [arg[0] if isinstance(arg, tuple) else arg for arg in args]
    slopes = [slope_of(arg) for arg in args]
    value = compute(op, detail, values)
    try:
        return value, _slope(op, value, values, slopes) if any(slopes) else 0.0
    except (ArithmeticError, ValueError):
        return value, math.nan


def _slope(op: str, value: float, values: list[float], slopes: list[float]) -> float:
    x, y, dx, dy = values[0], values[-1], slopes[0], slopes[-1]
    match op:
        case "param" | "add":
            return math.fsum(slopes)
        case "neg" | "rest":
            return -math.fsum(slopes)
        case "mul":
            return dx * y + x * dy
        case "div":
            return (dx - value * dy) / y
        case "pow":
            return (y * math.pow(x, y - 1) * dx if dx and y else 0) + (
                value * math.log(x) * dy if dy and x else 0
            )
        case "mod":
            return dx - math.floor(x / y) * dy
        case "min" | "max":
            return slopes[values.index(value)]
        case "cases":
            return compute(
                op, None, [*(slopes[n] if n % 2 else v for n, v in enumerate(values[:-1])), dy]
            )
        case "abs":
            return math.copysign(1, x) * dx
        case "exp":
            return value * dx
        case "log":
            return dx / x
        case "sqrt":
            return dx / (2 * value)
        case "sin":
            return math.cos(x) * dx
        case "cos":
            return -math.sin(x) * dx
        case "atan":
            return dx / (1 + x * x)
        case "share":
            series = -1 / 2 + x / 3 - x**2 / 8 + x**3 / 30
            return dx * (series if abs(x) < 1e-3 else (math.exp(-x) - value) / x)
    return 0.0
