"""Times: a step by its number or by mission time, ``X@t``, and ``ever`` and ``always`` over fixed steps or a window."""

from __future__ import annotations

from dfm.language.context import Context
from dfm.language.resolver import Resolver
from dfm.language.syntax import Arithmetic, At, Call, Expression, Range, bare_name, descendants
from dfm.language.tasks import Task, gather
from dfm.language.typed import NUMBER, TRUTH, Typed, describe, expect, truth
from dfm.lowering.guards import require_finite
from dfm.model.core import Time
from dfm.model.errors import Place, model_error
from dfm.model.expr import Const, Expr, all_of, at_step, delayed, from_step, negation, walk
from dfm.model.operators import TIMED, Op
from dfm.model.sizes import MAX_LAG, MAX_STATES
from dfm.model.structure import references


def step_of(
    resolver: Resolver, value: Typed, time: Time, place: Place, beyond: bool = False
) -> int:
    """The step that a constant names. With ``beyond``, it may lie after the last one."""
    require_finite(expect(value, NUMBER, place), place)
    number = resolver.fix(value.expr)
    written = f"step {number:.10g}"
    if value.unit and value.unit.power:
        if value.unit.power != 1:
            raise model_error(
                f"expected a step or a time, but this is {describe(value.unit)}", place
            )
        if not time.unit.power:
            hint = "give the steps a length, as in `time 0..10 step 1 h`"
            raise model_error("this time has a unit, but the model's steps have none", place, hint)
        written = f"{number / value.unit.size:.10g} {value.unit.name}"
        number = time.start + number / time.dt
    if not time.start - 1e-9 <= number <= (1e15 if beyond else time.end + 1e-9):
        span = (
            f" ({time.elapsed(time.start)} to {time.elapsed(time.end)})" if time.unit.name else ""
        )
        raise model_error(f"{written} is outside the steps {time.start}..{time.end}{span}", place)
    if abs(number - round(number)) > 1e-9:
        hint = f"a step is {time.elapsed(time.start + 1)} long" if time.unit.name else ""
        raise model_error(f"{written} falls between two steps", place, hint)
    return round(number)


def moment(resolver: Resolver, syntax: Expression, context: Context) -> Task[Expr]:
    """A constant time as a step. A formula in ``end`` stays one, for probabilities over time."""
    value: Typed = yield resolver.value(syntax, context._replace(constant="a time"))
    place = context.scope.place(syntax)
    if value.expr.const is None:
        raise model_error("a time must be a constant", place)
    step = step_of(resolver, value, (yield resolver.time()), place)
    return (
        value.expr
        if value.expr.const == step and not (value.unit and value.unit.power)
        else Const(step)
    )


def _only_in_tops(what: str, syntax: At | Call, context: Context) -> None:
    if context.top is None or context.constant or context.functions:
        hint = "elsewhere, X[-1] reads X one step earlier"
        hint = hint if what == "@" else f"elsewhere it needs a window, as in {what}(e, t-3..t)"
        raise model_error(f"`{what}` belongs in a top event", context.scope.place(syntax), hint)


def at(resolver: Resolver, syntax: At, context: Context) -> Task[Typed]:
    """``X@time``. Inside a range, ``X@t`` and ``X@(t - 1)`` follow the ranging step."""
    _only_in_tops("@", syntax, context)
    subject, when = syntax.subject, syntax.when
    name = bare_name(subject)
    if name in resolver.names.tops and resolver.lookup(name or "", context) is None:
        raise model_error(
            f"'{name}' is a top event, which has its own times", context.scope.place(subject)
        )
    value: Typed = yield resolver.value(subject, context._replace(ranging=True))
    if not _follows(resolver, when, context):
        return value._replace(
            expr=Expr(Op.AT, (value.expr, (yield moment(resolver, when, context))))
        )
    lag: int = yield _lag(resolver, when, context)
    return value._replace(expr=delayed(value.expr, lag, (yield resolver.time()).start))


def _follows(resolver: Resolver, when: Expression, context: Context) -> bool:
    """Whether a time reads the current step."""
    reads = any(bare_name(part) == "t" for part in descendants(when))
    return reads and resolver.lookup("t", context._replace(constant="a time")) is None


