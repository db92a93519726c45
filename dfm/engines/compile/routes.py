"""Choosing the route: the user never does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from dfm.engines.compile import wide
from dfm.engines.compile.chain import Chain, explore
from dfm.engines.compile.diagram import Diagram, Wanted
from dfm.engines.compile.plan import Plan
from dfm.engines.compile.race import Contender, finish, rivalry

T = TypeVar("T")


def first_to_finish(plan: Plan, by_circuit: Contender[T]) -> Chain | T:
    """Race the two routes. A model of one step has only the second."""
    contenders: list[Contender[Chain | T]] = [by_circuit]
    if len(plan.model.time.steps) > 1:
        contenders.insert(0, explore(plan))
    return finish(rivalry(contenders))


def chain_or_diagram(plan: Plan, wanted: Sequence[Wanted]) -> Chain | Diagram:
    """The explored steps, or the diagrams of the wanted signals."""
    by_circuit: Contender[Diagram] = wide.build(plan, wanted)
    return first_to_finish(plan, by_circuit)


def diagram(plan: Plan, wanted: Sequence[Wanted]) -> Diagram:
    """The diagrams of the wanted signals."""
    found = chain_or_diagram(plan, wanted)
    return found.diagram(wanted) if isinstance(found, Chain) else found
