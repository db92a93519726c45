"""The long-run share of a condition on independent parts, without their product.

Method. Each part's own long-run distribution is found at every step of the period. If the parts tend to those, and do
not only average to them, then in the long run they are independent draws. The condition's probability at each step of
the period is then that of a fault tree, which the portfolio solves once.

Invariant: at most one part may go round in step with itself. Two such parts could stay in step with each other.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dfm.model.core import Core, Node, Query, Time
from dfm.model.expr import FALSE, Const, Draw, Expr, Member, Ref, Source, is_static
from dfm.model.interval import middle
from dfm.model.operators import Op
from dfm.runtime.work import Allowance, effort
from dfm.solvers import portfolio
from dfm.solvers.long_run import elimination
from dfm.solvers.long_run.chain import Chain, Component, Decomposition
from dfm.solvers.long_run.columns import Array, distinct
from dfm.solvers.long_run.costs import CALL
from dfm.solvers.long_run.equations import Opening
from dfm.solvers.long_run.periods import Applied
from dfm.solvers.long_run.walks import legs_of
from dfm.solvers.problem import Need


def _limit(chain: Chain, allowance: Allowance) -> tuple[Array, bool] | None:
    """A part's long-run distribution at the start of a period, and whether it is sure to tend to that."""
    opening, legs = Opening(chain, False, allowance), legs_of(chain.clock.cycle)
    allowance.spend(opening.walk.span_cost(legs))
    period = Applied(opening.walk, allowance)
    classes = period.closed_classes(within := period.reachable(opening.support))
    within = within if classes.max() else classes == 0  # With one class, the start does not matter.
    moves, found = opening.walk.span(legs)[within][:, :-2][:, within], None
    if not classes.max():
        allowance.spend(elimination.cost(len(moves)))
        found = elimination.stationary(moves)
    if found is None:
        allowance.spend(elimination.occupancy_cost(len(moves)))
        start = opening.masses()[0][within] if classes.max() else np.eye(1, len(moves))[0]
        found = elimination.occupancy(start, moves, int(classes.max()) + 1)
    if found is None:
        return None
    masses = np.zeros(chain.size)
    masses[within] = found
    can_stay = set(classes[within][moves.diagonal() > 0].tolist())
    return masses, can_stay.issuperset(range(classes.max() + 1))


def _rows(chain: Chain, masses: Array, outcomes: Array) -> Iterator[tuple[float, ...]]:
    """The probability of each outcome at each step of the period."""
    for kind, steps in chain.clock.cycle:
        for _ in range(steps):
            masses = chain.forward(kind, masses)
            masses = masses / masses.sum()
            yield tuple(np.bincount(outcomes, masses).tolist())


class _Tree:
    """A model of one step, in which each part, and the clock, is a draw among the values of its outputs."""

    def __init__(self) -> None:
        self.nodes, self.leaves = dict[str, Node](), dict[Expr, Expr]()
        self.sources: list[Source] = []

    def add(self, outputs: Sequence[Expr], columns: Sequence[Array], size: int) -> Array:
        """Add a draw. Gives its outcome in each of the cases that the columns have."""
        cases, outcomes = distinct(columns, size)
        name, values = f"`part {len(self.nodes)}", tuple(range(len(cases)))
        weights = (Const(1 / len(cases)),) * len(cases)
        source = Source(node=name, states=tuple(map(str, values)), values=values, weights=weights)
        drawn = Draw(source) if len(cases) > 1 else FALSE
        self.nodes[name] = Node(name, dict(zip(source.states, values, strict=True)), drawn)
        self.sources.append(source)
        for expr, column in zip(outputs, columns, strict=True):
            own, args = column[cases].astype(float), list[Expr]()
            for value in np.unique(own).tolist():
                where = np.isnan(own) if math.isnan(value) else own == value
                args += [Member(Ref(name), np.flatnonzero(where).tolist()), Const(value)]
            self.leaves[expr] = Expr(Op.CASES, [*args[:-2], args[-1]]) if args[2:] else args[-1]
        return outcomes

    def query(self, order: Sequence[Expr]) -> Query:
        new = dict(self.leaves)
        for expr in order:
            if expr not in new:
                new[expr] = expr if is_static(expr) else expr.with_args([new[a] for a in expr.args])
        return Query(Core("", Time(), self.nodes), "", new[order[-1]])


def long_run(
    whole: Decomposition, components: Sequence[Component], condition: Expr, allowance: Allowance
) -> float | None:
    """The share, or None if the parts cannot be taken by themselves."""
    clock, order, tree = whole.clock, whole.order(condition), _Tree()
    rows, unsure = list[Iterator[tuple[float, ...]]](), 0
    for own in components:
        chain = Chain(whole, [own], FALSE, allowance)
        if (found := _limit(chain, allowance)) is None or (unsure := unsure + (not found[1])) > 1:
            return None
        allowance.spend(clock.period * (chain.work(1) + 2 * CALL))
        rows.append(_rows(chain, found[0], tree.add(own.outputs, own.part.outputs, chain.size)))
    inputs = [expr for expr in order if expr in clock.values]
    kinds = [kind for kind, steps in clock.cycle for _ in range(steps)]
    outcomes = tree.add(inputs, [clock.values[expr][kinds] for expr in inputs], len(kinds))
    count = len(tree.sources[-1].values)
    allowance.spend(count * len(kinds))
    rows.append(tuple(float(n == own) for n in range(count)) for own in outcomes.tolist())
    with effort(allowance.left):
        solution = portfolio.solve(tree.query(order), Need.VALUE | Need.REPEATS)
    allowance.spend(len(kinds) * (solution.evaluation_work + 4 * CALL))
    tables = (dict(zip(tree.sources, row, strict=True)) for row in zip(*rows, strict=True))
    return math.fsum(middle(solution.evaluate([table]) or 0.0) for table in tables) / len(kinds)
