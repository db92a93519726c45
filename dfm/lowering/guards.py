"""The conditions under which a model would go wrong, as checks for an engine to rule out.

Method: each partial operator, such as a division, gets a condition that says when it has no value. That is joined
to the condition under which evaluation reaches it, going from left to right and only as far as needed. A check is
left out if the possible values of the operands already rule it out.

Invariant: a guarded node stays within its states even in a history that fails a check. So every engine may assume
that it does, and the check alone reports the failure.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from dfm.lowering.integers import TOO_BIG, Magnitudes, lost_digits
from dfm.model.arithmetic import WHOLE
from dfm.model.core import Check, Core, Node, Time
from dfm.model.errors import Place, model_error
from dfm.model.expr import (
    FALSE,
    BigTable,
    Const,
    Expr,
    Member,
    Param,
    Ref,
    Variate,
    all_of,
    any_of,
    choose,
    contents,
    from_step,
    negation,
    until_step,
    walk,
)
from dfm.model.operators import PARTIAL, TIMED, Op
from dfm.model.structure import Cone, leaves

Values = Callable[[Expr], set[float] | None]
UNDEFINED = (
    "has no finite value (a division by zero, an overflow, or a function outside its domain)"
)


def undefined(root: Expr, values: Values | None = None) -> Expr:
    """When evaluating ``root``, from left to right and only as far as needed, goes wrong."""
    if not any(e.op in PARTIAL or isinstance(e, Variate) for e in contents([root], _is_param)):
        return FALSE
    return _reached(
        walk([root], _is_param),
        lambda e: FALSE if _is_safe(e, values) else Expr(Op.UNDEFINED, (e,)),
    )


def too_big(root: Expr, magnitudes: Magnitudes | None = None) -> Expr:
    """When evaluating ``root`` needs digits that an integer has lost."""
    if isinstance(root, BigTable) and not lost_digits(contents([root], _is_param)[:-1], magnitudes):
        return FALSE
    order = walk([root], _is_param)
    if root.const is not None and all(
        abs(e.const or 0) < WHOLE and e.op is not Op.MOD for e in order
    ):
        return FALSE
    tests = lost_digits(order, magnitudes)
    return _reached(order, lambda expr: tests.get(expr, FALSE)) if tests else FALSE


def _is_param(expr: Expr) -> bool:
    return isinstance(expr, Param)


def _reached(order: Sequence[Expr], wrong: Callable[[Expr], Expr]) -> Expr:
    """When the last expression comes to evaluate a part that is ``wrong``."""
    bad: dict[Expr, Expr] = {}
    for expr in order:
        args = expr.args
        if isinstance(expr, Param):
            result = FALSE
        elif expr.op in (Op.AND, Op.OR):
            result = FALSE
            for arg in reversed(args):
                result = any_of(
                    [bad[arg], all_of([arg if expr.op is Op.AND else negation(arg), result])]
                )
        elif expr.op is Op.CASES:
            result = bad[args[-1]]
            for guard, value in reversed(list(zip(args[:-1:2], args[1::2], strict=True))):
                if bad[value] is not FALSE or result is not FALSE:
                    result = choose(guard, bad[value], result)
                result = any_of([bad[guard], result])
        elif expr.op in TIMED:
            inner = bad[args[0]]
            result = (
                inner
                if inner is FALSE
                else Expr(Op.EVER if expr.op is Op.ALWAYS else expr.op, (inner, *args[1:]))
            )
        else:
            result = any_of([*(bad[arg] for arg in args), wrong(expr)])
        bad[expr] = FALSE if result.const == 0 else result
    return bad[order[-1]]


def _is_safe(expr: Expr, values: Values | None) -> bool:
    if isinstance(expr, Variate):
        return all(arg.const is not None for arg in expr.args)
    if expr.op not in PARTIAL or (expr.op in (Op.DIV, Op.MOD) and expr.args[1].const):
        return True
    known = {expr.const} if expr.const is not None else values(expr) if values else None
    return known is not None and all(map(math.isfinite, known))


def require_defined(expr: Expr, place: Place | None) -> None:
    """Raise if an expression goes wrong whatever the nodes are."""
    if undefined(expr).const:
        raise model_error(f"this {UNDEFINED}", place)
    if expr.const is not None and expr.args and too_big(expr).const:
        raise model_error(f"this {TOO_BIG}", place)


def require_finite(expr: Expr, place: Place | None) -> None:
    """Raise unless a constant is a finite number."""
    require_defined(expr, place)
    if not math.isfinite(expr.const or 0):
        raise model_error(f"this {UNDEFINED}", place)


def definedness(node: str, subject: str, wrong: Expr, place: Place | None) -> Check:
    """The check that an expression always has a value."""
    return Check(node, wrong, f"{subject} {UNDEFINED}", f"{subject} always has a value", place)


def exactness(
    node: str,
    subject: str,
    root: Expr,
    when: Sequence[Expr],
    place: Place | None,
    magnitudes: Magnitudes,
) -> list[Check]:
    """The check that an expression's integers keep the digits that matter, if they might not."""
    if (wrong := too_big(root, magnitudes)) is FALSE:
        return []
    if wrong.const:
        raise model_error(f"{subject} {TOO_BIG}", place)
    claim = f"the integers of {subject} stay below 2^53 where every digit matters"
    return [Check(node, all_of([*when, wrong]), f"{subject} {TOO_BIG}", claim, place)]


