"""A probability by variable elimination, for circuits whose diagrams are too big.

A diagram must remember all that its upper variables leave open. Elimination works through the circuit
as a tree instead, and so needs only the wires that cross from one part to the rest. It gives a number,
and no implicants.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from dfm.diagrams.annealing import Tree
from dfm.engines.compile.circuit import pairs_in
from dfm.engines.compile.network import Link, Network, first_order, network, without_buses
from dfm.engines.compile.plan import GIVEN, JOINT, Plan
from dfm.engines.compile.race import Contender, Work, billed, unbilled
from dfm.engines.compile.routes import diagram
from dfm.engines.compile.unrolled import Unrolled
from dfm.engines.quantify.conditions import SMALLEST, ratio
from dfm.engines.quantify.contraction import Joins, contract
from dfm.engines.quantify.whole import Whole
from dfm.model.chance import Chances, Table, questions

_LINK, _WIRE, _DENSE = 600, 0.1, 4e-4
"""In steps of a diagram's work: a factor in Python, a wire in annealing, and a unit of an order's cost."""
_PLANNING, _JOINING = 2.0, 0.3
"""How work counts in the race: much while it may lead nowhere, and little once the end is sure."""
_SWEEPS, _POLISH = (200, 400, 800, *[1600] * 12), 100
_HOPELESS = 2.0**46


class _Schedule(NamedTuple):
    """How to find one root's probability. ``inputs`` gives an input's gate in the circuit."""

    links: list[Link]
    joins: Joins
    inputs: dict[int, int]


class Eliminated:
    """A query without free variables, solved at its last step."""

    method = "exact: variable elimination"
    free: Sequence[str] = ()

    def __init__(self, plan: Plan, circuit: Unrolled, schedules: list[_Schedule]) -> None:
        self.query, self.chances = plan.query, Chances(plan.model, plan.sources)
        self._plan, self._circuit, self._schedules = plan, circuit, schedules
        self._known: tuple[Sequence[Table], float | None] | None = None

    def evaluation(self) -> Work[float | None]:
        """P(top | condition) with the present tables; None if the condition has none."""
        tables, values = self.chances.tables, []
        if self._known is None or self._known[0] is not tables:
            for links, joins, inputs in self._schedules:
                odds = {}
                for wire, gate in inputs.items():
                    (source, time), bit = self._circuit.inputs[gate]
                    odds[wire] = questions(tables[self.chances.kind_at(time)][source])[bit]
                values.append((yield from contract(links, joins, odds)))
            self._known = tables, ratio(*values) if values[1] >= SMALLEST else None
        return self._known[1]

    def probability(self) -> float | None:
        """P(top | condition)."""
        value = unbilled(self.evaluation())
        return self._whole().probability() if value is None else value

    def possible(self, signal: int, value: int = 1) -> bool:
        """Whether some history meets the condition, and ends with that value of a signal."""
        return self._whole().possible(signal, value)

    def _whole(self) -> Whole:
        """The diagrams, which alone can tell the impossible from the improbable."""
        end = self.query.model.time.end
        return Whole(self.query, diagram(self._plan, [(end, JOINT), (end, GIVEN)]))


def eliminate(plan: Plan, circuit: Unrolled) -> Contender[Eliminated]:
    """A rival to the diagrams of the same circuit. If it finds no way, it never finishes."""
    return billed(_work(plan, circuit))


def _work(plan: Plan, circuit: Unrolled) -> Work[Eliminated]:
    yield _PLANNING * _LINK * pairs_in(circuit.gates)
    schedules, foreseen = [], 0.0
    for root in circuit.roots:
        net = network(circuit.gates, root)
        links, tree = without_buses(net, (yield from _order(net)))
        tree.anneal(_POLISH, 6, 20)
        schedules.append(_Schedule(links, tree.joins(), net.inputs))
        foreseen += _DENSE * tree.cost()
    yield _JOINING * foreseen / 2  # The diagrams may well be done before this could be.
    solution = Eliminated(plan, circuit, schedules)
    for cost in solution.evaluation():
        yield _JOINING * cost / 2
    while not 0 < (unbilled(solution.evaluation()) or 0) < 1:
        yield math.inf
    return solution


def _order(net: Network) -> Work[Tree]:
    """Anneal afresh and ever longer, until that has cost a good part of what the best order will."""
    best, spent = None, 0.0
    for attempt, sweeps in enumerate(_SWEEPS):
        while (tree := first_order(net, attempt)) is None:
            yield math.inf
        cost = _WIRE * sweeps * tree.work
        yield _PLANNING * cost
        tree.anneal(sweeps, 3, 12)
        best = min(best or tree, tree, key=Tree.cost)
        spent += cost + _LINK * len(net.links)
        if 4 * spent >= _DENSE * best.cost():
            break
        hopeless = attempt and best.cost() > _HOPELESS
        yield math.inf if hopeless else _PLANNING * _LINK * len(net.links)
    assert best is not None
    return best
