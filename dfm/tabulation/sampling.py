"""The arguments with which the function is called for one combination of states.

Method: a combination with intervals is a box, which gets stratified (jittered) sampling. It is cut, along each input in
turn, into as many strata of equal volume as there are samples, and each stratum gets one independent uniform point. An
outcome with the share p is then missed by all n samples with a probability of at most (1 - p)^n, whatever its shape,
by the inequality of the arithmetic and geometric means. Sobol' points have no such bound, and miss a band along the
diagonal, where two inputs are nearly equal, more often than that. The corners are tried as well, since a function that
is monotonic in each input has its extremes there, however thin the outcomes are that they give.

Invariants: every point lies in the states of its combination. Every box has the same points, scaled, so an input that
does not matter changes no count, and its rows can be merged.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfm.tabulation.discretisation import Discretisation, Interval

Arguments = tuple[Any, ...]

_INSET = 1e-9
"""How far inside its box a corner is tried, as a share of the width. At the very corner, rounding alone would
often reach a further state. It is a judgement: far above rounding, and far below what samples can find."""
MAX_SAMPLES = 10_000_000
"""Samples of one combination. They are all held in memory."""


def stratified(samples: int, dimensions: int, seed: int) -> NDArray[np.float64]:
    """A point in each of so many equal parts of the unit cube. Each row is one coordinate."""
    lows, widths = np.zeros((dimensions, samples)), np.ones((dimensions, samples))
    # Within each point's part so far.
    ranks, counts = np.arange(samples), np.full(samples, samples)
    for level in range((samples - 1).bit_length()):
        axis, half = level % dimensions, counts // 2
        is_upper = ranks >= half
        kept = np.where(is_upper, counts - half, half)
        lows[axis] += is_upper * widths[axis] * half / counts
        widths[axis] *= kept / counts
        ranks, counts = ranks - is_upper * half, kept
    return lows + widths * np.random.default_rng([seed, 0]).random(lows.shape)


def _inside(interval: Interval, shares: NDArray[np.float64]) -> list[float]:
    low, high = interval
    points = low * (1 - shares) + high * shares
    return list(np.clip(points, math.nextafter(low, high), math.nextafter(high, low)).tolist())


def count_calls(inputs: Sequence[Discretisation], samples: int, repeat: bool, ends: bool) -> int:
    """The number of points that a ``Sampler`` gives for all combinations together."""
    sizes = [len(own.values) for own in inputs]
    intervals = [sum(isinstance(value, Interval) for value in own.values) for own in inputs]
    single = math.prod(size - count for size, count in zip(sizes, intervals, strict=True))
    corners = math.prod(size + count for size, count in zip(sizes, intervals, strict=True)) - single
    boxes = math.prod(sizes) - single
    return boxes * samples + corners * (1 + ends) + single * (samples if repeat else 1)


class Sampler:
    """Gives ``samples`` points of each box. With ``ends``, its corners include the very ends."""

    def __init__(
        self, inputs: Sequence[Discretisation], samples: int, seed: int, ends: bool
    ) -> None:
        self._inputs, self._samples, self._ends = inputs, samples, ends
        sampled = [column for column, own in enumerate(inputs) if own.has_intervals]
        points = stratified(samples, len(sampled), seed) if sampled else ()
        self._shares = dict(zip(sampled, points, strict=True))

    def is_box(self, values: Arguments) -> bool:
        """Whether a combination, given by its states' values, has an interval."""
        return bool(self._shares) and any(isinstance(value, Interval) for value in values)

    def samples(self, values: Arguments) -> Iterator[Arguments]:
        """The points that count towards the probabilities."""
        columns = (
            _inside(value, self._shares[column])
            if isinstance(value, Interval)
            else itertools.repeat(value, self._samples)
            for column, value in enumerate(values)
        )
        return zip(*columns, strict=True)

    def corners(self, values: Arguments) -> Iterator[Arguments]:
        """The points that only show what is possible."""
        if not self.is_box(values):
            return
        near = [
            _inside(value, np.array([_INSET, 1 - _INSET]))
            if isinstance(value, Interval)
            else [value]
            for value in values
        ]
        yield from itertools.product(*near)
        if self._ends:
            yield from itertools.product(*map(_held_ends, self._inputs, values, near))


def _held_ends(own: Discretisation, value: Any, near: list[Any]) -> list[Any]:
    """The ends that an interval holds, and in place of any other the point that is near it."""
    if not isinstance(value, Interval):
        return near
    holders = [own.holder(end) for end in value]
    return [
        end if holder is not None and own.values[holder] is value else inset
        for end, holder, inset in zip(value, holders, near, strict=True)
    ]