def guard_node(
    node: Node, time: Time, values: Values, magnitudes: Magnitudes
) -> tuple[Node, list[Check]]:
    """A node's checks, and the node made to keep within its states even where one fails."""
    checks: list[Check] = []
    later = [] if node.initial is None else [from_step(time.start + 1)]
    for rows, guard, place in node.table.impossible if node.table else ():
        message = f"{rows} of '{node.name}' is marked impossible, but it can be reached"
        claim = f"{rows} of '{node.name}' is never reached"
        checks.append(Check(node.name, all_of([*later, guard]), message, claim, place))

    def guarded(expr: Expr, when: list[Expr]) -> Expr:
        require_defined(expr, node.place)
        if (wrong := undefined(expr, values)) is not FALSE:
            checks.append(definedness(node.name, node.subject, all_of([*when, wrong]), node.place))
        checks.extend(exactness(node.name, node.subject, expr, when, node.place, magnitudes))
        if node.states is None:
            return expr
        allowed, possible = set(node.states.values()), values(expr)
        if possible is not None and possible <= allowed:
            return expr
        inside = Member(expr, allowed)
        message = f"'{node.name}' can take a value outside its states"
        outside = all_of([*when, negation(wrong), negation(inside)])
        claim = f"'{node.name}' stays within its states"
        checks.append(Check(node.name, outside, message, claim, node.place, expr))
        return choose(inside, expr, Const(next(iter(node.states.values()))))

    initial = None if node.initial is None else guarded(node.initial, [until_step(time.start)])
    return node._replace(value=guarded(node.value, later), initial=initial), checks


def excusing_rules(model: Core, check: Check) -> tuple[Expr, ...]:
    """The rules that may exclude a failure: not those that read the failed value, nor real nodes."""
    rules = []
    for rule in model.rules:
        cone = Cone(model.nodes, [rule])
        if cone.sampled_reals():
            continue
        edges = cone.edges(first=False)
        same_step = [e.node for e in leaves([rule]) if isinstance(e, Ref) and not e.lag]
        for name in same_step:
            same_step += [other for other in edges.pop(name, ()) if other in edges]
        if check.node in same_step or not (check.node or check.timed):
            rule = any_of([check.violation, rule])
        elif check.node in cone.nodes:
            rule = any_of([all_of([until_step(model.time.start), check.violation]), rule])
        rules.append(rule)
    return tuple(rules)
