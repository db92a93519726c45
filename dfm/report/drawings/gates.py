"""A model of one step as the gates and events of a fault tree, if that is all that it has."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from dfm.lowering.ccf import ALONE
from dfm.model.core import BOOLEAN, Core, Top
from dfm.model.expr import TRUE, Draw, Expr, Member, Ref, all_of, at_step, negation
from dfm.model.figures import chance_text
from dfm.model.operators import TIMED, Op

_PLAIN = {Op.AND: "and", Op.OR: "or", Op.XOR: "xor"}
_NEGATED = {Op.AND: "nand", Op.OR: "nor", Op.XOR: "xnor"}


@dataclass(eq=False)
class Event:
    """A gate with its ``inputs``, or an event. ``symbol`` is a key of ``gate_signs.MEANINGS``, with a ``figure`` by it.

    A part of a formula is not ``is_named``. It has the ``name`` of the gate that holds it, and mostly no ``heading``.
    """

    name: str
    heading: str = ""
    label: str = ""
    remarks: tuple[str, ...] = ()
    symbol: str = ""
    figure: str = ""
    inputs: Sequence[Event] = field(default=(), repr=False)
    is_named: bool = True
    is_top: bool = False


class _NoGateError(Exception):
    """An expression is something else than logic on Boolean nodes."""


def _bare(expr: Expr) -> Expr:
    """Without what says when it is read, since there is only one step."""
    while expr.op in TIMED:
        expr = expr.args[0]
    return expr


def _counted(expr: Expr) -> tuple[str, str, Sequence[Expr]] | None:
    """A comparison of a count with a number, as a gate."""
    if expr.op not in (Op.LE, Op.LT, Op.EQ):
        return None
    is_first = expr.args[0].op is Op.COUNT
    count, bound = expr.args if is_first else expr.args[::-1]
    if count.op is not Op.COUNT or bound.const is None or not math.isfinite(bound.const):
        return None
    total, is_strict = len(count.args), expr.op is Op.LT
    if expr.op is Op.EQ:
        return "count", f"exactly {bound.const:g}/{total}", count.args
    if is_first:
        most = math.ceil(bound.const) - 1 if is_strict else math.floor(bound.const)
        return "count", f"at most {most}/{total}", count.args
    least = math.floor(bound.const) + 1 if is_strict else math.ceil(bound.const)
    return "vote", f"{least}/{total}", count.args


def _gate(expr: Expr) -> tuple[str, str, Sequence[Expr]]:
    """Its symbol, its figure and its inputs."""
    if isinstance(expr, Ref):
        return "same", "", [expr]
    if expr.op in _PLAIN:
        return _PLAIN[expr.op], "", expr.args
    if expr.op is Op.NOT:
        inner = _bare(expr.args[0])
        return (
            (_NEGATED[inner.op], "", inner.args) if inner.op in _NEGATED else ("not", "", [inner])
        )
    if found := _counted(expr):
        return found
    if expr.op is Op.EQ:
        return "xnor", "", expr.args
    if isinstance(expr, Member) and expr.values in ({0}, {1}):
        return "same" if 1 in expr.values else "not", "", expr.args
    if expr.op is Op.CASES and len(expr.args) == 3:
        test, then, otherwise = expr.args
        return "or", "", [all_of([test, then]), all_of([negation(test), otherwise])]
    raise _NoGateError


class _Reader:
    """Turns each node into an ``Event``, from a list of those that wait for their definitions."""

    def __init__(self, core: Core) -> None:
        self.core = core
        # The forks of an event tree are nodes too, and are drawn in that tree.
        nodes = [n for n in core.nodes.values() if n.states == BOOLEAN or not core.event_trees]
        if any(node.states != BOOLEAN or node.table or node.hidden for node in nodes):
            raise _NoGateError
        self.named = {node.name: Event(node.name, node.name, node.label) for node in nodes}
        self._parts: dict[Expr, Event] = {}
        self._waiting = [(self.named[node.name], node.definition(True)) for node in nodes]
        ends = {
            name for tree in core.event_trees for name in (*tree.tops.values(), *tree.consequences)
        }
        self.tops = [
            own for top in core.tops.values() if top.name not in ends for own in self._top(top)
        ]
        for event, expr in self._waiting:
            self._define(event, _bare(expr))
        self.events = [event for event, _ in self._waiting]

    def _top(self, top: Top) -> list[Event]:
        """It is one with its gate, if they have the same name. A condition has a tree of its own."""
        expr = _bare(top.event)
        if isinstance(expr, Ref) and expr.node == top.name and top.name in self.named:
            event = self.named[top.name]
        else:
            event = Event(f"top:{top.name}", top.name)
            self._waiting.append((event, expr))
        event.label, event.is_top = top.label or event.label, True
        event.remarks = (top.standing,)
        if not top.condition or (top.initiator and top.given is TRUE):
            return [event]
        self._waiting.append(
            (condition := Event(f"top:{top.name}", f"Condition of {top.name}"), top.given)
        )
        return [event, condition]

    def _define(self, event: Event, expr: Expr) -> None:
        if expr.const in (0, 1):
            event.symbol, event.figure = "house", "true" if expr.const else "false"
        elif isinstance(expr, Draw) and sorted(expr.source.values) == [0, 1]:
            event.symbol = "basic" if expr.source.weights else "undeveloped"
            if weights := expr.source.weights:
                weight = weights[expr.source.values.index(1)]
                chance = (
                    weight.const
                    if weight.const is not None
                    else at_step(weight, self.core.time.start)
                )
                if chance is None:
                    raise _NoGateError
                event.figure = chance_text(chance, 3)
            if not event.is_named:
                event.heading = event.name
                event.label = "by itself" if expr.source.when == ALONE else "its own draw"
        else:
            event.symbol, event.figure, args = _gate(expr)
            event.inputs = [self._input(_bare(arg), event.name) for arg in args]

    def _input(self, expr: Expr, holder: str) -> Event:
        if isinstance(expr, Ref):
            if expr.node not in self.named:
                raise _NoGateError
            return self.named[expr.node]
        is_small = expr.const is not None or (expr.op is Op.NOT and isinstance(expr.args[0], Ref))
        if is_small or expr not in self._parts:
            self._parts[expr] = Event(holder, is_named=False)
            self._waiting.append((self._parts[expr], expr))
        return self._parts[expr]


def roots_of(core: Core) -> list[Event] | None:
    """The top events, and then all else that nothing reads. None if the model is no fault tree."""
    if len(core.time.steps) > 1 or core.blocks:
        return None
    try:
        reader = _Reader(core)
    except _NoGateError:
        return None
    read = {*reader.tops, *(own for event in reader.events for own in event.inputs)}
    others = [event for event in reader.named.values() if event not in read]
    return reader.tops + sorted(others, key=lambda event: not event.inputs)


def everything(roots: Sequence[Event]) -> list[Event]:
    """Some events and all that are under them, each once."""
    found, seen = list(roots), set(roots)
    for event in found:
        found += (new := [own for own in dict.fromkeys(event.inputs) if own not in seen])
        seen.update(new)
    return found
