"""Proving that a model's checks hold in every history, or showing one in which they do not."""

from __future__ import annotations

from dfm.engines.compile import routes
from dfm.engines.compile.plan import JOINT, Plan
from dfm.engines.deductive.backtrack import simplest_history
from dfm.engines.deductive.replay import Replay
from dfm.engines.inductive.reach import first_steps
from dfm.engines.naming import literals
from dfm.lowering.deferred import expanded
from dfm.lowering.tops import anything, lower
from dfm.model.core import SYMBOL_BASE, Check, Core, Top
from dfm.model.errors import Diagnostic, ModelError, in_order
from dfm.model.expr import TRUE, Expr, all_of, any_of, const, until_step
from dfm.model.structure import Cone, leaves


def verify(model: Core, checks: tuple[Check, ...] | None = None) -> None:
    """Raise if a check can fail. Those that real nodes feed are tested in each sampled history."""
    errors = []
    for check in model.checks if checks is None else checks:
        own = expanded(model, [check.violation], TRUE)
        if not Cone(own.nodes, [check.violation]).sampled_reals() and (
            found := _failure(own, check)
        ):
            errors.append(found)
    if errors:
        error = ModelError(in_order(errors), model.warnings)
        error.files = model.files
        raise error


def _excused(model: Core, check: Check) -> Core:
    """The rules that may exclude a failure: not those that read the failed value, nor real nodes."""
    rules = []
    for rule in model.rules:
        cone = Cone(model.nodes, [rule])
        if cone.sampled_reals():
            continue
        edges = cone.edges(first=False)
        same_step = [e.detail[0] for e in leaves([rule]) if e.op == "ref" and not e.detail[1]]
        for name in same_step:
            same_step += [other for other in edges.pop(name, ()) if other in edges]
        if check.node in same_step or not (check.node or check.timed):
            rule = any_of([check.violation, rule])
        elif check.node in cone.nodes:
            rule = any_of([all_of([until_step(model.time.start), check.violation]), rule])
        rules.append(rule)
    return model._replace(rules=tuple(rules))


def _failure(model: Core, check: Check) -> Diagnostic | None:
    model = _excused(model, check)
    step: int | None = model.time.end
    if not check.timed:
        (step,) = first_steps(lower(model, anything()), [check.violation])
    if step is None:
        return None
    model = model._replace(time=model.time._replace(end=step))
    query = lower(model, Top("", check.violation))
    diagram = routes.diagram(Plan(query), [(step, JOINT)])
    if not diagram.roots[0]:
        return None
    history = simplest_history(diagram, diagram.roots[0], {})
    faults = ", ".join(map(str, literals(model, history)))
    story = f"{faults}, with everything else nominal" if faults else "everything nominal"
    if check.timed:
        return Diagnostic(f"{check.message}. History: {story}", check.place)
    reads = {e.detail: e for e in leaves([check.violation]) if e.op == "ref"}
    shown: Expr = check.shown or const(0)
    values = Replay(model, [*reads.values(), shown], history).values[step]
    inputs = [
        f"{name}{f'[-{lag}]' if lag else ''} is {model.nodes[name].state_of(values[expr])}"
        for (name, lag), expr in list(reads.items())[:12]
        if not model.nodes[name].hidden
    ]
    names = {
        code: name for node in model.nodes.values() for name, code in (node.states or {}).items()
    }
    value = (
        names.get(int(values[shown]), "") if SYMBOL_BASE <= values[shown] < 2 * SYMBOL_BASE else ""
    )
    outcome = f" it is {value or format(values[shown], '.12g')}" if check.shown else ""
    where = f", where {' and '.join(inputs)}" if inputs else ""
    return Diagnostic(
        f"{check.message}:{outcome} at step {step}{where}. History: {story}", check.place
    )
