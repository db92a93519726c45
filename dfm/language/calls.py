"""The functions of expressions."""

from __future__ import annotations

import math
from functools import reduce

from dfm.language import functions, moments
from dfm.language.context import Context
from dfm.language.resolver import Resolver
from dfm.language.symbols import reported
from dfm.language.syntax import Argument, Call, Each, Named, Reference, bare_name, name_of
from dfm.language.tasks import Task, gather
from dfm.language.typed import (
    NUMBER,
    PLAIN,
    STATE,
    TRUTH,
    States,
    Typed,
    common_unit,
    expect,
    expect_power,
    raised,
    times,
    truth,
)
from dfm.lowering import distributions, integrals, periodic
from dfm.model.core import Distribution
from dfm.model.errors import Diagnostic, Place, model_error, suggest
from dfm.model.expr import (
    Const,
    Expr,
    Integral,
    Integrand,
    Member,
    Precedence,
    Ref,
    Shapes,
    StandIn,
    Variate,
    all_of,
    any_of,
    choose,
    failing,
    walk,
)
from dfm.model.operators import FUNCTIONS, Op

_PLAIN = (*(name for name, op in FUNCTIONS.items() if op.entry.units == "plain"), "expm1")
_ARITY = {name: op.entry.arity for name, op in FUNCTIONS.items() if op.entry.arity}
_ARITY |= {"expm1": 1, "clamp": 3, "strike": 4}
_LISTS = ("count", "atleast", "any", "all", "sum", "min", "max")
NAMES = (*_ARITY, *_LISTS, "ever", "always", "integral", "before", "via", periodic.NAME)
NAMES += distributions.NAMES

Placed = tuple[Typed, Place]


def resolve(resolver: Resolver, syntax: Call, context: Context, hint: States | None) -> Task[Typed]:
    """A call."""
    name, place = name_of(syntax.name), context.scope.place(syntax)
    if name in resolver.names.functions:  # So a new function of the language takes no name away.
        return (yield functions.call(resolver, syntax, context, hint))  # type: ignore[no-any-return]
    if name not in NAMES:
        if name in resolver.names.broken:
            raise reported()
        advice = suggest(name, [*resolver.names.functions, *NAMES], "the functions are")
        raise model_error(f"unknown function '{name}'", place, advice)
    if name in ("ever", "always"):
        return (yield from moments.ranged(resolver, syntax, context))
    if name in ("before", "via"):
        other = bare_name(syntax.arguments[0]) if len(syntax.arguments) == 1 else None
        if other is None or other not in context.environments:
            advice = suggest(other or "", context.environments)
            raise model_error(
                f"{name}(X) belongs on an edge, with X an environment of its block", place, advice
            )
        return truth(Precedence(Op.BEFORE if name == "before" else Op.VIA, other))
    if name == "integral":
        return (yield from _integral(resolver, syntax, context))
    if name in distributions.NAMES:
        if not context.random:
            advice = f"declare it, as in `real X ~ {name}(...)` or `param p ~ {name}(...)`"
            advice += f"; for a part that ages, write `life {name}(...)`" * (
                name in ("weibull", "gamma", "lognormal", "exponential")
            )
            raise model_error("a random number cannot be drawn here", place, advice)
        found, point = yield distribution(resolver, syntax, context)
        return Typed(Variate(found.name, found.args), unit=point.unit)
    named = hint if name in ("min", "max") else None
    groups = yield gather(_spread(resolver, arg, context, named) for arg in syntax.arguments)
    args: list[Placed] = [arg for group in groups for arg in group]
    if len(args) != _ARITY.get(name, len(args)):
        raise model_error(f"{name} takes {_ARITY[name]} argument(s), not {len(args)}", place)
    if not args and name in ("atleast", "min", "max"):
        raise model_error(f"{name} needs arguments", place)
    if name == periodic.NAME:
        return Typed(periodic.periodic_test(_plain_constants(name, args), resolver.fix, place))
    if name in ("count", "atleast", "any", "all"):
        return _counting(resolver, name, args)
    if name in ("min", "max") and args[0][0].kind == STATE:
        return _extreme_state(name, args)
    return _numeric(name, args, place)


