"""What a route declares about itself, so that the scheduler need know none by name."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from dfm.runtime.work import EFFORT, Metered
from dfm.solvers.problem import Need, Problem
from dfm.solvers.solution import Solution


class RouteModule(Protocol):
    """The module of a route. It is loaded at the route's first turn."""

    def run(self, problem: Problem, /) -> Metered[Solution]:
        """Yield the work so far, now and then, and return a solution.

        An exact route returns the answer. Any other returns bounds, which the scheduler then tightens.
        It raises TooBigError if the query does not suit it.
        """


class Route(NamedTuple):
    """A way to solve a query. Its solutions implement the methods for all that it ``gives``."""

    name: str
    module: RouteModule
    gives: Need
    exact: bool = True
    timed_only: bool = False
    """Whether it is left out for a model of one step, unless it is asked for by name."""
    delay: float = 0
    """The work that the other routes get before this one is loaded."""
    shares_budget: bool = False
    """Whether it may use what the other such routes leave of the work allowed. Any other exact route
    has half of that work for itself."""
    nested_in: str = ""
    """A route that starts this one from ``Problem.nested``, and shares its own turns with it."""
    needs_circuit: bool = True
    """Whether it works on Boolean circuits, and so first waits for ``Problem.head_start``."""

    def run(self, problem: Problem) -> Metered[Solution]:
        """The route's work on a problem."""
        if delay := self.delay + problem.head_start * self.needs_circuit:
            yield min(delay, EFFORT.get() / 4)
        return (yield from self.module.run(problem))
