"""A node's declaration and its one definition, as a core node."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from dfm.language import chances, tables
from dfm.language.context import Context
from dfm.language.declarations import node_statement, state_labels
from dfm.language.moments import step_of
from dfm.language.outcomes import Site, check_kind, state_in
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry, Scope, reported
from dfm.language.syntax import (
    Categorical,
    Chance,
    Life,
    NodeStatement,
    PhasesStatement,
    Rate,
    TableStatement,
    is_word,
    label_of,
    name_of,
)
from dfm.language.tasks import Task, gather
from dfm.language.typed import PLAIN, Typed, expect_power
from dfm.lowering.draws import free_draw
from dfm.lowering.phases import schedule
from dfm.model.core import Node, Time
from dfm.model.errors import Diagnostic, Place, model_error
from dfm.model.expr import Draw, Expr, Ref, walk
from dfm.model.wording import argument

Box = tuple[TableStatement, Scope]
"""A ``transfer`` or ``transition``, and where it stands."""


def build(resolver: Resolver, entry: Entry, boxes: Sequence[Box]) -> Task[Node]:
    """The node of a ``node``, ``input`` or ``real`` statement."""
    own: Typed = yield resolver.typed(entry)
    statement = node_statement(entry)
    _check_form(resolver, entry, statement, boxes)
    once, states, context = statement.once is not None, own.states or {}, Context(entry.scope)
    nominal = statement.nominal and state_in(statement.nominal, states, entry.name, context)
    site = Site(entry.name, states, statement.initial is None, once=once, nominal=nominal)
    in_order = dict(sorted(states.items(), key=lambda item: item[0] != nominal))
    found: dict[str, Any] = {"repaired": nominal}

    def start() -> Task[Expr | None]:
        if (body := statement.initial) is None:
            return None
        if states and is_word(body, "any") and "any" not in states:
            value: Expr = free_draw(entry.name, in_order, entry.scope.place(body), once=False)
        elif states and isinstance(body, Categorical | Rate | Life):
            neutral = "initial" in statement.neutral
            first = site._replace(at_first_step=True, is_initial=True, neutral=neutral)
            value = (yield chances.drawn(resolver, body, context, first)).expr
        else:
            value = yield _formula(resolver, entry, own, body)
        usual = value.source.values[0] if isinstance(value, Draw) else value.const
        found["repaired"] = nominal or next(
            (s for s, code in states.items() if code == usual), None
        )
        return value

    def definition() -> Task[Expr]:
        if boxes:
            in_table = site._replace(in_table=True, repaired=found["repaired"])
            value, found["table"] = yield tables.table(resolver, *boxes[0], in_table)
            return value  # type: ignore[no-any-return]
        if entry.kind == "input":
            return free_draw(entry.name, in_order, entry.place, once)
        body = statement.drawn or statement.formula
        assert body is not None
        if not (statement.drawn and states):
            return (yield from _formula(resolver, entry, own, body))
        neutral = "~" in statement.neutral
        choice = yield chances.drawn(resolver, body, context, site._replace(neutral=neutral))
        resolver.names.distributions[entry.name, None] = choice.weights
        return choice.expr  # type: ignore[no-any-return]

    tasks: list[Task[Any]] = [start(), definition(), state_labels(resolver, entry)]
    initial, value, labels = yield gather(tasks)
    if statement.nominal and not any(isinstance(e, Draw) for e in walk([value, initial or value])):
        message = f"'{entry.name}' is neither drawn nor free, so `nominal` has no effect"
        resolver.names.warnings.append(Diagnostic(message, entry.scope.place(statement.nominal)))
    if once:
        value, initial = Ref(entry.name, 1), value
    return Node(
        entry.name,
        own.states,
        value,
        initial,
        entry.place,
        label_of(statement.label),
        found.get("table"),
        entry.scope.instance,
        once=once,
        unit=own.unit or PLAIN,
        state_labels=labels,
    )


def _check_form(
    resolver: Resolver, entry: Entry, statement: NodeStatement, boxes: Sequence[Box]
) -> None:
    name, scope = entry.name, entry.scope
    definitions = [("`input`", entry.place)] if entry.kind == "input" else []
    clauses = (("`~`", statement.drawn), ("`=`", statement.formula))
    written = [(sign, scope.place(body)) for sign, body in clauses if body]
    definitions += sorted(written, key=lambda pair: pair[1])
    definitions += [(f"a {box.keyword}", at.place(box)) for box, at in boxes]
    if len(definitions) > 1:
        (first, where), (second, place) = definitions[:2]
        raise model_error(
            f"'{name}' has two definitions: {first} and {second}", place, f"the first is at {where}"
        )
    if not definitions:
        if name.rpartition(".")[2].partition("[")[0] in resolver.names.broken:
            raise reported()
        hint = (
            "give it `~`, `= expression`, a `transfer` or a `transition`, or declare it as `input`"
        )
        raise model_error(f"'{name}' has no definition", entry.place, hint)
    if definitions[0][0] == "a transition" and statement.initial is None:
        raise model_error(
            f"'{name}' is defined by a transition, so it needs an `initial`", entry.place
        )
    if statement.once and (definitions[0][0] not in ("`input`", "`~`") or statement.initial):
        raise model_error(
            "`once` belongs on an input or a `~` node without `initial`",
            scope.place(statement.once),
        )
    for clause, word in statement.neutral.items():
        drawn = clause == "~" or (
            clause and isinstance(statement.initial, Categorical | Rate | Life)
        )
        if not drawn or entry.kind == "real":
            hint = "write it as in `~ 0.3 neutral`, or after the distribution in a table's row"
            message = "`neutral` belongs after a distribution over states"
            raise model_error(message, scope.place(word), hint)
    if entry.kind == "real" and (statement.states or statement.nominal or boxes):
        raise model_error(f"the real node '{name}' has no states, and no table", entry.place)


def _formula(resolver: Resolver, entry: Entry, own: Typed, body: Chance) -> Task[Expr]:
    value: Typed = yield resolver.value(body, Context(entry.scope, random=True), own.states)
    place = entry.scope.place(body)
    if own.states is None:
        return expect_power(value, (own.unit or PLAIN).power, f"'{entry.name}'", place)
    check_kind(entry.name, own.states, value, place)
    return value.expr


def build_phases(resolver: Resolver, entry: Entry, cases: Sequence[str]) -> Task[Node]:
    """The node of ``phases``: the list for the chosen case, or else the list for no case."""
    own: Typed = yield resolver.typed(entry)
    time: Time = yield resolver.time()
    lists: dict[str | None, PhasesStatement] = {}
    for written in entry.alternatives:
        if (
            lists.setdefault(name_of(written.case) if written.case else None, written)
            is not written
        ):
            raise model_error(
                f"'{entry.name}' has two lists for the same case", entry.scope.place(written)
            )
    if len(listed := [case for case in cases if case in lists]) > 1:
        message = f"the cases '{listed[0]}' and '{listed[1]}' each give '{entry.name}' its phases"
        raise model_error(message, Place(argument("case")), "choose one of them")
    chosen = lists.get(listed[0] if listed else None)
    if chosen is None:
        raise model_error(f"'{entry.name}' needs a list of phases without `for`", entry.place)
    ends = []
    for name, until in chosen.phases:
        value: Typed = yield resolver.constant(until, Context(entry.scope), "the end of a phase")
        place = entry.scope.place(until)
        step = step_of(resolver, value, time, place, beyond=True)
        ends.append(((own.states or {})[name_of(name)], step, place))
    value_expr = schedule(ends, time, entry.scope.place(chosen))
    return Node(
        entry.name,
        own.states,
        value_expr,
        place=entry.place,
        instance=entry.scope.instance,
        is_phases=True,
    )