def _spread(
    resolver: Resolver, syntax: Argument, context: Context, hint: States | None
) -> Task[list[Placed]]:
    """An argument, which may stand for a list: ``X[*]`` or ``e for i in a..b``."""
    scope, place = context.scope, context.scope.place(syntax)
    if isinstance(syntax, Each):
        body, index, span, _ = syntax
        numbers: range = yield resolver.bounds(span, context, "a bound")
        resolver.expand(len(numbers), span, context)
        values = []
        for number in numbers:
            inner = scope.binding(name_of(index), Typed(Const(number)), len(numbers))
            values.append((yield resolver.value(body, context._replace(scope=inner), hint)))
    elif isinstance(syntax, Reference) and syntax.is_list:
        entries, lag = yield resolver.entries(syntax, context)
        values = yield gather(resolver.read(entry, lag, syntax, context) for entry in entries)
    else:
        values = [(yield resolver.value(syntax, context, hint))]
    return [(value, place) for value in values]


def _plain_constants(name: str, args: list[Placed]) -> list[Expr]:
    for value, place in args:
        if (
            expect_power(value, 0, f"an argument of {name}", place, "divide it by a unit").const
            is None
        ):
            raise model_error(f"{name} can read only parameters", place)
    return [value.expr for value, _ in args]


def _counting(resolver: Resolver, name: str, args: list[Placed]) -> Typed:
    counted = args[1:] if name == "atleast" else args
    terms = [expect(value, TRUTH, place) for value, place in counted]
    if name in ("any", "all"):
        return truth(any_of(terms) if name == "any" else all_of(terms))
    shapes, seen = Shapes(), set[int]()
    for term, (_, place) in zip(terms, counted, strict=True):
        if term.const is None and shapes.number(term) in seen:
            if name == "atleast":
                raise model_error("this argument of atleast is given twice", place)
            message = "this argument of count is given twice, and is counted each time"
            resolver.names.warnings.append(Diagnostic(message, place))
        seen.add(shapes.number(term))
    if name == "count":
        return Typed(Expr(Op.COUNT, terms))
    least = expect_power(args[0][0], 0, "the first argument of atleast", args[0][1])
    return truth(Expr(Op.LE, (least, Expr(Op.COUNT, terms))))


def _extreme_state(name: str, args: list[Placed]) -> Typed:
    states = args[0][0].states or {}
    for value, place in args:
        if list(value.states or ()) != list(states) or not value.ordered:
            raise model_error(
                f"{name} of states needs the same list of states in each argument", place
            )
    order = list(states.values())[:: 1 if name == "max" else -1]
    result: Expr = Const(order[0])
    for code in order[1:]:
        result = choose(
            any_of(Member(value.expr, [code]) for value, _ in args), Const(code), result
        )
    return args[0][0]._replace(expr=result)


def _numeric(name: str, args: list[Placed], place: Place) -> Typed:
    exprs = [expect(value, NUMBER, where) for value, where in args]
    if name in _PLAIN:
        for value, where in args:
            expect_power(value, 0, f"the argument of {name}", where, "divide it by a unit")
        if name == "expm1":
            return Typed(Expr(Op.MUL, (exprs[0], Expr(Op.EXPREL_NEG, (Expr(Op.NEG, exprs),)))))
        return Typed(Expr(FUNCTIONS[name], exprs))
    unit = common_unit([value for value, _ in args], place)
    if name == "strike":  # 1 - exp(-N F R / (pi d)), without the subtraction.
        hits = reduce(lambda a, b: Expr(Op.MUL, (a, b)), exprs[:3])
        hits = Expr(Op.DIV, (hits, Expr(Op.MUL, (Const(math.pi), exprs[3]))))
        return Typed(failing(hits))
    if name == "clamp":
        if (
            exprs[1].const is not None
            and exprs[2].const is not None
            and exprs[1].const > exprs[2].const
        ):
            raise model_error(
                "the lower bound of clamp is above the upper one",
                place,
                "write clamp(x, low, high)",
            )
        return Typed(Expr(Op.MIN, (Expr(Op.MAX, exprs[:2]), exprs[2])), unit=unit)
    if name in _LISTS and len(exprs) < 2:
        return Typed(exprs[0] if exprs else Const(0), unit=unit)
    op = Op.ADD if name == "sum" else FUNCTIONS[name]
    return Typed(Expr(op, exprs), unit=raised(unit, 0.5) if op.entry.units == "root" else unit)


