"""The quantifier: exact probabilities, without implicants."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dfm.engines.compile import wide
from dfm.engines.compile.chain import Chain, explore
from dfm.engines.compile.diagram import Diagram, Wanted
from dfm.engines.compile.plan import GIVEN, JOINT, Plan
from dfm.engines.compile.race import Contender, finish
from dfm.engines.compile.routes import chain_or_diagram, first_to_finish
from dfm.engines.compile.unrolled import Unrolled
from dfm.engines.quantify.stepwise import Stepwise
from dfm.engines.quantify.whole import Whole
from dfm.model.core import Query
from dfm.model.expr import TRUE

if TYPE_CHECKING:
    from dfm.engines.quantify.elimination import Eliminated

HEAD_START = 400_000
"""The work that the diagrams get before elimination is even imported."""

Solution = Stepwise | Whole
"""A compiled query, which can be evaluated again with other probabilities."""


def solve(query: Query, over_time: bool = False) -> Solution:
    """Compile a query. With ``over_time``, the solution's ``curve`` has every defined step."""
    plan = Plan(query)
    end = query.model.time.end
    times = range(end, query.defined_from - 1, -1) if over_time else [end]
    wanted = [(time, signal) for time in times for signal in (JOINT, GIVEN)]
    return _solution(plan, wanted, chain_or_diagram(plan, wanted))


def solve_for_value(query: Query) -> Solution | Eliminated:
    """The same, where only the last step's probability is wanted. Then elimination races too."""
    plan = Plan(query)
    wanted = [(query.model.time.end, signal) for signal in (JOINT, GIVEN)]

    def rival(circuit: Unrolled) -> Contender[Eliminated]:
        yield HEAD_START
        from dfm.engines.quantify.elimination import eliminate

        return (yield from eliminate(plan, circuit))

    found = first_to_finish(plan, wide.build(plan, wanted, None if plan.has_free else rival))
    return _solution(plan, wanted, found) if isinstance(found, Chain | Diagram) else found


def _solution(plan: Plan, wanted: list[Wanted], found: Chain | Diagram) -> Solution:
    query = plan.query
    if isinstance(found, Chain):
        return Whole(query, found.diagram(wanted)) if plan.has_free else Stepwise(found)
    whole = Whole(query, found)
    if query.given is not TRUE and not plan.has_free and whole.evaluate() is None:
        # The chain rescales, so an unlikely condition is no trouble.
        return Stepwise(finish(explore(plan)))
    return whole
