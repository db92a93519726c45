"""Distributions as written (``rest``, probabilities, rates) to basic variables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from dfm.model.chance import complaint
from dfm.model.core import Node, Source
from dfm.model.errors import Place, fault
from dfm.model.expr import Expr, all_of, among, const, is_static, ref, rewrite, walk
from dfm.model.sizes import MAX_SPLIT


class Weight(NamedTuple):
    """An outcome's chance: its ``kind`` is "rest", "probability" or "rate"."""

    kind: str
    expr: Expr | None


def _probabilities(outcomes: list[Weight], dt: float) -> tuple[Expr, ...]:
    """Plain probabilities are taken first, and the rates compete for what remains."""
    plain = [w.expr for w in outcomes if w.expr and w.kind == "probability"]
    exposures = {
        position: Expr("mul", (w.expr, const(dt)))
        for position, w in enumerate(outcomes)
        if w.expr and w.kind == "rate"
    }
    left = Expr("rest", plain) if plain else const(1)
    if not exposures:
        return tuple(w.expr or left for w in outcomes)
    total = Expr("add", list(exposures.values()))
    share = Expr("mul", (left, Expr("share", (total,))))
    rest = Expr("mul", (left, Expr("exp", (Expr("neg", (total,)),))), "rest")
    return tuple(
        Expr("mul", (exposures[position], share), "rate")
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
) -> Expr:
    """A draw. Constant probabilities are checked here, and the others when the model is whole."""
    weights = _probabilities(list(outcomes.values()), dt)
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
    )
    numbers = [weight.const for weight in weights if weight.const is not None]
    if len(numbers) == len(weights) and (text := complaint(source, numbers)):
        short = min(numbers) >= 0 and sum(numbers) < 1
        raise fault(f"{node}: {text}", place, "one outcome can be `rest`" if short else "")
    return Expr("draw", (), source)


def free_draw(node: str, states: Mapping[str, int], place: Place | None, once: bool) -> Expr:
    """A free variable."""
    return Expr(
        "draw",
        (),
        Source(
            node=node,
            states=tuple(states),
            values=tuple(states.values()),
            weights=None,
            place=place,
            once=once,
        ),
    )


def split_draws(node: Node, nodes: Mapping[str, Node], clock: Collection[str]) -> Node:
    """Where a probability reads discrete nodes, make a draw for each combination of their states."""

    def split(expr: Expr) -> Expr:
        if expr.op != "draw":
            return expr
        source: Source = expr.detail
        reads = [e.detail for e in walk(source.weights or (), is_static) if e.op == "ref"]
        reads = [r for r in dict.fromkeys(reads) if r[0] in nodes and r[0] not in clock]
        choices = {read: states for read in reads if (states := nodes[read[0]].states)}
        if not choices:
            return expr
        if math.prod(map(len, choices.values())) > MAX_SPLIT:
            message = f"this probability depends on more than {MAX_SPLIT:,} combinations of states"
            raise fault(message, source.place, "let it read one node that sums the others up")
        args: list[Expr] = []
        for number, picked in enumerate(itertools.product(*choices.values()), 1):
            chosen = dict(zip(choices, picked, strict=True))
            fixed = {read: const(choices[read][state]) for read, state in chosen.items()}

            def fix(part: Expr, fixed: dict[tuple[str, int], Expr] = fixed) -> Expr:
                return fixed.get(part.detail, part) if part.op == "ref" else part

            when = [f"{n}{f'[-{lag}]' if lag else ''} is {s}" for (n, lag), s in chosen.items()]
            own = source._replace(
                weights=tuple(rewrite(weight, fix) for weight in source.weights or ()),
                row=source.row or number,
                when=" and ".join([source.when, *when] if source.when else when),
            )
            args.append(all_of(among(ref(*read), [value.detail]) for read, value in fixed.items()))
            args.append(Expr("draw", (), own))
        return Expr("cases", [*args, const(source.values[0])], "table")

    initial = None if node.initial is None else rewrite(node.initial, split)
    return node._replace(value=rewrite(node.value, split), initial=initial)
