"""The exact probability of a top event, as a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from dfm.engines.compile.plan import JOINT
from dfm.engines.compile.race import TooBigError, effort
from dfm.engines.quantify import Solution, solve_for_value
from dfm.engines.quantify.conditions import absent
from dfm.model.core import Query
from dfm.results import Point, Probability

if TYPE_CHECKING:
    from dfm.engines.quantify.elimination import Eliminated

_WORK_A_SECOND = 6_000_000


def remarks(solution: Solution | Eliminated, value: float | None) -> list[str]:
    """What a bare number would not say."""
    if solution.free:
        return [absent("the top event", solution.free)]
    if value == 0 and not solution.possible(JOINT):
        return ["the top event is impossible: it happens in no history"]
    if value == 0:
        return ["the top event can happen, but only with a probability of 0, or below 1e-308"]
    if value == 1 and not solution.possible(JOINT, 0):
        return ["the top event is certain: it happens in every history"]
    return []


def probability(solution: Solution | Eliminated, over_time: bool) -> Probability:
    """The value, and with ``over_time`` its curve."""
    query, time = solution.query, solution.query.model.time
    value = solution.probability()
    notes = remarks(solution, value)
    points: list[Point] = []
    if over_time:
        curve = [None] * (query.defined_from - time.start) + cast(Solution, solution).curve()
        points = [
            Point(time=step, probability=chance, elapsed=time.elapsed(step))
            for step, chance in zip(time.steps, curve, strict=True)
        ]
        if query.defined_from > time.start:
            notes.append(f"before step {query.defined_from} the top event names a step yet to come")
        if value is not None and None in curve[query.defined_from - time.start :]:
            notes.append(
                "at some steps the probability depends on a free variable, or the condition fails"
            )
    return Probability(
        top=query.name,
        probability=value,
        method=solution.method,
        over_time=tuple(points),
        notes=tuple(notes),
    )


def bounded_probability(query: Query, seconds: float) -> Probability:
    """Proved bounds. The time is counted in work, so that the answer is the same on every machine."""
    from dfm.engines.quantify.bounds import bounds

    try:
        with effort(seconds * _WORK_A_SECOND / 4):
            exact = probability(solve_for_value(query), over_time=False)
        value = exact.probability
        return exact if value is None else exact._replace(bounds=(value, value))
    except TooBigError:
        low, high = bounds(query, seconds * _WORK_A_SECOND * 3 / 4)
    met = high - low <= 1e-11 * high
    return Probability(
        top=query.name,
        probability=(low + high) / 2 if met else None,
        method="bounds: decision diagrams without their least likely parts",
        bounds=(low, high),
        notes=() if met else ("a larger --bounds tightens them",),
    )
