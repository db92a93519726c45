"""The quantifier: exact probabilities, without implicants."""

from __future__ import annotations

from dfm.engines.compile.chain import Chain, explore
from dfm.engines.compile.plan import GIVEN, JOINT, Plan
from dfm.engines.compile.race import finish
from dfm.engines.compile.routes import chain_or_diagram
from dfm.engines.quantify.stepwise import Stepwise
from dfm.engines.quantify.whole import Whole
from dfm.model.core import Query
from dfm.model.expr import TRUE

Solution = Stepwise | Whole
"""A compiled query, which can be evaluated again with other probabilities."""


def solve(query: Query, over_time: bool = False) -> Solution:
    """Compile a query. With ``over_time``, the solution's ``curve`` has every defined step."""
    plan = Plan(query)
    end = query.model.time.end
    times = range(end, query.defined_from - 1, -1) if over_time else [end]
    wanted = [(time, signal) for time in times for signal in (JOINT, GIVEN)]
    found = chain_or_diagram(plan, wanted)
    if isinstance(found, Chain):
        return Whole(query, found.diagram(wanted)) if plan.has_free else Stepwise(found)
    whole = Whole(query, found)
    if query.given is not TRUE and not plan.has_free and whole.evaluate() is None:
        return Stepwise(
            finish(explore(plan))
        )  # It rescales, so an unlikely condition is no trouble.
    return whole
