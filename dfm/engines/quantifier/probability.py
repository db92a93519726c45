"""The probability of a top event, as a result."""

from __future__ import annotations

from dfm.circuits.plan import JOINT
from dfm.engines.quantifier import ranges
from dfm.engines.quantifier.figures import are_exact, bounds_of, figure, shortfall
from dfm.model.core import Query
from dfm.model.interval import Number, ends, relative_gap
from dfm.model.wording import argument
from dfm.results import probability as records
from dfm.runtime.work import WORK_A_SECOND, effort
from dfm.solvers.conditions import absent
from dfm.solvers.portfolio import solve
from dfm.solvers.problem import Goal, Need
from dfm.solvers.solution import Solution, curve_gap

_MET = 1e-11
"""Bounds this close agree in all the digits that are printed."""
WHY_ZERO = {
    False: "the top event is impossible: it happens in no history",
    None: "the top event is impossible, or has a probability of 0",
    True: "the top event can happen, but only with a probability of 0, or below 1e-308",
}
"""The note on a probability of 0, by what the route knows of whether the top event is possible."""


def remarks(solution: Solution, value: Number | None) -> list[str]:
    """What a bare number would not say."""
    if solution.free:
        return [absent("the top event", solution.free)]
    if value == 0:
        return [WHY_ZERO[solution.possible(JOINT)]]
    if value == 1 and solution.possible(JOINT, 0) is False:
        return ["the top event is certain: it happens in every history"]
    return []


def probability(solution: Solution, over_time: bool, goal: Goal) -> records.Probability:
    """The value, and with ``over_time`` its curve."""
    query, time = solution.query, solution.query.model.time
    value = solution.value()
    notes = remarks(solution, value)
    curve: list[Number | None] = []
    if over_time:
        curve += [None] * (query.defined_from - time.start) + solution.curve()
        if query.defined_from > time.start:
            notes.append(f"before step {query.defined_from} the top event names a step yet to come")
        if value is not None and None in curve[query.defined_from - time.start :]:
            notes.append(
                "at some steps the probability depends on a free variable, or the condition fails"
            )
    gap = max(relative_gap(value or 0.0), curve_gap(curve))
    return records.Probability(
        top=query.name,
        probability=figure(value),
        method=solution.method,
        exact=are_exact([value, *curve]),
        bounds=None if value is None else ends(value),
        gap=gap or None,
        over_time=tuple(
            records.Point(
                time=t, probability=figure(own), bounds=bounds_of(own), elapsed=time.elapsed(t)
            )
            for t, own in zip(time.steps, curve, strict=over_time)
        ),
        notes=(*notes, *shortfall(gap, goal, solution)),
    )


def lacks_values(result: records.Probability, solution: Solution) -> bool:
    """Whether some probability of a result may be absent because of a free variable."""
    query = solution.query
    curve = result.over_time[query.defined_from - query.model.time.start :]
    return bool(solution.free) or (solution.exact and any(p.probability is None for p in curve))


def bounded_probability(query: Query, seconds: float) -> records.Probability:
    """The tightest bounds that so much time gives. It is counted in work, so every machine agrees."""
    with effort(seconds * WORK_A_SECOND * 2 / 3):
        solution = solve(query, Need.VALUE, Goal(_MET))
    result = probability(solution, False, Goal(float("inf")))
    if solution.free:
        with effort(seconds * WORK_A_SECOND):
            return ranges.with_ranges(result, query, solution)
    if (result.gap or 0) <= _MET:
        return result
    return result._replace(
        probability=None,
        notes=(solution.stopped or f"a larger {argument('bounds')} tightens them",),
    )
