"""The routes, and the one function that chooses among them. The user never does.

No route is best for every model, and which one is cannot be told beforehand. So all those that can
give what is needed take turns (see ``scheduler``), which is known as an algorithm portfolio.

To add a route, write a module with a ``run`` (see ``route.RouteModule``), import it here, and give
it a line in ``ROUTES``. The tests hold every route in that list to the truth tables, for each need
that it declares.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from contextvars import ContextVar
from typing import cast

from dfm.circuits.plan import JOINT
from dfm.lowering import tops
from dfm.model.core import Query
from dfm.runtime.work import TooBigError, effort
from dfm.solvers import bdd, elimination, markov, parts, truncated_bdd
from dfm.solvers.circuit_cost import circuit_cost
from dfm.solvers.conditions import ViolationError
from dfm.solvers.junction import route as junction
from dfm.solvers.problem import EXACT, HASTY, Goal, Need, Problem
from dfm.solvers.route import Route
from dfm.solvers.scheduler import Scheduler
from dfm.solvers.solution import Solution
from dfm.solvers.truncated import route as truncated_chain

_DELAY = 400_000
"""The work that the other routes get first, which spares a small model the import of a delayed one. At
100,000, the parts route was measured to take a third of the time of a small exact model."""
RECHECK = 2_000_000
"""The least work for holding a solution's histories to a check that is not proved. More finds rarer
violations, and slows every answer of such a model. It is a judgement."""

ONLY: ContextVar[Collection[str]] = ContextVar("only", default=())
"""Names of routes that are used alone, wherever one of them gives what is needed. With it, a test picks
a route through the public API."""

_RESCALING = ("markov", "junction")
"""The routes that can divide by a condition below the range of a double. The second always can, if it finishes."""
_EVERYTHING = ~Need(0)
_NUMBERS = Need.VALUE | Need.CURVE | Need.MARGINALS | Need.DERIVATIVES | Need.REPEATS
ROUTES = (
    Route("markov", markov, _EVERYTHING, timed_only=True, shares_budget=True),
    Route("bdd", bdd, _EVERYTHING, shares_budget=True),
    Route("elimination", elimination, Need.VALUE, delay=_DELAY, nested_in="bdd"),
    Route("parts", parts, _NUMBERS, timed_only=True, delay=_DELAY),
    Route("junction", junction, _NUMBERS, needs_circuit=False),
    Route("truncated_chain", truncated_chain, _NUMBERS, exact=False),
    Route("truncated_bdd", truncated_bdd, _NUMBERS, exact=False),
)


def scheduler_for(
    query: Query, needs: Need, goal: Goal = EXACT, route: str | None = None
) -> Scheduler:
    """The routes that can give what is needed, ready for their turns."""
    problem = Problem(query, needs, scheduler_for)
    able = [own for own in ROUTES if needs in own.gives and (own.exact or goal.precision)]
    if route is not None and not any(own.name == route for own in able):
        raise ValueError(
            f"there is no route '{route}' that gives {needs} for {goal}; "
            "a route that gives bounds needs a goal with a precision"
        )
    named = [own for own in able if own.name in ([route] if route else ONLY.get())]
    routes = named or [own for own in able if problem.timed or not own.timed_only]
    if not all(own.needs_circuit for own in routes):
        problem.head_start = circuit_cost(query)
    return Scheduler(problem, routes, goal)


def solve(
    query: Query, needs: Need = Need.VALUE, goal: Goal = EXACT, route: str | None = None
) -> Solution:
    """A solution that gives the ``needs``, by whichever route meets the goal first, or by that ``route``.

    Raises TooBigError if there is none within the work allowed.
    """
    found = scheduler_for(query, needs, goal, route)
    solution = found.run()
    for name in _RESCALING if needs in _NUMBERS else ():
        if solution.underflows() and (name == "junction" or found.problem.timed):
            with suppress(TooBigError):
                solution = scheduler_for(query, needs, EXACT, name).run()
    solution.solving_work = found.spent
    if query.checks and not solution.tests_checks:
        with effort(2 * found.spent + RECHECK):
            recheck(query)
    return solution


def solve_for_diagram(query: Query, goal: Goal = EXACT) -> bdd.BddSolution:
    """The BDDs of the top event with its condition, and of the condition."""
    return cast("bdd.BddSolution", solve(query, Need.DIAGRAM, goal))


def recheck(query: Query) -> None:
    """Look for a violation among all the query's histories; failing that, among the likeliest."""
    try:
        for check in query.checks:
            search = scheduler_for(tops.violation_query(query, check), Need.OUTCOMES, HASTY)
            if search.run().possible(JOINT):
                raise ViolationError(query, check)
    except TooBigError:
        with suppress(TooBigError):  # It has free variables.
            scheduler_for(query, Need.VALUE, Goal(1e-6), "truncated_chain").run()
