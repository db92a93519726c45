"""Choosing the route: the user never does."""

from __future__ import annotations

from collections.abc import Sequence

from dfm.engines.compile import wide
from dfm.engines.compile.chain import Chain, explore
from dfm.engines.compile.diagram import Diagram, Wanted
from dfm.engines.compile.plan import Plan
from dfm.engines.compile.race import Contender, finish, rivalry


def chain_or_diagram(plan: Plan, wanted: Sequence[Wanted]) -> Chain | Diagram:
    """Race the two routes. A model of one step has only the second."""
    contenders: list[Contender[Chain | Diagram]] = [wide.build(plan, wanted)]
    if len(plan.model.time.steps) > 1:
        contenders.insert(0, explore(plan))
    return finish(rivalry(contenders))


def diagram(plan: Plan, wanted: Sequence[Wanted]) -> Diagram:
    """The diagrams of the wanted signals."""
    found = chain_or_diagram(plan, wanted)
    return found.diagram(wanted) if isinstance(found, Chain) else found
