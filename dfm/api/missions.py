"""The probability of an Open-PSA top event against the mission time, which is its only time."""

from __future__ import annotations

import math

from dfm import results
from dfm.analyses import unavailability
from dfm.api import uncertainty
from dfm.api.base import LoadedModel
from dfm.engines.quantifier import time_average
from dfm.engines.quantifier.figures import are_exact, bounds_of, figure, shortfall
from dfm.engines.quantifier.tunable import structural_parameters
from dfm.formats.openpsa import reader
from dfm.model.chance import complaint
from dfm.model.errors import ModelError
from dfm.model.files import carrying
from dfm.model.interval import Number, relative_gap
from dfm.results.probability import Point, Probability
from dfm.runtime.work import affordable
from dfm.solvers import conditions
from dfm.solvers.long_run.costs import AbsentError
from dfm.solvers.problem import Goal, Need
from dfm.solvers.solution import Solution, curve_gap

_NAME = "mission_time"
_POINTS = 100
"""The most intervals of the curve. More show narrower peaks, and each costs an evaluation. A judgement."""
_SPREADS = 10
"""The most times that get a spread. Each costs a whole uncertainty run. A judgement."""


def _hours(mission: float) -> list[float]:
    """Round times from 0, at most ``_POINTS`` apart from the last, which is the mission's end."""
    sizes = (digit * 10.0**power for power in range(-12, 307) for digit in (1, 2, 5))
    step = next(size for size in sizes if size * _POINTS >= mission)
    times = [float(f"{n * step:.12g}") for n in range(_POINTS + 1)]
    return [int(t) if t % 1 == 0 else t for t in [*(t for t in times if t < mission), mission]]


def with_mission_curve(
    result: Probability, model: LoadedModel, top: str | None, solution: Solution, goal: Goal
) -> Probability:
    """The result with its curve. The model is read again for each time only if that shapes it."""
    chances, hours = solution.chances, _hours(model._core.parameters[_NAME].expr.const or 0)
    shaping = _NAME in structural_parameters(solution.query)
    quick = goal._replace(prefer_exact=solution.exact)

    def value_at(time: float) -> Number | None:
        if shaping:
            try:
                return model._with_values({_NAME: time})._solve(top, Need.VALUE, quick).value()
            except ModelError:
                return None
        tables = chances.with_values({_NAME: time})
        proper = not any(complaint(*pair) for table in tables for pair in table.items())
        return solution.evaluate(tables) if proper else None

    curve = list(map(value_at, hours))
    notes = [f"over time: the mission time runs from 0 to {hours[-1]:g} h"]
    if len(hours) > 2:
        notes[0] += f" in steps of {hours[1]:g} h; a peak between two of them is not shown"
    if not shaping and _NAME not in chances.parameters():
        notes.append("over time: no probability of this top event reads the mission time")
    if None in curve:
        notes.append(
            "over time: at a time without a value, an expression of the model is out of its range"
        )
    points = tuple(
        Point(time=time, probability=figure(own), bounds=bounds_of(own), elapsed=f"{time:.12g} h")
        for time, own in zip(hours, curve, strict=True)
    )
    gap = max(relative_gap(curve[-1] or 0.0), curve_gap(curve), result.gap or 0)
    return result._replace(
        over_time=points,
        exact=result.exact and are_exact(curve),
        gap=gap or None,
        notes=(*result.notes, *notes),
    )


def with_mission_spreads(
    result: Probability, model: LoadedModel, asked: uncertainty.UncertaintyRun
) -> Probability:
    """The curve with a spread at some of its times, all from the same samples.

    The model is read again for each, since even a distribution may read the mission time.
    """
    points = list(result.over_time)
    points[-1] = points[-1]._replace(uncertainty=result.uncertainty)
    stride, failures = math.ceil((len(points) - 1) / _SPREADS) or 1, []
    quick = asked._replace(goal=asked.goal._replace(prefer_exact=result.exact))
    for position in range(stride, len(points) - 1, stride):
        point = points[position]
        try:
            other = model._with_values({_NAME: point.time})
            solution = other._solve(quick.top, quick.needs, quick.goal)
            spread = uncertainty.with_spread(result, other, solution, quick, None).uncertainty
            points[position] = point._replace(uncertainty=spread)
        except ModelError as error:
            failures.append(f"uncertainty: none at {point.elapsed}: {error.errors[0].message}")
    count = sum(point.uncertainty is not None for point in points)
    note = f"uncertainty: the spread is given at {count} of the times, since each takes a run of its own"
    return result._replace(
        over_time=tuple(points),
        exact=result.exact and not any(p.uncertainty and p.uncertainty.bounds for p in points),
        notes=(*result.notes, note, *failures),
    )


def _decides_logic(model: LoadedModel) -> bool:
    """Whether an instruction's test reads the mission time. The files are read again only if it may."""
    if _NAME not in model._core.structural:
        return False
    paths, text, settings, cases, _ = model._recipe
    with carrying(dict(model._contents)):
        return _NAME in reader.deciding_parameters(paths, text and text.lstrip(), settings, cases)


def average(model: LoadedModel, top: str | None, goal: Goal) -> results.Unavailability:
    """The probability of a top event, averaged over the mission time."""
    solution, found = model._solve(top, Need.VALUE | Need.REPEATS, goal), unavailability.Findings()
    query, hours = solution.query, model._core.parameters[_NAME].expr.const or 0
    found.leave_out(
        ("entries", *unavailability.BEYOND),
        "an Open-PSA model gives each event's probability at each time, but not how its state passes from one time to the next",
    )
    found.methods.append(solution.method)
    logic = query._replace(model=query.model._replace(structural=frozenset()))
    if solution.free:
        found.leave_out(("mean",), conditions.absent("the top event", solution.free))
    elif _NAME in structural_parameters(logic) or _decides_logic(model):
        found.leave_out(
            ("mean",),
            "a test in the model reads the mission time, so its logic changes with the time",
        )
    else:
        try:
            mean, pieces = time_average.average(solution, _NAME, hours, affordable())
        except AbsentError as error:
            found.leave_out(("mean",), str(error))
        else:
            found.numbers["mean"] = mean
            note = f"mean is the average over the mission time, from 0 to {hours:g} h, or PFDavg"
            if pieces:
                found.methods.append(
                    f"integrated over time in {pieces:,} smooth piece{'s' * (pieces > 1)}"
                )
            elif hours:
                note += "; no probability of this top event reads the mission time"
            found.notes += [note, *shortfall(relative_gap(mean), goal, solution)]
    return found.result(query.name, "h")
