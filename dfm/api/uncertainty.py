"""An uncertainty run, here or in parts on a cluster."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dfm.analyses.spread import bounded_spread
from dfm.analyses.uncertainty import Sampled, sampled_values
from dfm.api.arguments import Progress
from dfm.api.base import LoadedModel
from dfm.api.recipe import Recipe
from dfm.model.errors import model_error
from dfm.model.files import carrying
from dfm.model.interval import Interval, falls_short, relative_gap
from dfm.model.wording import argument
from dfm.results.probability import Probability
from dfm.runtime import cluster
from dfm.runtime.work import affordable, effort
from dfm.solvers.problem import Goal, Need
from dfm.solvers.solution import Solution

_LEAST_WORK = 1_000_000
"""The least work for a sample that must be compiled again, and has only bounds.

More narrows each sample's bounds, and lets a run of many samples go further past its budget. A judgement.
"""


class UncertaintyRun(NamedTuple):
    """What an uncertainty run is asked."""

    top: str | None
    needs: Need
    goal: Goal
    samples: int
    seed: int


def _values(
    model: LoadedModel,
    solution: Solution,
    asked: UncertaintyRun,
    part: range,
    progress: Progress | None,
) -> Sampled:
    goal, over_time = asked.goal, Need.CURVE in asked.needs
    needs = Need.VALUE | Need.CURVE if over_time else Need.VALUE

    def recompile(values: Mapping[str, float]) -> Solution:
        other = model._with_values(values)
        if other._core.initiators.keys() != model._core.initiators.keys():
            message = (
                "a collected number is a frequency in some samples, and a probability in others"
            )
            raise model_error(message, hint="give it to its initiating event as a <parameter>")
        if solution.exact:
            return other._solve(asked.top, needs, goal)
        with effort(max(_LEAST_WORK, affordable() / asked.samples)):
            return other._solve(asked.top, needs, goal._replace(prefer_exact=False))

    precision = goal.precision or 0
    return sampled_values(
        solution, asked.samples, asked.seed, part, precision, recompile, progress, over_time
    )


def _remote(
    recipe: Recipe, files: dict[str, bytes], asked: UncertaintyRun, work: float, part: range
) -> Sampled:
    with carrying(files):
        model = LoadedModel(recipe)
    with effort(work):
        return _values(model, model._solve(asked.top, asked.needs, asked.goal), asked, part, None)


def _with_band(result: Probability, parts: Sequence[Sampled]) -> Probability:
    """The spread at each step at which every sample has a value."""
    points, lacking = list(result.over_time), 0
    for step, point in enumerate(points):
        pairs = np.concatenate([part.curves[:, step] for part in parts])
        if np.isnan(pairs).any():
            lacking += point.probability is not None or point.bounds is not None
        else:
            sample = [low if low == high else Interval(low, high) for low, high in pairs.tolist()]
            points[step] = point._replace(uncertainty=bounded_spread(sample))
    note = (
        f"uncertainty: {lacking:,} of the steps have no spread, because some samples have other "
        "steps, or have no probability there"
    )
    return result._replace(
        over_time=tuple(points),
        exact=result.exact and not any(p.uncertainty and p.uncertainty.bounds for p in points),
        notes=(*result.notes, *[note] * bool(lacking)),
    )


def sampled_parts(
    model: LoadedModel, solution: Solution, asked: UncertaintyRun, progress: Progress | None
) -> list[Sampled]:
    """The probability in every sample, in their order."""
    if cluster.CLIENT.get() is None:
        return [_values(model, solution, asked, range(asked.samples), progress)]
    shares = cluster.shares(asked.samples)
    jobs = [(model._recipe, model._contents, asked, affordable(), own) for own in shares]
    return cluster.each(_remote, jobs, progress)


def with_spread(
    result: Probability,
    model: LoadedModel,
    solution: Solution,
    asked: UncertaintyRun,
    progress: Progress | None,
) -> Probability:
    """The result with the spread of its probability, and a note on the method."""
    parts = sampled_parts(model, solution, asked, progress)
    spread = bounded_spread([value for part in parts for value in part.values])
    result = result._replace(uncertainty=spread, notes=(*result.notes, *parts[0].notes))
    if Need.CURVE in asked.needs:
        result = _with_band(result, parts)
    if not spread.bounds:
        return result
    main = [own for name, own in spread.bounds.items() if name in ("mean", "p05", "p50", "p95")]
    gap = max((relative_gap(Interval(*own)) for own in main), default=0.0)
    notes = ["uncertainty: the bounds hold for these samples, and leave out the error of sampling"]
    if falls_short(gap, None if asked.goal.prefer_exact else asked.goal.precision):
        notes.append(
            f"uncertainty: the mean and percentiles have a relative gap of up to {gap:.2g}, because "
            f"the samples share the work; fewer samples or a longer {argument('timeout')} narrow it"
        )
    return result._replace(
        exact=False, gap=max(gap, result.gap or 0), notes=(*result.notes, *notes)
    )
