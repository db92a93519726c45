"""What each kind of declaration stands for when an expression reads it."""

from __future__ import annotations

from collections.abc import Sequence

from lark import Token

from dfm.language import calls
from dfm.language.context import Context
from dfm.language.quoting import quoted
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry
from dfm.language.syntax import (
    Argument,
    Call,
    Categorical,
    Condition,
    Expression,
    Life,
    Minus,
    NodeStatement,
    Numeral,
    ParameterStatement,
    Range,
    Rate,
    Spanned,
    State,
    TimeStatement,
    TopStatement,
    bare_name,
    label_of,
    name_of,
    state_name,
    string_of,
)
from dfm.language.tasks import Task, gather
from dfm.language.typed import (
    NUMBER,
    PLAIN,
    TRUTH,
    States,
    Typed,
    describe,
    expect,
    of_states,
)
from dfm.lowering.guards import require_finite
from dfm.model.arithmetic import product
from dfm.model.core import BOOLEAN, Time, Top
from dfm.model.errors import Diagnostic, model_error
from dfm.model.expr import TRUE, Const, Expr, Param, Ref
from dfm.model.sizes import MAX_STATES, MAX_STEPS


def node_statement(entry: Entry) -> NodeStatement:
    """A node's declaration, if it has no clause twice."""
    statement = entry.statement(NodeStatement)
    if statement.repeated:
        word, token = statement.repeated
        raise model_error(f"'{entry.name}' has `{word}` twice", entry.scope.place(token))
    return statement


def time(resolver: Resolver, entry: Entry) -> Task[Time]:
    """A ``time`` statement."""
    context, (span, step, _) = Context(entry.scope), entry.statement(TimeStatement)
    steps: range = yield resolver.bounds(span, context, "a step")
    if not 0 < len(steps) <= MAX_STEPS + 1:
        message = (
            f"a model has from 1 to {MAX_STEPS + 1:,} steps, and this range has {len(steps):,}"
        )
        raise model_error(message, entry.place)
    if not step:
        return Time(steps[0], steps[-1])
    length: Typed = yield resolver.constant(step, context, "the length of a step")
    unit = length.unit if length.unit and length.unit.power else PLAIN
    if resolver.fix(length.expr) <= 0 or unit.power not in (0, 1):
        raise model_error("the length of a step must be a positive time", entry.scope.place(step))
    return Time(steps[0], steps[-1], resolver.fix(length.expr), unit)


def _parameter(resolver: Resolver, entry: Entry) -> Task[Typed]:
    """A parameter, at its own value or at the one that overrides it."""
    statement = entry.statement(ParameterStatement)
    context, body = Context(entry.scope, constant="a parameter"), statement.value
    value: Typed
    if statement.uncertain:
        if not isinstance(body, Call):
            hint = "for example: lognormal(mean = 1e-3, ef = 3)"
            raise model_error(
                "an uncertain parameter needs a distribution", entry.scope.place(body), hint
            )
        entry.distribution, value = yield calls.distribution(resolver, body, context)
    else:
        value = yield resolver.value(body, context)
    if entry.override is not None:
        entry.distribution, value = None, (yield _overridden(resolver, entry, value))
    if value.kind not in (NUMBER, TRUTH) or value.expr.const is None:
        raise model_error("a parameter must be a constant number or truth value", entry.place)
    require_finite(value.expr, entry.place)
    return Typed(Param(entry.name, value.expr), *value[1:])


def _overridden(resolver: Resolver, entry: Entry, own: Typed) -> Task[Typed]:
    assert entry.override is not None
    syntax, scope = entry.override
    value: Typed = yield resolver.value(syntax, Context(scope, constant="a parameter"))
    place = scope.place(syntax)
    require_finite(expect(value, own.kind, place), place)
    literal = syntax.operand if isinstance(syntax, Minus) else syntax
    if own.unit and own.unit.name and isinstance(literal, Numeral) and literal.unit is None:
        number = value.expr.const or 0
        if own.unit.name == "%" and number:
            message = f"'{entry.name}' is written in percent, so this is {number:g} %"
            resolver.names.warnings.append(Diagnostic(message, place))
        return own._replace(expr=Const(product(number, own.unit.size)))
    if own.unit and value.unit and own.unit.power != value.unit.power:
        message = f"'{entry.name}' is {describe(own.unit)}, but this is {describe(value.unit)}"
        raise model_error(message, place)
    return value._replace(unit=own.unit or value.unit)


def _argument(resolver: Resolver, entry: Entry) -> Task[Typed]:
    """A module's argument, read where it was written."""
    assert isinstance(entry.syntax, Argument)
    return resolver.value(entry.syntax, Context(entry.scope))


