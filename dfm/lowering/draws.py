"""Distributions as written (``rest``, probabilities, rates, lifetimes) to basic variables.

Method: plain probabilities are taken first. The rates compete for what is left, as competing exponential risks do:
with the total exposure x, an outcome gets its own exposure times (1 - exp(-x)) / x. A probability that reads
discrete nodes is split into one draw for each combination of their states.

Invariants: draws are independent of one another, the first outcome is the nominal one, and no small probability is
found by subtracting from 1.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from dfm.model.chance import complaint
from dfm.model.core import Node
from dfm.model.errors import Place, model_error
from dfm.model.expr import (
    Const,
    DecisionTable,
    Draw,
    Expr,
    Marked,
    Member,
    Ref,
    Slot,
    Source,
    all_of,
    contents,
    is_static,
    rewrite,
    walk,
)
from dfm.model.operators import Op
from dfm.model.sizes import MAX_SPLIT


class Weight(NamedTuple):
    """An outcome's chance as it was written. The expression of a life is its exposure in one step."""

    kind: Literal["rest", "probability", "rate", "life"]
    expr: Expr | None


def probabilities(outcomes: list[Weight], dt: float) -> tuple[Expr, ...]:
    """Plain probabilities are taken first, and the rates compete for what remains."""
    plain = [w.expr for w in outcomes if w.expr and w.kind == "probability"]
    exposures = {
        position: w.expr if w.kind == "life" else Expr(Op.MUL, (w.expr, Const(dt)))
        for position, w in enumerate(outcomes)
        if w.expr and w.kind != "probability"
    }
    left = Expr(Op.REST, plain) if plain else Const(1)
    if not exposures:
        return tuple(w.expr or left for w in outcomes)
    total = Expr(Op.ADD, list(exposures.values()))
    share = Expr(Op.MUL, (left, Expr(Op.EXPREL_NEG, (total,))))
    rest = Marked(Op.MUL, (left, Expr(Op.EXP, (Expr(Op.NEG, (total,)),))), "rest")
    return tuple(
        Marked(Op.MUL, (exposures[position], share), "life" if w.kind == "life" else "rate")
        if position in exposures
        else w.expr or rest
        for position, w in enumerate(outcomes)
    )


def draw(
    node: str,
    states: Mapping[str, int],
    outcomes: Mapping[str, Weight],
    dt: float,
    place: Place | None,
    *,
    row: int | None = None,
    once: bool = False,
    when: str = "",
    neutral: bool = False,
    repaired: str | None = None,
) -> Draw:
    """A draw. Constant probabilities are checked here, and the others when the model is whole.

    An off-nominal outcome that gives the state ``repaired`` is a repair.
    """
    weights = probabilities(list(outcomes.values()), dt)
    values = tuple(states[name] for name in outcomes)
    source = Source(
        node=node,
        states=tuple(outcomes),
        values=values,
        weights=weights,
        place=place,
        row=row,
        when=when,
        once=once,
        neutral=neutral,
        repair=list(outcomes).index(repaired) if repaired and repaired in outcomes else 0,
    )
    numbers = [weight.const for weight in weights if weight.const is not None]
    if len(numbers) == len(weights) and (text := complaint(source, numbers)):
        short = min(numbers) >= 0 and sum(numbers) < 1
        raise model_error(f"{node}: {text}", place, "one outcome can be `rest`" if short else "")
    return Draw(source)


def free_draw(node: str, states: Mapping[str, int], place: Place | None, once: bool) -> Draw:
    """A free variable, whose first state is nominal."""
    return Draw(
        Source(
            node=node,
            states=tuple(states),
            values=tuple(states.values()),
            weights=None,
            place=place,
            once=once,
        ),
    )


def picked(drawn: Draw, values: Sequence[Expr]) -> Expr:
    """The one of some expressions that a draw picks. The draw's own values are their positions."""
    args = [part for n, value in enumerate(values) for part in (Member(drawn, [n]), value)]
    return DecisionTable([*args, values[0]])


def split_draws(node: Node, nodes: Mapping[str, Node], clock: Collection[str]) -> Node:
    """Where a probability reads discrete nodes, make a draw for each combination of their states."""

    def split(expr: Expr) -> Expr:
        if not isinstance(expr, Draw):
            return expr
        source = expr.source
        reads = [e.key for e in walk(source.weights or (), is_static) if isinstance(e, Ref)]
        reads = [r for r in dict.fromkeys(reads) if r.node in nodes and r.node not in clock]
        choices = {read: states for read in reads if (states := nodes[read.node].states)}
        if not choices:
            return expr
        if math.prod(map(len, choices.values())) > MAX_SPLIT:
            message = f"this probability depends on more than {MAX_SPLIT:,} combinations of states"
            raise model_error(message, source.place, "let it read one node that sums the others up")
        args: list[Expr] = []
        for number, picks in enumerate(itertools.product(*choices.values()), 1):
            chosen = dict(zip(choices, picks, strict=True))
            fixed = {read: Const(choices[read][state]) for read, state in chosen.items()}

            def fix(part: Expr, fixed: dict[Slot, Const] = fixed) -> Expr:
                return fixed.get(part.key, part) if isinstance(part, Ref) else part

            when = [f"{read} is {state}" for read, state in chosen.items()]
            own = replace(
                source,
                weights=tuple(rewrite(weight, fix) for weight in source.weights or ()),
                row=source.row or number,
                when=" and ".join([source.when, *when] if source.when else when),
            )
            args.append(all_of(Member(Ref(*read), [value.const]) for read, value in fixed.items()))
            args.append(Draw(own))
        return DecisionTable([*args, Const(source.values[0])])

    parts = contents([node.value, node.definition(True)], is_static)
    if all(is_static(w) for e in parts if isinstance(e, Draw) for w in e.source.weights or ()):
        return node
    initial = None if node.initial is None else rewrite(node.initial, split)
    return node._replace(value=rewrite(node.value, split), initial=initial)
