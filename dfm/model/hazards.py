"""Cumulative hazards, -log(1 - F), of the standard distributions that have no elementary one.

Each takes numbers or NumPy arrays. Invariant: whichever of F and 1 - F is smaller is computed directly, so
neither tail loses digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from dfm.lazy import numpy as np
from dfm.lazy import special


def normal(z: Any) -> Any:
    """Of the standard normal distribution."""
    return -special.log_ndtr(-z)


def gamma(shape: Any, x: Any) -> Any:
    """Of the gamma distribution with the scale 1. Where 1 - F underflows, it is by Tricomi's function U."""
    with np.errstate(all="ignore"):
        below, above = special.gammainc(shape, x), special.gammaincc(shape, x)
        hazard = np.where(below < 0.5, -np.log1p(-below), -np.log(above))
        if not np.any(far := above < 1e-300):
            return hazard
        tail = x - shape * np.log(x) - np.log(special.hyperu(1.0, 1.0 + shape, x))
        return np.where(far, tail + special.gammaln(shape), hazard)


def beta(a: Any, b: Any, x: Any) -> Any:
    """Of the beta distribution, for x below 1."""
    with np.errstate(all="ignore"):
        below = special.betainc(a, b, x)
        return np.where(below < 0.5, -np.log1p(-below), -np.log(special.betainc(b, a, 1 - x)))


def normal_slope(z: float, hazard: float) -> float:
    """The hazard rate."""
    return math.exp(hazard - z * z / 2) / math.sqrt(2 * math.pi)


def gamma_slope(hazard: float, args: Sequence[float], slopes: Sequence[float]) -> float:
    """The slope, from those of the shape and of x."""
    shape, x = args
    rate = (shape - 1) * math.log(x) - x - math.lgamma(shape) if slopes[1] else 0
    by_x = math.exp(hazard + rate) * slopes[1] if slopes[1] else 0
    return by_x + _by_shapes(gamma, args, slopes)


def beta_slope(hazard: float, args: Sequence[float], slopes: Sequence[float]) -> float:
    """The slope, from those of the two shapes and of x."""
    a, b, x = args
    by_x = 0.0
    if slopes[2]:
        density = (a - 1) * math.log(x) + (b - 1) * math.log1p(-x) - float(special.betaln(a, b))
        by_x = math.exp(hazard + density) * slopes[2]
    return by_x + _by_shapes(beta, args, slopes)


def _by_shapes(hazard: Callable[..., Any], args: Sequence[float], slopes: Sequence[float]) -> float:
    """There is no closed form, so this is a central difference of the fourth order, good to about 1e-10."""
    total = 0.0
    for position, slope in enumerate(slopes[:-1]):
        if slope:
            step = 1e-3 * min(1.0, args[position])
            far_low, low, high, far_high = (
                float(hazard(*args[:position], args[position] + n * step, *args[position + 1 :]))
                for n in (-2, -1, 1, 2)
            )
            total += slope * (8 * (high - low) - (far_high - far_low)) / (12 * step)
    return total
