"""Importance sampling that tunes itself, by the cross-entropy method (Rubinstein, 1997).

First the odds of every off-nominal outcome are raised together until hits are common. Then each
outcome's boost moves toward how much more often it occurs in the hits than it does in general,
while that common factor cools to 1, so that no few weights decide the tuning. The
estimate comes from fresh histories, so it is unbiased whatever the tuning found. Its interval rests on
the sample's variance, and so cannot allow for a way to the top event that no history met.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from dfm.engines.simulate.program import Program
from dfm.engines.simulate.runner import Job, Progress, Tally, run
from dfm.engines.simulate.sampler import CHUNK

Z = 1.959963984540054
MAX_SAMPLES = 100_000_000
_PILOT = 4 * CHUNK
_COOLING, _ROUNDS = 8, 3
_KEEP = 0.3
"""The part of the old boost that a round keeps, so that a cause that it missed is not forgotten."""


class Estimate(NamedTuple):
    """A probability with its standard error."""

    value: float
    error: float
    samples: int
    hits: int


def _tune(program: Program, sample: Callable[..., Tally]) -> list[float]:
    width = len(program.code.outcomes)
    best, most = 1.0, -1
    factor = 1.0
    while factor < 1e30 and most < _PILOT // 100:
        tally = sample(CHUNK, [factor] * width, 0)
        if tally.hits * 4 > most:
            best, most = factor, tally.hits * 4
        factor *= 1.5 if tally.hits else 2
    boosts = [best] * width
    offsets, size = program.code.offsets, _PILOT
    cooling = min(_COOLING, math.ceil(math.log(best, 1.3)))
    for heat in [best ** (n / cooling) for n in range(cooling - 1, 0, -1)] + [1.0] * _ROUNDS:
        tally = sample(size, boosts, heat)
        if tally.hits < 1000:
            size = min(2 * size, 16 * _PILOT)
        counts, expected = tally.weights[2 : 2 + width], tally.weights[2 + width :]
        for first, end in pairwise(offsets):
            reads = sum(counts[first:end])
            for outcome in range(first + 1, end) if reads and expected[first] else ():
                if expected[outcome]:
                    nominal = max(counts[first], 0.02 * reads) / expected[first]
                    wanted = heat * max(1.0, counts[outcome] / expected[outcome] / nominal)
                    boosts[outcome] = _KEEP * boosts[outcome] + (1 - _KEEP) * wanted
    return boosts


def estimate(
    program: Program, job: Job, target: float | None, workers: int | None, progress: Progress | None
) -> Estimate:
    """P(top and condition), from ``job.samples`` histories.

    With a ``target`` for the interval's relative half-width, that is the most that are taken.
    """
    streams = iter(range(job.stream + 1, job.stream + 1000))

    def sample(size: int, boosts: list[float], tuning: float) -> Tally:
        own = job._replace(samples=size, boosts=boosts, tuning=tuning, stream=next(streams))
        return run(program, own, workers, None if tuning else progress)

    boosts = _tune(program, sample)
    total = squares = 0.0
    samples = hits = 0
    size = job.samples if target is None else min(job.samples, 8 * _PILOT)
    while True:
        tally = sample(size, boosts, 0)
        samples, hits = samples + size, hits + tally.hits
        total, squares = total + tally.weights[0], squares + tally.weights[1]
        value = total / samples
        error = math.sqrt(max(0.0, squares / samples - value**2) / max(1, samples - 1))
        if (
            target is None
            or samples >= job.samples
            or (hits >= 100 and Z * error <= target * value)
        ):
            return Estimate(value, error, samples, hits)
        needed = samples * (Z * error / (target * value)) ** 2 * 1.1 if value else math.inf
        size = int(min(job.samples - samples, 3 * samples, max(needed - samples, samples // 4)))
