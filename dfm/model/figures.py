"""Numbers for people. A chance that falls short of certainty never reads as certain."""

from __future__ import annotations

_NOISE = 1e-14
"""A smaller shortfall is taken for the rounding of floating point."""


def digits_for(value: float, digits: int, whole: float = 1) -> int:
    """So many significant digits, or as many more as show that a value is below the ``whole``."""
    while value < whole * (1 - _NOISE) and float(f"{value:.{digits}g}") == whole:
        digits += 1
    return digits


def chance_text(value: float, digits: int) -> str:
    """A probability in that many digits."""
    return f"{value:.{digits_for(value, digits)}g}"