def _state_list(
    resolver: Resolver, members: Sequence[Expression | Range], context: Context
) -> Task[States]:
    """The states of ``{a, b}`` or ``{0..n}``."""
    names: list[tuple[str, Spanned | Token]] = []
    for member in members:
        if (name := bare_name(member)) is not None:
            names.append((name, member))
        elif isinstance(member, Range):
            numbers: range = yield resolver.bounds(member, context, "a state")
            if not numbers:
                raise model_error("this range of states is empty", context.scope.place(member))
            names += [(str(number), member) for number in numbers[: MAX_STATES + 1]]
        else:
            names.append((str((yield resolver.integer(member, context, "a state"))), member))
        if len(names) > MAX_STATES:
            break
    return _coded(resolver, names, context)


def state_labels(resolver: Resolver, entry: Entry) -> Task[dict[str, str]]:
    """The labels in a node's list of states."""
    labels, context = {}, Context(entry.scope)
    for member, label in node_statement(entry).states or ():
        if label is not None:
            if isinstance(member, Range):
                raise model_error(
                    "a label belongs to one state, not to a range", entry.scope.place(label)
                )
            (state,) = yield _state_list(resolver, [member], context)
            labels[state] = string_of(label)
    return labels


def _coded(
    resolver: Resolver, names: list[tuple[str, Spanned | Token]], context: Context
) -> States:
    if len(names) > MAX_STATES:
        message = f"a node has at most {MAX_STATES:,} states"
        raise model_error(message, context.scope.place(names[0][1]), "use a `real` node")
    states: dict[str, int] = {}
    taken: set[int] = set()
    for name, syntax in names:
        if name.removeprefix("-").isdecimal() and len(name.removeprefix("-")) > 12:
            raise model_error("a numbered state must be below 1e12", context.scope.place(syntax))
        states[name] = resolver.names.state(name)
        if states[name] in taken:
            raise model_error(f"the state '{name}' is listed twice", context.scope.place(syntax))
        taken.add(states[name])
    return BOOLEAN if list(states) == list(BOOLEAN) else states


def _node(resolver: Resolver, entry: Entry) -> Task[Typed]:
    """A node or an input, whose states are listed, or are those of its distribution."""
    statement, context = node_statement(entry), Context(entry.scope)
    states = BOOLEAN
    if statement.states:
        states = yield _state_list(resolver, [own for own, _ in statement.states], context)
    elif isinstance(statement.drawn, Categorical):
        values = [state for state, _ in statement.drawn.outcomes if isinstance(state, State)]
        if len(values) < len(statement.drawn.outcomes):
            message = f"an outcome of '{entry.name}' is an expression, so its states must be listed"
            raise model_error(message, entry.place)
        states = _coded(resolver, [(state_name(value), value) for value in values], context)
        states = BOOLEAN if states.keys() <= BOOLEAN.keys() else states
    return of_states(Ref(entry.name), states)


def _phases(resolver: Resolver, entry: Entry) -> Task[Typed]:
    """A ``phases`` node has the states of all its lists, so that one model serves every case."""
    yield from ()
    heads = [name for statement in entry.alternatives for name, _ in statement.phases]
    if not heads:
        raise model_error(f"'{entry.name}' has no phase", entry.place)
    names = {name_of(head): head for head in heads}
    return of_states(Ref(entry.name), _coded(resolver, list(names.items()), Context(entry.scope)))


def _real(resolver: Resolver, entry: Entry) -> Task[Typed]:
    """A real node has the unit of its initial value or, if that is 0, of its definition."""
    statement = node_statement(entry)
    for body in (statement.initial, statement.drawn, statement.formula):
        if body is not None and not isinstance(body, Categorical | Rate | Life):
            value: Typed = yield resolver.value(body, Context(entry.scope, random=True))
            if value.unit is not None:
                return Typed(Ref(entry.name), unit=value.unit if value.unit.power else PLAIN)
    return Typed(Ref(entry.name))


def timed_truths(
    resolver: Resolver, syntax: TopStatement | Condition, context: Context
) -> Task[list[Expr]]:
    """A top event's expression and its condition."""

    def part(own: Expression) -> Task[Expr]:
        return expect((yield resolver.value(own, context)), TRUTH, context.scope.place(own))

    found: list[Expr] = yield gather(part(own) for own in (syntax.event, syntax.given) if own)
    return [*found, TRUE][:2]


def top(resolver: Resolver, entry: Entry) -> Task[Top]:
    """A ``top`` statement."""
    statement = entry.statement(TopStatement)
    event, given = yield timed_truths(resolver, statement, Context(entry.scope, top=entry.name))
    condition = quoted(statement.given, "given", entry.scope) if statement.given else ""
    label = label_of(statement.label)
    return Top(entry.name, event, given, entry.place, condition, label)


def value(resolver: Resolver, entry: Entry) -> Task[Typed]:
    """What an entry stands for when an expression reads it."""
    rules = {"param": _parameter, "argument": _argument, "phases": _phases, "real": _real}
    return rules.get(entry.kind, _node)(resolver, entry)
