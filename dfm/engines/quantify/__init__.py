"""The quantifier: exact probabilities, without implicants."""

from __future__ import annotations

from dfm.engines.compile.chain import Chain
from dfm.engines.compile.plan import GIVEN, JOINT, Plan
from dfm.engines.compile.routes import chain_or_diagram
from dfm.engines.quantify.stepwise import Stepwise
from dfm.engines.quantify.whole import Whole
from dfm.model.core import Query

Solution = Stepwise | Whole
"""A compiled query, which can be evaluated again with other probabilities."""


def solve(query: Query, over_time: bool = False) -> Solution:
    """Compile a query. With ``over_time``, the solution's ``curve`` has every defined step."""
    plan = Plan(query)
    end = query.model.time.end
    times = range(end, query.defined_from - 1, -1) if over_time else [end]
    wanted = [(time, signal) for time in times for signal in (JOINT, GIVEN)]
    found = chain_or_diagram(plan, wanted)
    if not isinstance(found, Chain):
        return Whole(query, found)
    return Whole(query, found.diagram(wanted)) if plan.has_free else Stepwise(found)
