"""The operators of expressions, with their rules for types, units and states."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from dfm.language import calls, moments
from dfm.language.context import Context
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry, OutOfRangeError
from dfm.language.syntax import (
    Arithmetic,
    At,
    Call,
    Categorical,
    Conditional,
    Each,
    Expression,
    File,
    Life,
    Logical,
    Membership,
    Minus,
    Named,
    Numeral,
    Phrase,
    Power,
    Range,
    Rate,
    Reference,
    Relation,
    bare_name,
    name_of,
    position,
)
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
    is_named,
    merged,
    of_states,
    raised,
    times,
    truth,
)
from dfm.lowering.integers import TOO_BIG
from dfm.model.arithmetic import product
from dfm.model.core import UNITS
from dfm.model.errors import Diagnostic, ModelError, Place, model_error
from dfm.model.expr import Const, Expr, Member, all_of, any_of, choose, negation
from dfm.model.operators import Op

Hint = States | None
_MISPLACED = {
    Each: "`for`",
    Named: "named argument",
    Range: "range",
    Rate: "rate",
    Life: "`life`",
    Categorical: "distribution",
}

_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def resolve(resolver: Resolver, syntax: Phrase, context: Context, hint: Hint) -> Task[Typed]:
    """Any expression but a path."""
    match syntax:
        case Numeral():
            return _number(syntax, context)
        case Logical():
            return _logic(resolver, syntax, context)
        case Relation():
            return _compare(resolver, syntax, context)
        case Call():
            return calls.resolve(resolver, syntax, context, hint)
        case Arithmetic():
            return (_sum if syntax.signs[0] in "+-" else _product)(resolver, syntax, context)
        case Minus():
            return _minus(resolver, syntax, context)
        case Power():
            return _power(resolver, syntax, context)
        case Conditional():
            return _choice(resolver, syntax, context, hint)
        case Membership():
            return _member_of(resolver, syntax, context)
        case At():
            return moments.at(resolver, syntax, context)
    raise model_error(
        f"a {_MISPLACED[type(syntax)]} cannot stand here", context.scope.place(syntax)
    )


def _of_kind(resolver: Resolver, syntax: Expression, context: Context, wanted: str) -> Task[Typed]:
    value: Typed = yield resolver.value(syntax, context)
    if value.kind != wanted:
        expect(value, wanted, context.scope.place(syntax))
    return value


def _all(
    resolver: Resolver, parts: Sequence[Expression], context: Context, wanted: str
) -> Task[list[Typed]]:
    return gather(_of_kind(resolver, part, context, wanted) for part in parts)


def _number(syntax: Numeral, context: Context) -> Task[Typed]:
    yield from ()
    digits = syntax.digits
    number = float(digits)
    if number == float("inf") or (number == 0 and digits.lower().partition("e")[0].strip("0.")):
        raise model_error(
            "this number is outside the range 1e-308 to 1e308", context.scope.place(syntax)
        )
    if (
        digits.isdecimal()
        and len(digits.strip("0")) > 15
        and int(number) != int(digits.lstrip("0"))
    ):
        raise model_error(
            f"this {TOO_BIG}", context.scope.place(syntax), "end it in zeros to round it"
        )
    if syntax.unit is None:
        return Typed(Const(number), unit=PLAIN if number else None)
    unit = UNITS[syntax.unit[:]]
    return Typed(Const(product(number, unit.size)), unit=unit)


def _logic(resolver: Resolver, syntax: Logical, context: Context) -> Task[Typed]:
    args = [value.expr for value in (yield _all(resolver, syntax.operands, context, TRUTH))]
    if syntax.op is Op.NOT:
        return truth(negation(args[0]))
    return truth(Expr(syntax.op, args))


def _minus(resolver: Resolver, syntax: Minus, context: Context) -> Task[Typed]:
    value: Typed = yield _of_kind(resolver, syntax.operand, context, NUMBER)
    return Typed(Expr(Op.NEG, (value.expr,)), unit=value.unit)


def _sum(resolver: Resolver, syntax: Arithmetic, context: Context) -> Task[Typed]:
    terms: list[Typed] = yield _all(resolver, syntax.operands, context, NUMBER)
    signs = ["+", *syntax.signs]
    args = [
        t.expr if s == "+" else Expr(Op.NEG, (t.expr,)) for s, t in zip(signs, terms, strict=True)
    ]
    return Typed(Expr(Op.ADD, args), unit=common_unit(terms, context.scope.place(syntax)))


def factors_of(
    syntax: Arithmetic, file: File, is_declared: Callable[[str], bool]
) -> list[tuple[str, Expression, list[str]]]:
    """Each factor of a product, with the sign before it and the units, such as ``/h``, that follow it.

    If something is named h, it is the unit only when written ``2 /h``, after a number and a space.
    """
    factors: list[tuple[str, Expression, list[str]]] = [("*", syntax.operands[0], [])]
    for sign, factor in zip(syntax.signs, syntax.operands[1:], strict=True):
        name = (
            factor.head[:]
            if sign == "/" and isinstance(factor, Reference) and not factor.parts
            else ""
        )
        if name in UNITS and is_declared(name):
            number, column = position(sign)
            line = file.lines[number - 1]
            spaced = line[: column - 1][-1:].isspace() and line.startswith(name, column)
            name = name if spaced and isinstance(factors[-1][1], Numeral) else ""
        if name in UNITS:
            factors[-1][2].append(name)
        else:
            factors.append((sign, factor, []))
    return factors


def _product(resolver: Resolver, syntax: Arithmetic, context: Context) -> Task[Typed]:
    factors = factors_of(
        syntax, context.scope.file, lambda name: resolver.lookup(name, context) is not None
    )
    values = yield _all(resolver, [factor for _, factor, _ in factors], context, NUMBER)
    result: Typed | None = None
    for (symbol, _, per), value in zip(factors, values, strict=True):
        for name in per:
            unit = times(value.unit or PLAIN, raised(UNITS[name], -1))
            value = Typed(Expr(Op.DIV, (value.expr, Const(UNITS[name].size))), unit=unit)
        if result is not None:
            unit = times(result.unit, value.unit if symbol == "*" else raised(value.unit, -1))
            value = Typed(
                Expr(Op.MUL if symbol == "*" else Op.DIV, (result.expr, value.expr)), unit=unit
            )
        result = value
    assert result is not None
    return result


def _power(resolver: Resolver, syntax: Power, context: Context) -> Task[Typed]:
    base, exponent = yield _all(resolver, (syntax.base, syntax.exponent), context, NUMBER)
    place = context.scope.place(syntax.exponent)
    expect_power(exponent, 0, "an exponent", place)
    unit = PLAIN
    if base.unit and base.unit.power:
        if exponent.expr.const is None:
            raise model_error("a quantity with a unit needs a constant exponent", place)
        unit = raised(base.unit, resolver.fix(exponent.expr)) or PLAIN
    return Typed(Expr(Op.POW, (base.expr, exponent.expr)), unit=unit)


def _choice(resolver: Resolver, syntax: Conditional, context: Context, hint: Hint) -> Task[Typed]:
    test, branches = syntax.test, (syntax.then, syntax.otherwise)
    tasks = [_of_kind(resolver, test, context, TRUTH), _sides(resolver, branches, context, hint)]
    try:
        condition, (yes, no) = yield gather(tasks)
    except OutOfRangeError:
        condition = yield _of_kind(resolver, test, context, TRUTH)
        if condition.expr.const is None:
            raise
        taken = branches[not resolver.fix(condition.expr)]
        return (yield resolver.value(taken, context, hint))  # type: ignore[no-any-return]
    expr, place = choose(condition.expr, yes.expr, no.expr), context.scope.place(branches[1])
    if hint and of_states(expr, hint).kind == STATE and yes.kind != no.kind:
        return of_states(expr, hint)
    expect(no, yes.kind, place)
    if yes.states and no.states:
        states, ordered = merged(yes.states, no.states)
        return Typed(expr, yes.kind, PLAIN, states, ordered and yes.ordered and no.ordered)
    return Typed(expr, unit=common_unit([yes, no], place))


def _sides(
    resolver: Resolver, sides: Sequence[Expression], context: Context, hint: Hint
) -> Task[list[Typed]]:
    """Two values, of which one may be a bare state of the other."""
    if hint:
        return (yield gather(resolver.value(side, context, hint) for side in sides))  # type: ignore[no-any-return]
    left, right = sides
    name = bare_name(left)
    found = resolver.lookup(name, context) if name else None
    first: Typed | None = None
    if name is None or (isinstance(found, Entry) and found.kind != "argument"):
        try:
            first = yield resolver.value(left, context)
        except ModelError:
            named = isinstance(left, Call) and name_of(left.name) in resolver.names.functions
            if not named and not isinstance(left, Conditional):
                raise
            resolver.expand(10, left, context)  # It is resolved again below.
    elif found is not None:
        first = yield resolver.value(left, context)
    second: Typed = yield resolver.value(right, context, first.states if first else None)
    if first is None or (name in (second.states or ()) and second.expr.const is None):
        first = yield resolver.value(left, context, second.states)
    assert first is not None
    return [first, second]


def _compare(resolver: Resolver, syntax: Relation, context: Context) -> Task[Typed]:
    sign, sides = syntax.sign[:], (syntax.left, syntax.right)
    try:
        left, right = yield _sides(resolver, sides, context, None)
    except ModelError as error:
        name = bare_name(sides[0])
        if name is None or resolver.lookup(name, context) is not None or not error.errors:
            raise
        if error.errors[0].place != context.scope.place(sides[0]):
            yield resolver.value(
                sides[0], context
            )  # If the node is unknown, blame it, not its state.
        raise
    return truth(compare(resolver, sign, left, right, context.scope.place(syntax.sign)))


def _numbers(states: States) -> dict[str, float]:
    """The states whose names are numbers."""
    return {name: float(name) for name in states if _DECIMAL.fullmatch(name)}


def _as_state(resolver: Resolver, value: Typed, other: Typed, place: Place) -> Typed:
    """A number or truth value that meets a node with mixed states, such as {none, 1, 2}."""
    if value.kind == STATE or other.kind != STATE or not other.states:
        return value
    if value.states is None:  # It may name a state such as `0.5`, whose value is not that number.
        named = [
            name for name, number in _numbers(other.states).items() if number == value.expr.const
        ]
        if len(named) == 1 and is_named(code := other.states[named[0]]):
            resolver.fix(value.expr)
            return value._replace(expr=Const(code), kind=STATE, states=other.states)
        is_shared = value.expr.const in other.states.values()
    else:
        is_shared = bool(value.states.keys() & other.states.keys())
    if not is_shared:
        hint = f"the states are {', '.join(list(other.states)[:12])}"
        raise model_error(f"a state cannot be compared with {value.kind}", place, hint)
    return value._replace(kind=STATE, states=value.states or other.states)


def compare(resolver: Resolver, sign: str, left: Typed, right: Typed, place: Place) -> Expr:
    """A comparison. Named states compare in the order in which they were declared."""
    has_number = NUMBER in (left.kind, right.kind)
    left, right = _as_state(resolver, left, right, place), _as_state(resolver, right, left, place)
    if left.kind != right.kind:
        raise model_error(f"{left.kind} cannot be compared with {right.kind}", place)
    common_unit([left, right], place)
    if sign in ("==", "!="):
        if left.kind == STATE and not (left.states or {}).keys() & (right.states or {}).keys():
            message = "these have no state in common, so they are never equal"
            resolver.names.warnings.append(Diagnostic(message, place))
        equal = Expr(Op.EQ, (left.expr, right.expr))
        return equal if sign == "==" else negation(equal)
    if sign[0] == ">":
        left, right = right, left
    strict = len(sign) == 1
    if left.kind != STATE:
        for states in (left.states, right.states):
            if (
                left.ordered
                and right.ordered
                and any(a > b for a, b in pairwise((states or {}).values()))
            ):
                raise model_error(
                    "these states are not listed in rising order, so this is ambiguous", place
                )
        return Expr(Op.LT if strict else Op.LE, (left.expr, right.expr))
    states, ordered = merged(left.states or {}, right.states or {})
    if not (ordered and left.ordered and right.ordered):
        raise model_error("these have different lists of states, so neither comes first", place)
    numbers = _numbers(states) if has_number else {}
    if any(is_named(states[name]) for name in numbers) and any(
        a >= b for a, b in pairwise(numbers.values())
    ):
        message = "these states compare in the order in which they are listed, which is not that of their numbers"
        resolver.names.warnings.append(
            Diagnostic(message, place, "name them, as in `in {0.1, 0.5}`")
        )
    order = list(states.values())
    if isinstance(right.expr, Const) and right.expr.const in order:
        return Member(left.expr, order[: order.index(int(right.expr.const or 0)) + (not strict)])
    return any_of(
        all_of([Member(left.expr, [value]), Member(right.expr, order[rank + strict :])])
        for rank, value in enumerate(order)
        if not isinstance(left.expr, Const) or left.expr.const == value
    )


def _member_of(resolver: Resolver, syntax: Membership, context: Context) -> Task[Typed]:
    subject: Typed = yield resolver.value(syntax.subject, context)

    def test(member: Expression | Range) -> Task[Expr]:
        place = context.scope.place(member)
        ends = [member.low, member.high] if isinstance(member, Range) else [member]
        values = yield gather(resolver.value(end, context, subject.states) for end in ends)
        if len(values) == 1:
            return compare(resolver, "==", subject, values[0], place)
        pairs = zip((">=", "<="), values, strict=True)
        return all_of([compare(resolver, sign, subject, value, place) for sign, value in pairs])

    tests: list[Expr] = yield gather(map(test, syntax.members))
    codes = [e.args[1].const for e in tests if e.op is Op.EQ and isinstance(e.args[1], Const)]
    if len(codes) == len(tests) and all(map(is_named, codes)):
        return truth(Member(subject.expr, codes))
    return truth(any_of(tests))
