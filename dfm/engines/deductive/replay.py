"""One history, with the value of every expression at every step.

Method: the nodes of a step are computed in order. What a definition gave for some values of its leaves is
remembered, since most nodes see the same few again and again, in one history and in the next.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from dfm.model.core import Assignment, Core
from dfm.model.expr import Draw, Expr, Ref, Source, evaluate, is_static, walk
from dfm.model.operators import Op
from dfm.model.structure import Cone


class Definition(NamedTuple):
    """A node's expression, or a root. ``read`` picks the figures of its leaves from those of a step.

    ``inner`` are its other parts, in the order of ``walk``. ``copies`` are the references to it within the step.
    """

    root: Expr
    read: Callable[[Mapping[Expr, Any]], tuple[Any, ...]]
    inner: Sequence[Expr]
    copies: Sequence[Expr]
    known: dict[tuple[float, ...], dict[Expr, float]]


class Step:
    """How the first step is computed, or how a later one is."""

    def __init__(self, model: Core, cone: Cone, first: bool) -> None:
        named = [(node.name, node.definition(first)) for node in cone.order(first)]
        named += [("", root) for root in cone.roots]
        self.nodes = cone.nodes
        self.expressions = walk((root for _, root in named), is_static)
        self.clocks = [expr for expr in self.expressions if expr.op is Op.STEP]
        self.draws: dict[Source, list[Expr]] = {}
        self.earlier: list[Ref] = []
        """The references to earlier steps."""
        copies: dict[str, list[Expr]] = {}
        for expr in self.expressions:
            if isinstance(expr, Draw):
                self.draws.setdefault(expr.source, []).append(expr)
            elif isinstance(expr, Ref):
                if not first and (expr.lag or model.nodes[expr.node].once):
                    self.earlier.append(expr)
                else:
                    copies.setdefault(expr.node, []).append(expr)
        self.nominal: dict[Expr, float] = {
            expr: source.values[0] for source, own in self.draws.items() for expr in own
        }
        self.definitions = [_definition(root, copies.get(name, ())) for name, root in named]


def _definition(root: Expr, copies: Sequence[Expr]) -> Definition:
    order = walk([root], is_static)
    leaves = dict.fromkeys(e for e in order if isinstance(e, Ref | Draw) or e.op is Op.STEP)
    inner = [expr for expr in order if expr not in leaves]
    if not leaves:
        return Definition(root, lambda _: (), inner, copies, {})
    # Given one key, itemgetter would give no tuple.
    return Definition(root, itemgetter(*leaves, next(iter(leaves))), inner, copies, {})


def by_step(assignment: Assignment) -> dict[int, list[tuple[Source, int]]]:
    """The sources that are assigned at each step, with the positions of their states."""
    found: dict[int, list[tuple[Source, int]]] = {}
    for (source, step), state in assignment.items():
        found.setdefault(step, []).append((source, state))
    return found


class Replay:
    """The history in which the basic variables are as assigned, and nominal otherwise.

    It is quicker if it is ``like`` another, of the same model and roots. With an ``assignment`` of None, no step
    is computed until ``advance`` is called.
    """

    def __init__(
        self,
        model: Core,
        roots: Sequence[Expr],
        assignment: Assignment | None,
        like: Replay | None = None,
    ) -> None:
        self.model = model
        self.plans: dict[bool, Step] = like.plans if like else {}
        """By whether the step is the first."""
        if not like:
            cone = Cone(model.nodes, roots)
            self.plans.update({first: Step(model, cone, first) for first in (True, False)})
        self.nodes = self.plans[True].nodes
        """Those that the roots read. No other has a state."""
        self.values: dict[int, dict[Expr, float]] = {}
        if assignment is not None:
            assigned = by_step(assignment)
            for step in model.time.steps:
                self.advance(step, assigned.get(step, ()))

    def advance(self, step: int, outcomes: Iterable[tuple[Source, int]]) -> dict[Expr, float]:
        """Compute the next step, in which some sources have the states at these positions."""
        plan = self.plans[step == self.model.time.start]
        values = self.values[step] = plan.nominal | dict.fromkeys(plan.clocks, step)
        for source, state in outcomes:
            values.update(dict.fromkeys(plan.draws.get(source, ()), source.values[state]))
        for ref in plan.earlier:
            values[ref] = self.state(*self.target(ref, step))
        for root, read, inner, copies, known in plan.definitions:
            if (found := known.get(key := read(values))) is None:
                evaluate(inner, values)
                found = known[key] = {expr: values[expr] for expr in inner}
                found.update(dict.fromkeys(copies, values[root]))
            values.update(found)
        return values

    def target(self, ref: Ref, step: int) -> tuple[str, int]:
        """The node and step that a reference reads."""
        if self.model.nodes[ref.node].once:
            return ref.node, self.model.time.start
        return ref.node, self.model.time.earlier(step, ref.lag)

    def definition(self, name: str, step: int) -> Expr:
        """The expression that gives a node its value at a step."""
        return self.model.nodes[name].definition(step == self.model.time.start)

    def state(self, name: str, step: int) -> float:
        """A node's value at a step."""
        return self.values[step][self.definition(name, step)]
