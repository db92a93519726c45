"""The fault tree of a study: its hazards, their phases, and the gates of each top event that is a likelihood.

Method. The tree grows breadth first while it fits on a page. A named node is opened only if its definition
is nothing but gates over states of the same step, since a fault tree cannot show anything else.

Invariant. A branch comes after its parent. One that has causes which are not shown is marked undeveloped.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from dfm.model.blocks import Event
from dfm.model.core import BOOLEAN, Core
from dfm.model.expr import Draw, Expr, Member, Ref
from dfm.model.operators import Op
from dfm.results.survivability import Branch

_HAZARDS, _LEAVES, _LEVELS = 24, 48, 8
"""The most hazards, leaves and levels that can be read on one page. They are a judgement."""

_Below = Sequence[Event] | Expr | None
"""What may be opened under a branch."""
_Cause = tuple[Branch, _Below]


def fault_tree(model: Core, events: Sequence[Event]) -> tuple[Branch, ...]:
    """The branches, beginning with the root."""
    tree, leaves = [Branch("Any hazard occurs", _any(events))], 1
    waiting: deque[tuple[int, int, _Below]] = deque([(0, 1, events)])
    while waiting:
        at, level, under = waiting.popleft()
        if under is None:
            continue
        if isinstance(under, Expr):
            gate, args = _gate(under) or ("", (under,))
            causes = [_of_expression(model, arg) for arg in args]
        else:
            gate, causes = "OR", _of_events(model, under, by_hazard=at == 0)
        if leaves + len(causes) - 1 > _LEAVES or level == _LEVELS:
            tree[at] = tree[at]._replace(undeveloped=True)
            continue
        leaves += len(causes) - 1
        tree[at] = tree[at]._replace(gate=gate)
        for branch, below in causes:
            waiting.append((len(tree), level + 1, below))
            tree.append(branch._replace(parent=at))
    return tuple(tree)


def _any(events: Sequence[Event]) -> float:
    if any(event.likelihood == 1 for event in events):
        return 1.0
    return 0.0 - math.expm1(sum(math.log1p(-event.likelihood) for event in events))


def _of_events(model: Core, events: Sequence[Event], by_hazard: bool) -> list[_Cause]:
    if not by_hazard:
        return [_of_event(model, event.phase, event) for event in events]
    hazards: dict[str, list[Event]] = {}
    for event in events:
        hazards.setdefault(event.hazard, []).append(event)
    ranked = sorted(hazards.items(), key=lambda item: -_any(item[1]))
    shown = len(ranked) if len(ranked) <= _HAZARDS + 1 else _HAZARDS
    causes: list[_Cause] = [
        (Branch(name, _any(own)), own)
        if len(own) > 1
        else _of_event(model, ", ".join(filter(None, own[0][:2])), own[0])
        for name, own in ranked[:shown]
    ]
    if rest := [event for _, own in ranked[shown:] for event in own]:
        name = f"{len(ranked) - shown:,} less likely hazards"
        causes.append((Branch(name, _any(rest), undeveloped=True), None))
    return causes


def _of_event(model: Core, name: str, event: Event) -> _Cause:
    if not event.top:
        return Branch(name, event.likelihood), None
    top = model.tops[event.top]
    name += f": {top.label or top.name}" + f", given {top.condition}" * bool(top.condition)
    plain = _is_plain(model, top.event)
    return Branch(name, event.likelihood, undeveloped=not plain), top.event if plain else None


def _gate(expr: Expr) -> tuple[str, Sequence[Expr]] | None:
    if expr.op in (Op.AND, Op.OR, Op.NOT, Op.XOR):
        return expr.op.name, expr.args
    if expr.op is Op.LE and expr.args[0].const is not None and expr.args[1].op is Op.COUNT:
        return f"≥{expr.args[0].const:g}", expr.args[1].args
    return None


def _leaf(model: Core, expr: Expr) -> tuple[str, Expr | None] | None:
    """The name of a state or a draw, and the expression that defines it, if there is only one."""
    if isinstance(expr, Draw):
        is_binary = expr.source.states == tuple(BOOLEAN)
        return (f"{expr.source.node} by itself", expr) if is_binary else None
    read, values = expr, None
    if isinstance(expr, Member):
        read, values = expr.args[0], sorted(expr.values)
    elif expr.op is Op.EQ and expr.args[1].const is not None:
        read, values = expr.args[0], [expr.args[1].const]
    if not isinstance(read, Ref) or read.lag or (node := model.nodes[read.node]).hidden:
        return None
    name = f"{node.name} ({node.label})" if node.label else node.name
    if values is not None:
        drawn = isinstance(node.value, Draw) and node.initial is None
        return f"{name} is {' or '.join(map(node.state_of, values))}", expr if drawn else None
    return name, node.value if node.initial is None and not node.table else None


def _is_plain(model: Core, root: Expr) -> bool:
    """Whether an expression is nothing but gates over leaves."""
    stack, seen = [root], set[Expr]()
    while stack:
        if (expr := stack.pop()) not in seen and not _leaf(model, expr):
            if not (gate := _gate(expr)):
                return False
            stack += gate[1]
        seen.add(expr)
    return True


def _of_expression(model: Core, expr: Expr) -> _Cause:
    if not (leaf := _leaf(model, expr)):
        return Branch(""), expr
    name, definition = leaf
    if isinstance(definition, Draw):
        weights, static = definition.source.weights, len(model.time.steps) == 1
        return Branch(name, weights[1].const if weights and static else None), None
    if definition is expr:
        return Branch(name), None
    if definition is None or not _is_plain(model, definition):
        return Branch(name, undeveloped=True), None
    return Branch(name), definition
