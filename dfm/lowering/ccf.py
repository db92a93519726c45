"""Common cause groups, by the formulas of the Open-PSA Model Exchange Format.

With a total Q and n members, each subset of k members fails together with Qk:

    beta:   Q1 = (1 - b) Q,  Qn = b Q
    MGL:    Qk = r2 ... rk (1 - r(k+1)) Q / C(n-1, k-1),  with r(n+1) = 0
    phi:    Qk = fk Q
    alpha:  Qk = k ak Q / (C(n-1, k-1) * sum of i ai);  if staggered,  Qk = ak Q / C(n-1, k-1)

Q is a probability, a rate, or the exposure of a lifetime.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import NamedTuple

from dfm.lowering.draws import Weight, draw, probabilities
from dfm.model.arithmetic import SUM_TOLERANCE
from dfm.model.core import BOOLEAN, Node, Time
from dfm.model.errors import Place, model_error
from dfm.model.expr import FALSE, Const, Draw, Expr, Marked, Ref, Source, any_of, choose, rewrite
from dfm.model.operators import Op
from dfm.model.sizes import MAX_CCF_MEMBERS

ALONE = "alone"
"""Marks the draw by which a member fails by itself."""


class Mode(NamedTuple):
    """A member that is one outcome of a node's draws: that ``state``, and each draw's outcomes as written."""

    state: str
    draws: Mapping[Source, Mapping[str, Weight]]


class Group(NamedTuple):
    """``shares[k]`` is the part of the ``total`` that goes to each subset of k members.

    A member is a Boolean node that is nothing but a draw, unless it is among the ``modes``.
    """

    name: str
    members: list[str]
    total: Weight
    shares: dict[int, Expr]
    place: Place
    modes: Mapping[str, Mode] = {}


def is_alone(source: Source, outcome: int) -> bool:
    """Whether an outcome is the part by which a member of a group fails by itself."""
    return source.when == ALONE or source.states[outcome] in source.shared


def _product(*factors: Expr) -> Expr:
    return reduce(lambda a, b: Expr(Op.MUL, (a, b)), factors)


def rescaled(factors: Sequence[Expr]) -> list[Expr]:
    """Factors over their sum, so that they add up to 1 in every sample of an uncertain one."""
    total = Expr(Op.ADD, factors)
    return [Marked(Op.DIV, (factor, total), "rescaled") for factor in factors]


def shares(
    method: str, factors: Sequence[Expr], size: int, staggered: bool, place: Place
) -> dict[int, Expr]:
    """Qk / Q for each size of subset."""
    if size < 2 or (method != "beta" and size > MAX_CCF_MEMBERS):
        raise model_error(
            f"a group has at least 2 members, and with mgl or alpha at most {MAX_CCF_MEMBERS}",
            place,
        )
    needed = {"beta": 1, "mgl": size - 1, "alpha": size, "phi": size}[method]
    if len(factors) != needed:
        raise model_error(
            f"{method} over {size} members takes {needed} factor(s), not {len(factors)}", place
        )
    if not all(factor.const is not None and 0 <= factor.const <= 1 for factor in factors):
        raise model_error("a factor must be a constant in 0..1", place)
    if method == "beta":
        return {1: Expr(Op.REST, factors), size: factors[0]}
    ways = {k: Const(math.comb(size - 1, k - 1)) for k in range(1, size + 1)}
    if method == "mgl":
        stops = [*(Expr(Op.REST, (factor,)) for factor in factors), Const(1)]
        return {k: Expr(Op.DIV, (_product(*factors[: k - 1], stops[k - 1]), ways[k])) for k in ways}
    if abs((total := math.fsum(factor.const or 0 for factor in factors)) - 1) > SUM_TOLERANCE:
        raise model_error(f"the {method} factors add up to {total:.10g}, not 1", place)
    factors = rescaled(factors)
    if method == "phi":
        return dict(enumerate(factors, 1))
    if staggered:
        return {k: Expr(Op.DIV, (factors[k - 1], ways[k])) for k in ways}
    terms = [_product(Const(k), factors[k - 1]) for k in ways]
    return {k: Expr(Op.DIV, (terms[k - 1], _product(ways[k], Expr(Op.ADD, terms)))) for k in ways}


def apply(group: Group, nodes: dict[str, Node], time: Time) -> None:
    """Add a node for each subset of two or more. A member keeps its own part as its draw."""
    first = nodes[group.members[0]]

    def part(name: str, size: int, when: str = "") -> Expr:
        chance = _product(group.total.expr or FALSE, group.shares[size])
        outcomes = {"false": Weight("rest", None), "true": Weight(group.total.kind, chance)}
        return draw(name, BOOLEAN, outcomes, time.dt, group.place, once=first.once, when=when)

    causes = {member: [part(member, 1, ALONE)] for member in group.members}
    states = {member: mode.state for member, mode in group.modes.items()}
    for size in sorted(group.shares)[1:]:
        for subset in combinations(group.members, size):
            name = f"{group.name}[{', '.join(subset)}]"
            if name in nodes:
                raise model_error(f"'{name}' is declared twice", group.place)
            node = Node(name, BOOLEAN, part(name, size), None, group.place, instance=group.name)
            node = node._replace(strikes=tuple((own, states.get(own, "true")) for own in subset))
            if first.once:
                node = node._replace(value=Ref(name, 1), initial=node.value, once=True)
            nodes[name] = node._replace(initial=FALSE) if first.initial and not first.once else node
            for member in subset:
                causes[member].append(Ref(name))
    for member, terms in causes.items():
        node, value = nodes[member], any_of(terms)
        if mode := group.modes.get(member):
            value = _struck(node.definition(node.once), mode, any_of(terms[1:]), group, time)
        nodes[member] = node._replace(initial=value) if first.once else node._replace(value=value)


def own_part(outcomes: Mapping[str, Weight], state: str, group: Group) -> dict[str, Weight]:
    """A member's distribution without the common causes. What they take goes to the `rest`."""
    chance = outcomes[state]
    own = {**outcomes, state: Weight(chance.kind, _product(chance.expr or FALSE, group.shares[1]))}
    if all(weight.kind != "rest" for weight in own.values()):
        own[next(iter(own))] = Weight("rest", None)
    return own


def _struck(definition: Expr, mode: Mode, shock: Expr, group: Group, time: Time) -> Expr:
    """A common cause takes the place of each draw that has the mode, and so strikes only where that can."""

    def change(expr: Expr) -> Expr:
        if not isinstance(expr, Draw) or expr.source not in mode.draws:
            return expr
        source, own = expr.source, own_part(mode.draws[expr.source], mode.state, group)
        weights = probabilities(list(own.values()), time.dt)
        alone = Draw(replace(source, weights=weights, shared=(*source.shared, mode.state)))
        return choose(shock, Const(source.values[source.states.index(mode.state)]), alone)

    return rewrite(definition, change)
