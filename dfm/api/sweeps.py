"""What the models of one sweep share."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Any

from dfm.engines.quantifier import tunable
from dfm.model.core import Query
from dfm.solvers import portfolio, problem

if TYPE_CHECKING:
    from dfm.solvers.problem import Goal, Need
    from dfm.solvers.solution import Solution


class Sweep:
    """The ``swept`` parameters, and the exact solutions that serve every value of them.

    Those solutions are immutable, so the models of a sweep may be asked from several threads at once. A
    pickled sweep has no solutions.
    """

    def __init__(self, swept: list[str]) -> None:
        self.swept, self._compiling = swept, threading.RLock()
        self._first: dict[tuple[str, tuple[str, ...], Need, Goal], Solution | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, (self.swept,)

    def solve(self, query: Query, needs: Need, goal: Goal) -> Solution:
        """Where the sweep changes only probabilities, its first point settles how the rest are solved."""
        if not tunable.structural_parameters(query).isdisjoint(self.swept):
            return portfolio.solve(query, needs, goal)
        # A collected number is a node up to 1, and a frequency above it.
        key = (query.name, tuple(query.model.nodes), needs, goal)
        with self._compiling:  # Other threads wait for the first solution, and do not repeat it.
            if key not in self._first:
                solution = portfolio.solve(query, needs, goal)
                self._first[key] = solution if solution.exact else None
                return solution
        if (first := self._first[key]) is None:
            return portfolio.solve(query, needs, goal._replace(prefer_exact=False))
        if needs & problem.Need.REPEATS or query.checks:  # These read the model's own parameters.
            return portfolio.solve(query, needs, goal)
        values = {name: parameter.expr.const for name, parameter in query.model.parameters.items()}
        solution = first.with_tables(first.chances.with_values(values))
        if solution.own_value() is None:  # Another route may divide by a less likely condition.
            return portfolio.solve(query, needs, goal)
        return solution
