"""The weights of importance sampling, in which off-nominal outcomes are drawn too often on purpose.

A history's weight is the product, over the draws that it read, of the true probability over the one
used. For tuning, each outcome's weighted count in the hits is kept beside what was to be expected.
"""

from typing import Any

import cython
from cython.cimports.dfm.engines.simulate.evaluator import Evaluator
from cython.cimports.libc import math
from cython.cimports.libc.string import memset


class Tilt:
    """``sums`` holds the hits' weights, their squares, and then the counts and the expectations."""

    def __init__(self, machine: Evaluator, schedule: Any) -> None:
        self.machine, self.tuning = machine, len(schedule.truths) > 0
        self.ratios = cython.cast(cython.p_double, machine.keep(schedule.ratios))
        self.truths = cython.cast(cython.p_double, machine.keep(schedule.truths))
        self.own = cython.cast(cython.p_double, machine.blank(16 * machine.width))
        self.sums = cython.cast(cython.p_double, machine.blank(16 * machine.width + 16))

    def note(self, reads, count, steps):  # type: ignore[no-untyped-def]  # Typed in tilt.pxd.
        """Take in a step's reads, which were the same for that many steps."""
        width: cython.int = self.machine.width
        row: cython.size_t = cython.cast(cython.size_t, self.machine.kind) * width
        i: cython.int
        for i in range(count):
            first: cython.int = self.machine.offsets[reads[i].source]
            self.log_weight += steps * self.ratios[row + first + reads[i].outcome]
            if self.tuning:
                self.own[first + reads[i].outcome] += steps
                for outcome in range(first, self.machine.offsets[reads[i].source + 1]):
                    self.own[width + outcome] += steps * self.truths[row + outcome]

    def close(self, hit: cython.bint) -> cython.void:
        """End a history."""
        weight: cython.double = math.exp(self.log_weight) if hit else 0
        self.log_weight = 0
        self.sums[0] += weight
        self.sums[1] += weight * weight
        if self.tuning:
            for i in range(2 * self.machine.width if hit else 0):
                self.sums[2 + i] += weight * self.own[i]
            memset(self.own, 0, 16 * self.machine.width)

    def take(self) -> list[float]:
        """The sums since they were last taken."""
        size: cython.int = 2 + 2 * self.machine.width * self.tuning
        sums = [self.sums[i] for i in range(size)]
        memset(self.sums, 0, 8 * size)
        return sums
