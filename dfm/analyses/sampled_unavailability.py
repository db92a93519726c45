"""Monte Carlo estimates of a condition's mean over time, and of the entries into it.

Method. Two hidden real nodes count, in each history, the steps in the condition and the entries. Such counts are
mostly 0 and now and then large, so a normal interval would be too narrow. The interval is that of a gamma distribution
with the sample's mean and variance. Its upper end allows for one more history with the greatest count that was seen,
as the exact interval of a Poisson count does. With many hits it is the normal interval.

Invariant: the histories have random streams of their own, so the rest of a simulation is as it would be without them.
"""

from __future__ import annotations

from typing import Any

from dfm.analyses.free_variables import fix_free_variables
from dfm.analyses.simulation import require_accepted
from dfm.engines.montecarlo.program import Program
from dfm.engines.montecarlo.runner import Job, Progress, run
from dfm.engines.montecarlo.statistics import interval
from dfm.lazy import numpy as np
from dfm.lazy import special
from dfm.lowering.one_step import ENTERS, HOLDS
from dfm.lowering.tops import lower_many
from dfm.model.core import Core, Node, Top
from dfm.model.expr import FALSE, Expr, Ref, op
from dfm.model.operators import Op
from dfm.model.wording import argument
from dfm.results.simulation import Simulation

_COUNTERS = {"`steps held": HOLDS, "`entries": ENTERS}
_BATCH = 1 << 20
"""The histories whose counts are in memory at once. Every seeded result depends on it."""
_FIRST_STREAM = 1 << 20
"""It is above the streams of every other run."""
_FEW = 30
"""With fewer histories that differ from the rest, a note says that the intervals are rough. It is a judgement."""


class _Counts:
    """How many histories had each count, from 0 to the ``most`` that there can be."""

    def __init__(self, most: int) -> None:
        self.most, self.histories = most, np.zeros(most + 1, int)

    def add(self, counts: Any) -> None:
        self.histories += np.bincount(np.rint(counts).astype(int), minlength=self.most + 1)

    def unusual(self) -> int:
        """The histories that lack the commonest count."""
        return int(self.histories.sum() - self.histories.max())

    def estimate(self) -> tuple[float, float, float]:
        """The mean count, and the ends of its interval."""
        size, counts = int(self.histories.sum()), np.flatnonzero(self.histories)
        shares = self.histories[counts] / size
        mean = float(shares @ counts)
        if len(counts) == 1:  # Only a share of the histories that is too small to meet can differ.
            unseen = interval(0, size)[1]
            return mean, mean * (1 - unseen), mean + (self.most - mean) * unseen
        variance = float(shares @ (counts - mean) ** 2) / (size - 1)
        if mean <= self.most / 2:
            low, high = _gamma_interval(mean, variance, int(counts[-1]) / size)
            return mean, low, min(high, self.most)
        low, high = _gamma_interval(self.most - mean, variance, int(self.most - counts[0]) / size)
        return mean, max(0.0, self.most - high), self.most - low


def _gamma_interval(mean: float, variance: float, more: float) -> tuple[float, float]:
    """``more`` is what one more history could add to the mean."""

    def quantile(centre: float, spread: float, level: float) -> float:
        return float(special.gammaincinv(centre**2 / spread, level)) * spread / centre

    return quantile(mean, variance, 0.025), quantile(mean + more, variance + more**2, 0.975)


def _counter(name: str, test: Expr) -> Node:
    return Node(name, None, op(Op.ADD, Ref(name, 1), op(Op.COUNT, test)), FALSE, hidden=True)


def with_estimates(
    result: Simulation, model: Core, top: Top, workers: int | None, progress: Progress | None
) -> Simulation:
    """The result with the figures of the model's ``CONDITION``, from as many histories as it has."""
    if not result.samples:
        return result
    counters = {name: _counter(name, test) for name, test in _COUNTERS.items()}
    model, top = model._replace(nodes={**model.nodes, **counters}), top._replace(event=HOLDS)
    query = lower_many(model, top, ())[0]
    program = Program(query, (), list(counters))
    pinned, free = fix_free_variables(model, top, program.cone, everything=True)
    if free:
        note = (
            f"mean and entries are absent: they depend on the free variable(s) {', '.join(free)}; "
            f"fix the value with `given` or {argument('force')}"
        )
        return result._replace(notes=(*result.notes, note))
    steps = len(model.time.steps) - 1
    held, entries = _Counts(steps), _Counts((steps + 1) // 2)
    for batch, done in enumerate(range(0, result.samples, _BATCH)):
        job = Job(
            min(_BATCH, result.samples - done), result.seed, pinned, stream=_FIRST_STREAM + batch
        )
        tally = run(program, job, workers, progress)
        for counts, column in zip(
            (held, entries), np.frombuffer(tally.finals).reshape(-1, 2).T, strict=True
        ):
            counts.add(column)
    require_accepted(tally._replace(accepted=int(held.histories.sum())), query, result.samples)
    (mean, *ends), (count, low, high) = held.estimate(), entries.estimate()
    notes = [f"mean and entries are from {result.samples:,} further histories"]
    if not held.histories[1:].any():
        notes[0] += (
            "; the condition held in none after the first step, which shows only the upper ends"
        )
    elif 0 < (unusual := held.unusual()) < _FEW:
        notes[0] += f"; they rest on only {unusual} of those, so their intervals are rough"
    return result._replace(
        mean=mean / steps,
        entries=count,
        intervals={"mean": (ends[0] / steps, ends[1] / steps), "entries": (low, high)},
        notes=(*result.notes, *notes),
    )
