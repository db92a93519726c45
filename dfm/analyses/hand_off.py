"""A fault tree of a top event's fault sets, and how its probability compares with the model's.

The tree is the OR of the sets. A set is the AND of its modes' basic events (see ``basic_events``) and of
a conditioning event, as under an INHIBIT gate. That event has the set's probability over the product of
the others': the chance that the modes, once they all strike, do so in a way that leads to the top event.
Under a condition the quotient may exceed 1, and the set is then one event.

Invariants: the tree's minimal cut sets are the fault sets, each with the set's own probability. The tree's
probability is that of the Boolean function, with no rare-event approximation.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from dfm.analyses.basic_events import all_modes, basic_events
from dfm.engines.deductive.faults.own_model import OwnModel
from dfm.engines.quantifier import probability, ranges
from dfm.lowering.slicing import without_fixed
from dfm.lowering.tops import lower
from dfm.model.core import BOOLEAN, Core, Node, Query, Time, Top
from dfm.model.errors import ModelError
from dfm.model.expr import Const, Draw, Expr, Ref, Source, all_of, any_of, is_static, walk
from dfm.model.failure_modes import Mode
from dfm.model.fault_tree import (
    ROUNDING,
    BasicEvent,
    Basis,
    Branch,
    FaultTree,
    Features,
    as_written,
)
from dfm.model.interval import ends
from dfm.model.operators import Op
from dfm.model.structure import Cone
from dfm.results.implicants import Implicants
from dfm.results.probability import Probability
from dfm.results.record import Bounds
from dfm.runtime.work import DEFAULT_EFFORT, TooBigError, affordable, effort
from dfm.solvers import portfolio
from dfm.solvers.conditions import ViolationError
from dfm.solvers.problem import BEST, HASTY, Goal, Need

_MONOTONE = (Op.AND, Op.OR, Op.COUNT, Op.REF, Op.DRAW)
_NODE_WORK = 3000
"""An estimate of rewriting and compiling one node of a set's own model, in steps of work."""


class _WorstCases:
    """The greatest probabilities of sets that depend on free variables, while the work allowed lasts."""

    def __init__(self, query: Query) -> None:
        sources = Cone(query.model.nodes, [query.top, query.given]).sources
        has_free = any(own.weights is None for own in sources)
        self._query, self._left = query, affordable() / 4 * has_free

    def of(self, modes: Sequence[Mode]) -> float | None:
        if self._left <= 0:
            return None
        own = OwnModel(set(modes)).query(self._query)
        self._left -= _NODE_WORK * len(own.model.nodes)
        try:
            with effort(max(self._left, 1)):
                result, work = _solved(own, HASTY)
        except TooBigError:
            self._left = 0
            return None
        except ViolationError:
            raise
        except ModelError:  # The condition has no probability in this set's own model.
            return None
        self._left -= work
        return result.range[1] if result.range else result.probability


def _solved(query: Query, goal: Goal) -> tuple[Probability, float]:
    """A probability, or its range over the free variables, and the work that it took."""
    solution = portfolio.solve(query, Need.VALUE, goal)
    result = probability.probability(solution, False, goal)
    if solution.free:
        result = ranges.with_ranges(result, query, solution)
    return result, solution.solving_work


def fault_tree(model: Core, top: Top, sets: Implicants) -> FaultTree:
    """The tree of a list of fault sets."""
    members = [tuple(Mode(own.node, own.state) for own in row.literals) for row in sets.implicants]
    events = basic_events(model, {mode for modes in members for mode in modes})
    worst, branches = _WorstCases(lower(model, top)), []
    for row, modes in zip(sets.implicants, members, strict=True):
        if row.probability is not None:
            branches.append(_branch(modes, row.probability, "exact", events))
        elif (greatest := worst.of(modes)) is not None:
            branches.append(_branch(modes, greatest, "worst case", events))
        else:
            branches.append(_branch(modes, None, "unknown", events))
    is_named = top.name in model.tops or top.name in model.nodes
    label = model.label_of(top.name) if is_named else ""
    return FaultTree(top.name * is_named, label or top.name, all_modes(model), events, branches)


