"""What is asked of the portfolio, and what its routes share while they work on it."""

from __future__ import annotations

from collections.abc import Callable
from enum import Flag, auto
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

from dfm.circuits import rewrite
from dfm.circuits.plan import GIVEN, JOINT, OBSERVED, Plan, Wanted
from dfm.circuits.unrolled import Unrolled, unroll
from dfm.lowering import parts, slicing
from dfm.model.core import Query
from dfm.model.errors import LimitError
from dfm.runtime.work import Forecast, Metered
from dfm.solvers.solution import Solution

if TYPE_CHECKING:
    from dfm.lowering.parts import Split


UNROLLING, SIMPLIFYING = 100, 200
"""Estimates, in steps of work, of unrolling one gate and of simplifying one argument in Python. Higher
figures make the routes that need the whole circuit start later."""


class Need(Flag):
    """What a solution must be able to give. Each names the method of ``Solution`` that gives it."""

    VALUE = auto()
    """``evaluate``, from which ``value`` follows."""
    CURVE = auto()
    MARGINALS = auto()
    DERIVATIVES = auto()
    """``by_state``."""
    REPEATS = auto()
    """An ``evaluate`` that is cheap enough to be called for thousands of samples."""
    OUTCOMES = auto()
    """``outcomes`` and ``expectation``, by which a part joins the rest of its model; and a ``possible``
    that is exact."""
    REACHABILITY = auto()
    """``first_steps``."""
    SEQUENCES = auto()
    DIAGRAM = auto()
    """A ``BddSolution``."""


class Goal(NamedTuple):
    """When to stop. Without a ``precision``, only an exact solution will do.

    With one, an interval of that relative gap will do: at once, or if ``prefer_exact``, when no exact
    route looks like finishing. If the work runs out first, the best interval is the answer. A search
    that is not ``patient`` gives up as soon as every route looks hopeless.
    """

    precision: float | None = None
    prefer_exact: bool = False
    patient: bool = True


EXACT = Goal()
HASTY = Goal(patient=False)
BEST = Goal(1e-4, prefer_exact=True)
"""The default. A gap of 1e-4 proves three or four digits, and a narrower one takes more states."""


class SubScheduler(Protocol):
    """An exact search for another query, which a route runs in turns."""

    spent: float

    @property
    def forecast(self) -> float:
        """The work that its most promising route expects to need."""

    def turn(self) -> Solution | None:
        """Work a little, and give the solution if that finds it. Raises TooBigError at the end."""


class Problem:
    """A query and its needs. The circuits are made when a route first asks for them.

    A route enters its forecast, if it makes one, in ``forecasts`` under its own name.
    ``nested`` has, by a route's name, the routes that
    it is to start within its own turns. ``solved`` holds the parts that have a solution. ``head_start`` is the
    work that a route which needs no circuit gets first.
    """

    def __init__(
        self, query: Query, needs: Need, scheduler_for: Callable[[Query, Need], SubScheduler]
    ) -> None:
        self.query, self.needs, self.scheduler_for = query, needs, scheduler_for
        self.timed = len(query.model.time.steps) > 1
        self.forecasts: dict[str, Forecast] = {}
        self.nested: dict[str, list[Callable[[Problem], Metered[Solution]]]] = {}
        self.solved: dict[int, Solution] = {}
        self.head_start = 0.0
        self._plan: Plan | LimitError | None = None

    @property
    def plan(self) -> Plan:
        """The circuit of each kind of step."""
        if self._plan is None:
            try:
                self._plan = Plan(self.query)
            except LimitError as error:
                self._plan = error
        if isinstance(self._plan, LimitError):
            raise self._plan
        return self._plan

    @cached_property
    def wanted(self) -> list[Wanted]:
        """The signals that the needs come to: top event and condition, and then the observed tests."""
        query, time = self.query, self.query.model.time
        last = query.defined_from if Need.CURVE in self.needs else time.end
        pairs = [(step, n) for step in range(time.end, last - 1, -1) for n in (JOINT, GIVEN)]
        throughout = Need.CURVE | Need.MARGINALS | Need.REACHABILITY | Need.SEQUENCES
        tests = range(OBSERVED, OBSERVED + sum(map(len, query.observed)))
        steps = time.steps if self.needs & throughout else [time.end]
        return pairs + [(step, n) for step in steps for n in tests]

    @cached_property
    def circuit(self) -> Unrolled:
        """One circuit of the whole mission, whose roots are the wanted signals."""
        return unroll(self.plan, self.wanted)

    @cached_property
    def simplified(self) -> Unrolled:
        """The same, rewritten to be smaller."""
        return rewrite.simplified(self.circuit)

    @cached_property
    def split(self) -> Split | None:
        """The query as independent parts, if it has several."""
        return parts.split(slicing.without_fixed(self.query))
