"""The last passes over a model, which need all of it: cycles, lags, dependent draws, checks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from dfm.lowering import integrals
from dfm.lowering.draws import split_draws
from dfm.lowering.guards import (
    Values,
    definedness,
    exactness,
    guard_node,
    require_defined,
    undefined,
)
from dfm.lowering.integers import Magnitudes
from dfm.model.blocks import Block
from dfm.model.chance import Chances, check_tables, drawn_steps
from dfm.model.core import Check, Core, Initiator, LoweredBlock, Node, Parameter, Time, Top, Total
from dfm.model.errors import Diagnostic, ModelError, Place, in_order
from dfm.model.expr import FALSE, Draw, Expr, Integral, Ref, any_of, contents, is_static, walk
from dfm.model.operators import PARTIAL, TIMED
from dfm.model.structure import Cone, CycleError, leaves, sort_graph
from dfm.model.values import possible_values


@dataclass
class Draft:
    """A model under construction. Nodes whose definitions failed are missing.

    ``forced`` has the values that real nodes will be forced to, which may be outside their ranges.
    """

    time: Time
    nodes: dict[str, Node] = field(default_factory=dict)
    tops: dict[str, Top] = field(default_factory=dict)
    initiators: dict[str, Initiator] = field(default_factory=dict)
    totals: dict[str, Total] = field(default_factory=dict)
    rules: list[tuple[Expr, Place]] = field(default_factory=list)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    lowered: dict[str, LoweredBlock] = field(default_factory=dict)
    errors: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    forced: Mapping[str, Iterable[float]] = field(default_factory=dict)


def finish(draft: Draft, title: str, structural: frozenset[str], files: tuple[str, ...]) -> Core:
    """The core model. It is sound only if ``draft.errors`` is empty afterward."""
    nodes, time = draft.nodes, draft.time
    cone = Cone(nodes, map(Ref, nodes))
    cycles = _cycles(cone)
    draft.errors += cycles
    values, magnitudes = _values(nodes, time), Magnitudes(nodes, time, reals=True)
    checks: list[Check] = []
    integrating = {
        n for n, node in nodes.items() if any(isinstance(e, Integral) for e in _parts(node))
    }
    if integrating:
        tabulator = integrals.Tabulator(nodes, draft.notes, draft.forced)
    for name, node in nodes.items():
        draft.warnings += _node_lags(node, time)
        try:
            if name in integrating:
                node = tabulator.node(node)
            nodes[name], found = guard_node(
                split_draws(node, nodes, cone.clock), time, values, magnitudes
            )
            checks += found
        except ModelError as error:
            draft.errors += error.errors
    for rule, place in draft.rules:
        draft.warnings += _early(leaves([rule]), 0, "this rule", place, time)
        if (wrong := undefined(rule, values)) is not FALSE:
            checks.append(definedness("", "this rule", wrong, place))
        try:
            checks += exactness("", "this rule", rule, (), place, Magnitudes(nodes, time))
        except ModelError as error:
            draft.errors += error.errors
    rules = tuple(rule for rule, _ in draft.rules)
    model = Core(title, time, nodes, draft.tops, rules, tuple(checks), draft.parameters, structural)
    starts = [Top(own.name, own.event, own.given, own.place) for own in draft.initiators.values()]
    for top in (*draft.tops.values(), *starts):
        try:
            model = with_top(model, top)
        except ModelError as error:
            draft.errors += error.errors
    if not cycles:
        try:
            check_chances(model)
        except ModelError as error:
            draft.errors += error.errors
    draft.warnings += model.warnings
    notes = tuple(dict.fromkeys(draft.notes))
    return model._replace(
        warnings=in_order(draft.warnings),
        notes=notes,
        files=files,
        blocks=tuple(draft.blocks),
        lowered=draft.lowered,
        initiators=draft.initiators,
        totals=draft.totals,
    )


def _values(nodes: dict[str, Node], time: Time) -> Values:
    states = {name: node.states for name, node in nodes.items()}
    return lambda expr: possible_values(expr, states, time)


def _parts(node: Node) -> list[Expr]:
    parts = contents([node.value, node.definition(True)], is_static)
    return parts + walk(
        (w for e in parts if isinstance(e, Draw) for w in e.source.weights or ()), is_static
    )


def check_chances(model: Core) -> None:
    """Raise if a distribution that only the clock decides is improper at some step.

    ``draw`` has checked those that were constant as they were written.
    """
    cone = Cone(model.nodes, map(Ref, model.nodes))
    unsound = cone.fed_by(name for name in cone.depth if name not in model.nodes)
    cone.clock -= unsound
    varying = [s for s in cone.sources if s.when or not all(map(is_static, s.weights or ()))]
    clocked = cone.clocked(walk((w for s in varying for w in s.weights or ()), is_static))
    if any(isinstance(expr, Integral) for expr in clocked):
        return  # Its own error is already reported.
    chances = Chances(model, (s for s in varying if clocked.issuperset(s.weights or ())))
    check_tables(chances, chances.tables, drawn_steps(model, cone) if varying else {})


def with_nodes(model: Core, added: Mapping[str, Node]) -> Core:
    """The model with more nodes, which have no draws and which no other node reads."""
    if not added:
        return model
    nodes, checks, warnings = {**model.nodes, **added}, list(model.checks), list(model.warnings)
    for name, node in added.items():
        _refuse_integrals(_parts(node))
        warnings += _node_lags(node, model.time)
        magnitudes = Magnitudes(nodes, model.time, reals=True)
        nodes[name], found = guard_node(node, model.time, _values(nodes, model.time), magnitudes)
        checks += found
    return model._replace(nodes=nodes, checks=tuple(checks), warnings=tuple(warnings))


def _refuse_integrals(parts: Iterable[Expr]) -> None:
    if integral := next((expr for expr in parts if isinstance(expr, Integral)), None):
        message = "an integral that reads a node belongs in a `real` node, not in a top event"
        raise ModelError([Diagnostic(message, integral.integrand.place)])


def with_top(model: Core, top: Top) -> Core:
    """The model with the warnings and checks that a top event brings."""
    parts = walk([top.event, top.given], is_static)
    _refuse_integrals(parts)
    warnings = []
    spans = [(e.args[0], int(e.args[1].const or 0)) for e in parts if e.op in TIMED]
    for body, step in [*spans, (top.event, model.time.end), (top.given, model.time.end)]:
        reads = [e for e in walk([body], lambda e: e.op in TIMED) if isinstance(e, Ref)]
        warnings += _early(reads, step - model.time.start, "this top event", top.place, model.time)
    for part in (top.event, top.given):
        require_defined(part, top.place)
    checks = model.checks
    if any(expr.op in PARTIAL for expr in parts):
        values = _values(dict(model.nodes), model.time)
        wrong = any_of(undefined(part, values) for part in (top.event, top.given))
        if wrong is not FALSE:
            checks += (definedness("", "this top event", wrong, top.place)._replace(timed=True),)
    for part in (top.event, top.given):
        found = exactness(
            "", "this top event", part, (), top.place, Magnitudes(model.nodes, model.time)
        )
        checks += tuple(check._replace(timed=True) for check in found)
    return model._replace(checks=checks, warnings=(*model.warnings, *warnings))


def _cycles(cone: Cone) -> list[Diagnostic]:
    errors: list[Diagnostic] = []
    blamed: set[str] = set()
    for first in (False, True):
        edges = cone.edges(first)
        while len(errors) < 50:
            try:
                sort_graph({name: reads for name, reads in edges.items() if name not in blamed})
                break
            except CycleError as found:
                cycle = found.cycle
            blamed.update(cycle)
            cycle = [name for name in cycle if not cone.nodes[name].hidden] or cycle
            path = " -> ".join([*cycle, cycle[0]])
            if first:
                message, hint = (
                    f"feedback with no `initial` to start it: {path}",
                    "give one an `initial`",
                )
            else:
                message, hint = (
                    f"a cycle without a lag: {path}",
                    "let one read an earlier step, as X[-1]",
                )
            errors.append(Diagnostic(message, cone.nodes[cycle[0]].place, hint))
    return errors


def _node_lags(node: Node, time: Time) -> list[Diagnostic]:
    who, started = node.subject, node.initial is not None
    found = _early(leaves([node.value]), int(started), who, node.place, time)
    return found + (
        _early(leaves([node.initial]), 0, who, node.place, time) if node.initial else []
    )


def _early(
    reads: Iterable[Expr], room: int, who: str, place: Place | None, time: Time
) -> list[Diagnostic]:
    """Warnings for lags longer than the ``room`` between the first use and the first step."""
    if room >= len(time.steps):
        return []
    return [
        Diagnostic(
            f"at step {time.start + room}, {who} reads {name}[-{lag}], which lies before the first "
            f"step; it reads {name} at the first step instead",
            place,
            "one fault can then look like two: give the reading node an `initial`, and for a longer lag "
            "a chain of nodes that each have one",
        )
        for name, lag in dict.fromkeys(read.key for read in reads if isinstance(read, Ref))
        if lag > room
    ]