def _branch(
    modes: tuple[Mode, ...], chance: float | None, basis: Basis, events: Mapping[Mode, BasicEvent]
) -> Branch:
    product = math.prod((events[mode].probability for mode in modes), start=1.0)
    chance = as_written(product if chance is None else chance)
    if modes and math.isclose(chance, product, rel_tol=ROUNDING):
        return Branch(modes, chance, basis)
    if not modes or chance > product:
        return Branch(modes, chance, basis, lumped=True)
    return Branch(modes, chance, basis, conditioning=as_written(chance / product))


def tree_probability(tree: FaultTree) -> Bounds:
    """Without its remainder. The two ends are equal unless the tree is too big to solve."""
    nodes: dict[str, Node] = {}

    def event(chance: float) -> Expr:
        name, weights = str(len(nodes)), (Const(1 - chance), Const(chance))
        source = Source(node=name, states=tuple(BOOLEAN), values=(0, 1), weights=weights, once=True)
        nodes[name] = Node(name, BOOLEAN, Draw(source))
        return Ref(name)

    shared = {mode: event(tree.events[mode].probability) for mode in tree.modes}
    terms = []
    for own in tree.branches:
        parts = [event(own.probability)] if own.lumped else [shared[mode] for mode in own.modes]
        terms.append(
            all_of(parts if own.conditioning is None else [*parts, event(own.conditioning)])
        )
    with suppress(TooBigError), effort(max(DEFAULT_EFFORT, affordable() / 4)):
        query = lower(Core("", Time(), nodes), Top("", any_of(terms)))
        return ends(portfolio.solve(query, Need.VALUE, BEST).value() or 0.0)
    chances = [own.probability for own in tree.branches]
    return max(chances), min(1.0, math.fsum(chances))


class Target(NamedTuple):
    """The top event's probability in the model. Its ``bounds`` are None if nothing is known of it.

    If it depends on ``free`` variables, they are its least and its greatest value.
    """

    bounds: Bounds | None
    free: bool = False
    notes: Sequence[str] = ()


def target(model: Core, top: Top, sets: Implicants) -> Target:
    """It is worked out further only if the list did not come with an exact value."""
    if sets.probability is not None and sets.bounds is None:
        return Target((sets.probability, sets.probability))
    try:
        with effort(max(DEFAULT_EFFORT, affordable() / 4)):
            result, _ = _solved(lower(model, top), BEST)
    except TooBigError:
        return Target(sets.bounds)
    return Target(result.bounds or result.range, result.bounds is None, result.notes)


def remainder(tree: Bounds, model: Bounds) -> float | None:
    """The probability of one more event that lifts a tree to the model's, if it may be below that."""
    low, high = tree[0], model[1]
    return as_written(min(1.0, (high - low) / (1 - low))) if low < high * (1 - ROUNDING) else None


def features(model: Core, top: Top, modes: Sequence[Mode]) -> Features:
    """What may make a tree with those basic events differ from the model."""
    query = without_fixed(lower(model, top))
    cone = Cone(query.model.nodes, [query.top, query.given])
    roots = [query.top, *(node.definition(True) for node in cone.nodes.values())]
    return Features(
        monotone=len(model.time.steps) == 1
        and all(map(_is_monotone, walk(roots, is_static)))
        and all(own.values == (0, 1) for own in cone.sources),
        conditioned=not query.given.const,
        uncertain=any(own.distribution for own in model.parameters.values()),
        exclusive=[node for node, n in Counter(mode.node for mode in modes).items() if n > 1],
        repaired=sorted({own.node for own in cone.sources if own.repair}),
        free=sorted({own.node for own in cone.sources if own.weights is None}),
    )


def _is_monotone(expr: Expr) -> bool:
    """Whether it never falls as an argument rises."""
    return expr.op in _MONOTONE or is_static(expr.args[0] if expr.op is Op.LE else expr)
