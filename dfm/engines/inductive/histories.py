"""Many histories at once, in each of which all is nominal but for a few given faults.

A value is a plain number while all the histories agree on it, and otherwise an array with an entry for
each. Steps that can only repeat the one before are skipped.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfm.model.arithmetic import compute
from dfm.model.core import Assignment, Core, Source
from dfm.model.expr import Expr, is_static, walk
from dfm.model.structure import Cone
from dfm.model.timeline import timeline
from dfm.model.vectors import compute_arrays

Value = float | NDArray[np.float64]

WIDEST, _CELLS = 2048, 20_000_000
"""The most histories in a batch, and about the most array entries that one step holds."""
_ALIKE = frozenset("not and or xor count eq lt le in cases add neg mul min max".split())
"""The operators that NumPy computes to the last bit as ``arithmetic`` does."""


class Histories:
    """Gives the values of a cone's roots."""

    def __init__(self, model: Core, cone: Cone) -> None:
        self.time, self.roots = model.time, cone.roots
        inputs, self.longest = cone.clock_inputs(cone.logic()), len(model.time.steps)
        self.slots = [
            (name, lag)
            for name in cone.nodes
            if name not in cone.clock
            for lag in range(1, min(cone.depth[name], self.longest) + 1)
        ]
        self.spans = [
            (span.first, span.last, dict(zip(inputs, span.values, strict=True)))
            for span in timeline(model.nodes, self.time, inputs)
        ]
        self.orders = {first: _order(cone, first, set(inputs)) for first in (True, False)}
        size = max(sum(len(part) for _, part in order) for order in self.orders.values())
        self._width = min(WIDEST, max(100, _CELLS // (size + len(self.slots) + 1)))

    def batches(self, cases: Sequence[Assignment]) -> Iterator[list[int]]:
        """The positions of cases to run together. Their faults are close in time, so most steps rest."""
        order = sorted(range(len(cases)), key=lambda n: sorted(step for _, step in cases[n]))
        return (order[n : n + self._width] for n in range(0, len(order), self._width))

    def run(self, cases: Sequence[Assignment]) -> Iterator[tuple[int, list[Value]]]:
        """Each step at which the roots may have changed, with their values."""
        faults: dict[int, dict[Source, list[tuple[int, int]]]] = {}
        for number, case in enumerate(cases):
            for (source, step), state in case.items():
                faults.setdefault(step, {}).setdefault(source, []).append((number, state))
        memory: list[Value] | None = None
        for first, last, clock in self.spans:
            is_at_rest = False
            for step in range(first, last + 1):
                if is_at_rest and step not in faults:
                    continue
                drawn = {s: _drawn(s, own, len(cases)) for s, own in faults.get(step, {}).items()}
                row, after = self._step(clock, memory, drawn)
                is_at_rest = not drawn and memory is not None and all(map(_same, memory, after))
                memory = after
                yield step, row

    def _step(
        self, clock: Mapping[Expr, float], memory: list[Value] | None, drawn: dict[Source, Value]
    ) -> tuple[list[Value], list[Value]]:
        values: dict[Expr, Value] = dict(clock)
        before, current = dict(zip(self.slots, memory or (), strict=False)), dict[str, Value]()
        for name, (*order, root) in self.orders[memory is None]:
            for expr in order:
                if expr.const is not None:
                    values[expr] = expr.const
                elif expr.op == "draw":
                    values[expr] = drawn.get(expr.detail, expr.detail.values[0])
                elif expr.op == "ref":
                    node, lag = expr.detail
                    values[expr] = (
                        before[node, min(lag, self.longest)] if lag and before else current[node]
                    )
                else:
                    values[expr] = _computed(expr, [values[arg] for arg in expr.args])
            value = values[root]
            if isinstance(value, np.ndarray) and value.min() == value.max():
                value = float(value[0])
            current[name] = value
        after = [
            current[name] if lag == 1 or memory is None else before[name, lag - 1]
            for name, lag in self.slots
        ]
        return [values[root] for root in self.roots], after


def _order(cone: Cone, first: bool, known: set[Expr]) -> list[tuple[str, list[Expr]]]:
    """For each node, and then each root: the expressions that are new in it, and its own again."""
    parts = [(n.name, n.definition(first)) for n in cone.order(first) if n.name not in cone.clock]
    order = []
    for name, root in parts + [("", root) for root in cone.roots]:
        new = [e for e in walk([root], lambda e: is_static(e) or e in known) if e not in known]
        known.update(new)
        order.append((name, [*new, root]))
    return order


def _drawn(source: Source, faults: list[tuple[int, int]], size: int) -> Value:
    values = np.full(size, float(source.values[0]))
    for number, state in faults:
        values[number] = source.values[state]
    return values


def _same(a: Value, b: Value) -> bool:
    return a is b or bool(np.all(a == b))


def _computed(expr: Expr, args: list[Any]) -> Value:
    if np.ndarray not in map(type, args):
        return compute(expr.op, expr.detail, args)
    result: Value
    if expr.op in _ALIKE:
        result = compute_arrays(expr.op, expr.detail, args)
    else:
        kinds, places = np.unique(np.broadcast_arrays(*args), axis=1, return_inverse=True)
        each = [compute(expr.op, expr.detail, kind) for kind in kinds.T.tolist()]
        result = np.array(each)[places.ravel()]
    return result