def _lag(resolver: Resolver, when: Expression, context: Context) -> Task[int]:
    """How many steps a time lies before ``t``. It may be written as in ``t - 3`` or ``t - 6 h``."""
    place, time = context.scope.place(when), (yield resolver.time())
    if isinstance(when, Arithmetic) and when.signs == ("-",) and bare_name(when.operands[0]) == "t":
        back: Typed = yield resolver.value(when.operands[1], context)
        if back.unit and back.unit.power and (back.expr.const or 0) > 0:
            return step_of(resolver, back, time, place, beyond=True) - time.start  # type: ignore[no-any-return]
    formula: Typed = yield resolver.value(when, context)
    steps = [at_step(formula.expr, step) for step in (0, 1, 5)]
    lag = -(steps[0] or 0)
    if steps != [-lag, 1 - lag, 5 - lag] or lag < 0 or lag != int(lag):
        raise model_error("a time that reads `t` must be t, or t minus a whole number", place)
    resolver.fix(formula.expr)
    return int(lag)


def _window(resolver: Resolver, syntax: Call, steps: Range, context: Context) -> Task[Typed]:
    """``always`` or ``ever`` over steps that end at ``t``, or a fixed distance before it."""
    name, place, windows = syntax.name, context.scope.place(steps), resolver.names.windows
    if context.constant or context.environments:
        raise model_error(f"{context.constant or 'an edge'} cannot read `t`", place)
    if not _follows(resolver, steps.high, context):
        hint = f"a window looks back, as in {name}(e, t-3..t)"
        raise model_error(
            "a range that starts at `t` or before it must also end there", place, hint
        )
    inner = context._replace(ranging=True, window=True, random=False)
    body: Typed = yield resolver.value(syntax.arguments[0], inner)
    test = expect(body, TRUTH, context.scope.place(syntax.arguments[0]))
    if any(expr.op in (*TIMED, Op.END) for expr in walk([test])):
        message = "inside a window, no step can be fixed by `@`, by `end` or by another range"
        hint = "that holds for the top events that it names too"
        raise model_error(message, context.scope.place(syntax.arguments[0]), hint)
    # A window on what was read some steps ago is that much earlier, so that no lag reaches before the start.
    shift = min((read.lag for read in references([test])), default=0)
    test = delayed(test, -shift, (yield resolver.time()).start)
    near: int = yield _lag(resolver, steps.high, context)
    if not _follows(resolver, steps.low, context):
        first = int(resolver.fix((yield moment(resolver, steps.low, context._replace(top=None)))))
        first -= shift
        found = windows.since(test if name == "ever" else negation(test), first, place)
        found = found if name == "ever" else all_of([from_step(first), negation(found)])
    elif (far := (yield _lag(resolver, steps.low, context))) < near:
        raise model_error("this range of steps is empty", place)
    elif far >= MAX_STATES - 1:
        raise model_error(f"a window reaches back at most {MAX_STATES - 2:,} steps", place)
    else:
        found = (windows.ever if name == "ever" else windows.always)(test, far - near + 1, place)
    if near > MAX_LAG:
        raise model_error(f"a window reaches back at most {MAX_STATES - 2:,} steps", place)
    return truth(windows.earlier(found, near + shift, place))


def ranged(resolver: Resolver, syntax: Call, context: Context) -> Task[Typed]:
    """``ever(e)``, ``always(e)``, and the same over ``a..b``."""
    name, args = syntax.name, syntax.arguments
    if len(args) == 2 and isinstance(steps := args[1], Range):
        if _follows(resolver, steps.low, context) or _follows(resolver, steps.high, context):
            return (yield from _window(resolver, syntax, steps, context))
    _only_in_tops(name, syntax, context)
    if len(args) not in (1, 2) or (len(args) == 2 and not isinstance(args[1], Range)):
        hint = f"write {name}(e) or {name}(e, -5..-2)"
        raise model_error(
            f"{name} takes an expression, and perhaps a range", context.scope.place(syntax), hint
        )
    body: Typed = yield resolver.value(args[0], context._replace(ranging=True))
    time: Time = yield resolver.time()
    low, high = Const(time.start), Expr(Op.END, (Const(time.end),))
    if len(args) == 2 and isinstance(steps := args[1], Range):
        low, high = yield gather(moment(resolver, end, context) for end in (steps.low, steps.high))
        if (low.const or 0) > (high.const or 0):
            raise model_error("this range of steps is empty", context.scope.place(args[1]))
    return truth(
        Expr(
            Op.EVER if name == "ever" else Op.ALWAYS,
            (expect(body, TRUTH, context.scope.place(args[0])), low, high),
        )
    )
