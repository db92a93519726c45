"""Importance sampling that tunes itself, by the cross-entropy method (Rubinstein, 1997).

First every off-nominal outcome is raised toward the same chance over the mission, until hits are
common; that keeps one very rare fault in view beside several likelier ones. Then each outcome's boost
moves toward how much more often it occurs in the hits than in general, while the raised model cools to
the true one, so that no few weights decide the tuning. The
estimate comes from fresh histories, so it is unbiased whatever the tuning found. Its interval rests on
the sample's variance, and so cannot allow for a way to the top event that no history met.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from dfm.engines.simulate.program import Program
from dfm.engines.simulate.runner import Job, Progress, Tally, run
from dfm.engines.simulate.sampler import CHUNK

Z = 1.959963984540054
MAX_SAMPLES = 20_000_000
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


def _exposures(program: Program, job: Job) -> list[float]:
    """How often each outcome is drawn in a mission, on average."""
    width = len(program.code.outcomes)
    schedule = program.schedule(job.pinned, False, [1.0] * width, [1.0] * width)
    totals, first = [0.0] * width, 0
    for last, kind in zip(schedule.segments[::2], schedule.segments[1::2], strict=True):
        row = schedule.truths[kind * width : (kind + 1) * width]
        totals = [
            total + (last + 1 - first) * chance for total, chance in zip(totals, row, strict=True)
        ]
        first = last + 1
    for source, (start, end) in zip(program.sources, pairwise(program.code.offsets), strict=True):
        totals[start:end] = [total / first if source.once else total for total in totals[start:end]]
    return totals


def _tune(program: Program, exposures: list[float], sample: Callable[..., Tally]) -> list[float]:
    def heated(heat: float) -> list[float]:
        return [
            max(1.0, 0.5 / max(x, 1e-100)) ** min(heat, 1) * 100 ** max(0, heat - 1)
            for x in exposures
        ]

    width, best, most = len(exposures), 0.0, -1
    for heat in (tenth / 10 for tenth in range(26)):
        hits = sample(CHUNK, heated(heat), ()).hits
        best, most = (heat, hits) if hits > most else (best, most)
        if hits >= CHUNK // 10:
            break
    boosts = heated(best)
    offsets, size = program.code.offsets, _PILOT
    for heat in [best * n / _COOLING for n in range(_COOLING - 1, 0, -1) if best] + [0.0] * _ROUNDS:
        heats = heated(heat)
        tally = sample(size, boosts, heats)
        if tally.hits < 1000:
            size = min(2 * size, 16 * _PILOT)
        counts, expected = tally.weights[2 : 2 + width], tally.weights[2 + width :]
        for first, end in pairwise(offsets):
            reads = sum(counts[first:end])
            for outcome in range(first + 1, end) if reads and expected[first] else ():
                if expected[outcome]:
                    nominal = max(counts[first], 0.02 * reads) / expected[first]
                    wanted = heats[outcome] * max(
                        1.0, counts[outcome] / expected[outcome] / nominal
                    )
                    boosts[outcome] = _KEEP * boosts[outcome] + (1 - _KEEP) * wanted
    return boosts


def estimate(
    program: Program, job: Job, target: float | None, workers: int | None, progress: Progress | None
) -> Estimate:
    """P(top and condition), from ``job.samples`` histories.

    With a ``target`` for the interval's relative half-width, that is the most that are taken.
    """
    streams = iter(range(job.stream + 1, job.stream + 1000))

    def sample(size: int, boosts: list[float], tuning: Sequence[float]) -> Tally:
        own = job._replace(samples=size, boosts=boosts, tuning=tuning, stream=next(streams))
        return run(program, own, workers, None if tuning else progress)

    boosts = _tune(program, _exposures(program, job), sample)
    total = squares = 0.0
    samples = hits = 0
    size = job.samples if target is None else min(job.samples, 8 * _PILOT)
    while True:
        tally = sample(size, boosts, ())
        samples, hits = samples + size, hits + tally.hits
        weights = tally.weights or [tally.hits] * 2  # A model without draws has none.
        total, squares = total + weights[0], squares + weights[1]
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
