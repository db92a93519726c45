"""The values of clock-only expressions through a mission, as runs of equal steps.

Method: the nodes that only the clock decides are evaluated step by step. If ``t`` is only ever compared with
constants, and nothing has changed for longer than the longest lag, evaluation jumps to the next step at which a
comparison can change. So the work grows with the number of phases, and not with the number of steps.

Invariant: the segments cover the mission in order, and the first step is a segment of its own.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dfm.model.core import Node, Time
from dfm.model.expr import Expr, Member, Ref, evaluate, is_static, walk
from dfm.model.operators import Op
from dfm.model.structure import Cone


class Segment(NamedTuple):
    """Steps ``first`` to ``last``, in which the expressions keep their ``values``."""

    first: int
    last: int
    values: tuple[float, ...]


def _turning_points(order: Sequence[Expr], wanted: Sequence[Expr]) -> list[int] | None:
    """The steps at which a test of ``t`` can change. None if ``t`` is used in any other way."""
    points: set[int] = set()
    if any(expr.op is Op.STEP for expr in wanted):
        return None
    for expr in order:
        if any(arg.op is Op.STEP for arg in expr.args):
            if isinstance(expr, Member):
                bounds: list[float | None] = list(expr.values)
            elif expr.op in (Op.EQ, Op.LT, Op.LE):
                bounds = [arg.const for arg in expr.args if arg.op is not Op.STEP]
            else:
                return None
            for bound in bounds:
                if bound is None or not math.isfinite(bound):
                    return None
                points.update((math.floor(bound), math.floor(bound) + 1))
    return sorted(points)


def takes_every_step(nodes: Mapping[str, Node], wanted: Sequence[Expr]) -> bool:
    """Whether the work of ``timeline`` may grow with the steps, and not just with the phases."""
    cone = Cone(nodes, wanted)
    roots = [*wanted, *(node.value for node in cone.nodes.values())]
    return any(cone.depth.values()) or _turning_points(walk(roots, is_static), roots) is None


def timeline(nodes: Mapping[str, Node], time: Time, wanted: Sequence[Expr]) -> list[Segment]:
    """Evaluate ``wanted`` at every step. The first step is always a segment of its own."""
    cone = Cone(nodes, wanted)
    plans = {
        first: [(n.name, walk([n.definition(first)], is_static)) for n in cone.order(first)]
        for first in (True, False)
    }
    final = walk(wanted, is_static)
    turns = _turning_points([e for _, order in plans[False] for e in order] + final, wanted)
    if any(order[-1].op is Op.STEP for _, order in plans[False]):
        turns = None
    memory = max(cone.depth.values(), default=0)
    changed_at: dict[str, list[int]] = {name: [] for name in cone.nodes}
    changed_to: dict[str, list[float]] = {name: [] for name in cone.nodes}

    def run(order: list[Expr], step: int, values: dict[Expr, float]) -> None:
        for expr in order:
            if expr.op is Op.STEP:
                values[expr] = step
            elif isinstance(expr, Ref):
                name = expr.node
                position = bisect_right(changed_at[name], time.earlier(step, expr.lag)) - 1
                values[expr] = changed_to[name][position]
        evaluate(order, values)

    starts: list[tuple[int, tuple[float, ...]]] = []
    step = last_change = time.start
    while step <= time.end:
        values: dict[Expr, float] = {}
        for name, order in plans[step == time.start]:
            run(order, step, values)
            if step == time.start or changed_to[name][-1] != values[order[-1]]:
                changed_at[name].append(step)
                changed_to[name].append(values[order[-1]])
                last_change = step
        run(final, step, values)
        row = tuple(values[expr] for expr in wanted)
        if len(starts) < 2 or starts[-1][1] != row:
            starts.append((step, row))
        if turns is not None and step > last_change + memory:
            position = bisect_right(turns, step)
            step = turns[position] if position < len(turns) else time.end + 1
        else:
            step += 1
    ends = [first - 1 for first, _ in starts[1:]] + [time.end]
    return [Segment(first, last, row) for (first, row), last in zip(starts, ends, strict=True)]
