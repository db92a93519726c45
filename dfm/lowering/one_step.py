"""A top event that is a condition on one step, as a node that says at every step whether it holds.

Invariant: the node has the checks that any node would have. A top event's own are tested only at the last step.
"""

from __future__ import annotations

from dfm.lowering.guards import definedness, exactness, undefined
from dfm.lowering.integers import Magnitudes
from dfm.model.core import BOOLEAN, Check, Core, Node, Time, Top
from dfm.model.errors import model_error
from dfm.model.expr import (
    FALSE,
    Const,
    Draw,
    Expr,
    Member,
    Ref,
    all_of,
    choose,
    delayed,
    from_step,
    is_static,
    negation,
    rewrite,
    walk,
)
from dfm.model.operators import TIMED, Op
from dfm.model.structure import Cone, leaves
from dfm.model.values import possible_values
from dfm.model.wording import operation

CONDITION = "`condition"  # No name of a user's has a backtick.
HOLDS = Ref(CONDITION)
ENTERS = all_of([HOLDS, negation(Ref(CONDITION, 1))])
"""It never holds at the first step, where a lag reads that step."""

_HINTS = {
    Op.EVER: "for ever(e), ask about e itself, whose mean time to a first entry is then given",
    Op.ALWAYS: "for always(e), ask about `not e`",
    Op.AT: "write X for X@step, and X[-1] for the step before",
}


def _untimed(top: Top, time: Time) -> Expr:
    """``X@end`` is ``X``. That is also how one top event names another."""

    def bare(expr: Expr) -> Expr:
        is_last = expr.op is Op.AT and (expr.args[1].op is Op.END or time.start == time.end)
        return expr.args[0] if is_last else expr

    event = rewrite(top.event, bare)
    if timed := [expr.op for expr in walk([event]) if expr.op in TIMED]:
        raise model_error(
            f"'{top.name}' is no condition on one step, because it or a top event that it names has `{timed[-1].entry.word}`",
            top.place,
            f"{_HINTS[timed[-1]]}; or use {operation('probability')} for this top event",
        )
    return event


def with_condition(model: Core, top: Top) -> tuple[Core, list[Check]]:
    """The model with the node ``CONDITION``, and that node's checks, which are yet to be proved."""
    event, subject, place = _untimed(top, model.time), "this top event", top.place
    states = {name: node.states for name, node in model.nodes.items()}
    checks = exactness(CONDITION, subject, event, (), place, Magnitudes(model.nodes, model.time))
    if (wrong := undefined(event, lambda e: possible_values(e, states, model.time))) is not FALSE:
        checks.append(definedness(CONDITION, subject, wrong, place))
    node = Node(CONDITION, BOOLEAN, event, place=place, hidden=True)
    nodes = {**model.nodes, CONDITION: node}
    return model._replace(nodes=nodes, checks=(*model.checks, *checks)), checks


def with_entries(model: Core) -> tuple[Core, Expr]:
    """``ENTERS`` in another form, which remembers what the condition reads and not the condition itself.

    A node that only combines others gets a twin for the step before. So parts that are independent stay so.
    """
    cone, nodes, start = Cone(model.nodes, [HOLDS]), dict(model.nodes), model.time.start
    twins = {
        name: f"`before {name}"
        for name, node in cone.nodes.items()
        if node.initial is None and not cone.depth[name] and name not in cone.clock
        if not any(isinstance(leaf, Draw) for leaf in leaves([node.value]))
    }

    def twinned(expr: Expr) -> Expr:
        return Ref(twins[expr.node]) if isinstance(expr, Ref) and expr.node in twins else expr

    for name, twin in twins.items():
        value = rewrite(delayed(nodes[name].value, 1, start), twinned)
        nodes[twin] = Node(twin, nodes[name].states, value, hidden=True)
    return model._replace(nodes=nodes), rewrite(ENTERS, lambda e: e if e is HOLDS else twinned(e))


def running_on(model: Core, endless: Time) -> tuple[Core, list[Check]]:
    """The model as it is after the mission's end, and every check that feeds its ``CONDITION``.

    Loading leaves out the checks that the mission's values of ``t`` cannot fail. They are added here, and each
    node is again made to keep within its states where one fails.
    """
    cone, nodes = Cone(model.nodes, [HOLDS]), dict(model.nodes)
    checks = [check for check in model.checks if check.node in cone.nodes and not check.timed]
    states, later = {n: node.states for n, node in nodes.items()}, from_step(endless.start + 1)

    def values(expr: Expr) -> set[float] | None:
        return possible_values(expr, states, endless)

    for name, node in cone.nodes.items():
        if not any(expr.op is Op.STEP for expr in walk([node.value], is_static)):
            continue
        subject = "this top event" if name == CONDITION else f"'{name}'"
        if (wrong := undefined(node.value, values)) is not FALSE:
            checks.append(definedness(name, subject, all_of([later, wrong]), node.place))
        allowed, possible = set((node.states or {}).values()), values(node.value)
        if allowed and (possible is None or not possible <= allowed):
            inside = Member(node.value, allowed)
            message, claim = "can take a value outside its states", "stays within its states"
            outside = all_of([later, negation(inside)])
            checks.append(
                Check(name, outside, f"{subject} {message}", f"{subject} {claim}", node.place)
            )
            nodes[name] = node._replace(value=choose(inside, node.value, Const(min(allowed))))
    return model._replace(nodes=nodes), checks