def arguments(
    resolver: Resolver, syntax: Call, context: Context
) -> Task[tuple[list[Placed], dict[str, Placed]]]:
    """The values of a call's positional arguments, and of its named ones."""
    given = syntax.arguments
    bodies = [arg.value if isinstance(arg, Named) else arg for arg in given]
    values = yield gather(resolver.value(body, context) for body in bodies)
    positional: list[Placed] = []
    named: dict[str, Placed] = {}
    for arg, value in zip(given, values, strict=True):
        place = context.scope.place(arg)
        if not isinstance(arg, Named):
            positional.append((value, place))
        elif named.setdefault(name_of(arg.name), (value, place))[0] is not value:
            raise model_error(f"the argument '{name_of(arg.name)}' is given twice", place)
    return positional, named


def distribution(
    resolver: Resolver, syntax: Call, context: Context
) -> Task[tuple[Distribution, Typed]]:
    """A continuous distribution, and its point value."""
    name, place = name_of(syntax.name), context.scope.place(syntax)
    if name == "histogram" and not context.random:
        positional, named = yield arguments(resolver, syntax, context)
        found, point = distributions.histogram(
            _plain_constants(name, [] if named else positional), place
        )
        return found, Typed(point)
    if name not in distributions.NAMES:
        raise model_error(
            f"unknown distribution '{name}'", place, suggest(name, distributions.NAMES, "there are")
        )
    positional, named = yield arguments(resolver, syntax, context)
    roles = distributions.roles(name, len(positional), list(named), place)
    args = dict(zip(roles, [*positional, *named.values()], strict=True))
    located = []
    for role, (value, where) in args.items():
        expect(value, NUMBER, where)
        if role in distributions.UNITLESS:
            expect_power(value, 0, f"'{role}'", where)
        else:
            located.append(value._replace(unit=raised(value.unit, -1)) if role == "rate" else value)
    found, point = distributions.canonical(
        name, {role: value.expr for role, (value, _) in args.items()}, place
    )
    unit = common_unit(located, place) or PLAIN
    percent = [value.unit for value in located if value.unit and value.unit.name == "%"]
    return found, Typed(point, unit=percent[0] if percent else unit)


def _integral(resolver: Resolver, syntax: Call, context: Context) -> Task[Typed]:
    place = context.scope.place(syntax)
    if len(syntax.arguments) != 1 or not isinstance(each := syntax.arguments[0], Each):
        raise model_error("an integral is written integral(f for x in a..b)", place)
    body, index, span, _ = each
    ends = yield gather(resolver.constant(end, context, "a bound") for end in (span.low, span.high))
    variable = Typed(StandIn("variable"), unit=common_unit(ends, place) or PLAIN)
    inner = context._replace(scope=context.scope.binding(name_of(index), variable), random=False)
    value: Typed = yield resolver.value(body, inner._replace(lag=0, lags={}))
    expr = expect(value, NUMBER, context.scope.place(body))
    low, high = (resolver.fix(end.expr) for end in ends)
    resolver.fix(expr)
    unit = times(value.unit, variable.unit)
    leaves = {e for e in walk([expr]) if not e.args and e.const is None} - {variable.expr}
    integrand = Integrand(expr, variable.expr, low, high, place)
    if not leaves:
        return Typed(Const(integrals.constant_integral(integrand)), unit=unit)
    if len({leaf.key for leaf in leaves}) > 1 or not isinstance((read := leaves.pop()), Ref):
        raise model_error(
            "besides its variable, an integral may read parameters and one node", place
        )
    return Typed(Integral(integrand, read), unit=unit)
