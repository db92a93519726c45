"""Tables of numbers that may lie far below the range of a double.

A table is kept times a power of two that brings its greatest cell near 1, which is exact. A cell that is 1e-308 of the
greatest is still lost, and very unlikely evidence may rest on just that cell. For such evidence the tables are
*wide*: each cell has a power of its own. That is about ten times as slow.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dfm.solvers.junction.factors import Numbers

_DRIFT = 32
"""A table is scaled once its greatest cell is this many powers of two away from 1."""
_UNLIKELY = -600
"""The power of two below which evidence needs wide tables. Above it, the lost cells are under 1e-100 of it."""
_OF_ZERO = -(1 << 29)
"""The power of a wide cell that is 0, so that it never sets the scale of a sum."""


class Scaled(NamedTuple):
    """Some numbers times 2 to the ``power``, which for a wide table is an array."""

    numbers: Numbers
    power: Any

    @property
    def is_wide(self) -> bool:
        """Whether each cell has its own power."""
        return not isinstance(self.power, int)

    @property
    def is_unlikely(self) -> bool:
        """For the probability of some evidence: whether it takes wide tables to be sure of."""
        return not self.numbers or bool(self.power < _UNLIKELY)

    def moved(self, move: Callable[[Any], Any]) -> Scaled:
        """With its cells laid out in another way."""
        return Scaled(move(self.numbers), move(self.power) if self.is_wide else self.power)

    def times(self, numbers: Numbers) -> Scaled:
        """Cell by cell."""
        return Scaled(self.numbers * numbers, self.power)

    def summed(self) -> Scaled:
        """All its cells together."""
        numbers, power = self
        if self.is_wide:
            numbers, powers = _wide(numbers, power)
            numbers = np.ldexp(numbers, powers - (power := int(powers.max())))
        return _narrow(np.asarray(numbers.sum()), power)

    def over(self, whole: Scaled) -> Numbers:
        """As parts of a number that is not 0. One beyond the range of a double is the greatest within it."""
        with np.errstate(over="ignore"):
            parts = np.ldexp(self.numbers / whole.numbers, self.power - whole.power)
        return np.asarray(np.minimum(parts, 1e300))


def scaled(numbers: Numbers, wide: bool) -> Scaled:
    """A table of plain numbers."""
    return _wide(numbers, 0) if wide else _narrow(numbers, 0)


def product(left: Scaled, right: Scaled) -> Scaled:
    """That of two stacks of matrices, which are both wide or neither."""
    a, b = left.numbers, right.numbers
    if not left.is_wide:
        return _narrow(a * b if a.shape[2] == 1 else a @ b, left.power + right.power)
    total: Any = 0.0
    powers: Any = np.int32(2 * _OF_ZERO)
    for n in range(a.shape[2]):
        own = left.power[:, :, n, None] + right.power[:, None, n]
        before, powers = powers, np.maximum(powers, own)
        term = np.ldexp(a[:, :, n, None] * b[:, None, n], own - powers)
        total = np.ldexp(total, before - powers) + term
    return _wide(total, powers)


def _narrow(numbers: Numbers, power: int) -> Scaled:
    shift = math.frexp(numbers.max())[1]
    if abs(shift) < _DRIFT:
        return Scaled(numbers, power)
    return Scaled(np.asarray(np.ldexp(numbers, -shift)), power + shift)


def _wide(numbers: Numbers, powers: Any) -> Scaled:
    fractions, shifts = np.frexp(numbers)
    return Scaled(np.asarray(fractions), np.where(numbers == 0, _OF_ZERO, powers + shifts))
