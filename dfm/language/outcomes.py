"""What a draw or a table's row may give a node: a state, the state that it had, or an expression."""

from __future__ import annotations

from typing import NamedTuple

from dfm.language.context import Context
from dfm.language.quoting import text_of
from dfm.language.resolver import Resolver
from dfm.language.syntax import Expression, Formula, Reference, State, is_word, state_name
from dfm.language.tasks import Task
from dfm.language.typed import NUMBER, STATE, TRUTH, States, Typed, expect_power, of_states
from dfm.model.errors import Place, model_error, suggest
from dfm.model.expr import Const, Expr, Ref


class Site(NamedTuple):
    """Where an outcome stands: for which node, and whether it is used at the first step.

    ``nominal`` is the state that the node declares as such, and ``repaired`` the one that a repair gives it.
    """

    node: str
    states: States
    at_first_step: bool
    once: bool = False
    neutral: bool = False
    is_initial: bool = False
    in_table: bool = False
    nominal: str | None = None
    repaired: str | None = None


class Outcome(NamedTuple):
    """A state by its ``name``, or a ``formula`` by its text."""

    name: str
    formula: Expr | None = None

    def expr(self, site: Site) -> Expr:
        """The node's value."""
        return self.formula or Const(site.states[self.name])


def state_in(value: State, states: States, owner: str, context: Context) -> str:
    """The state that a ``value`` names, if ``owner`` has it."""
    name = state_name(value)
    if name not in states:
        hint = suggest(name, states, "its states are")
        raise model_error(f"'{owner}' has no state '{name}'", context.scope.place(value), hint)
    return name


def outcome(
    resolver: Resolver, syntax: State | Formula | Expression, context: Context, site: Site
) -> Task[Outcome]:
    """A bare name is one of the node's states, or else something declared, or else the word `same`."""
    place = context.scope.place(syntax)
    if isinstance(syntax, State):
        text, word = state_name(syntax), syntax.span[0]
        if text in site.states:
            return Outcome(text)
        if word.type != "NAME" or (resolver.lookup(text, context) is None and word != "t"):
            if not is_word(syntax, "same"):
                return Outcome(state_in(syntax, site.states, site.node, context))
            if site.at_first_step:
                hint = "write a state here" if site.is_initial else "give it an `initial`"
                raise model_error(
                    f"at the first step, '{site.node}' has no state to keep", place, hint
                )
            return Outcome(text, Ref(site.node, 1))
        body: Expression = Reference(word, (), syntax.span)
    elif isinstance(syntax, Formula):
        body, text = syntax.value, syntax.text
    else:
        body, text = syntax, text_of(syntax, ("{", ","), context.scope.file)
    value: Typed = yield resolver.value(body, context, site.states)
    check_kind(site.node, site.states, value, place)
    return Outcome(text, value.expr)


def check_kind(name: str, states: States, value: Typed, place: Place) -> None:
    """Raise unless a value is of the kind that a node with these states takes."""
    kind = of_states(value.expr, states).kind
    numbered = any(state == str(code) for state, code in states.items())
    mixed = kind == STATE and (numbered if value.kind == NUMBER else "true" in states)
    if value.kind != kind and not mixed:
        hint = f"its states are {', '.join(list(states)[:12])}"
        if kind == TRUTH:
            hint = "a node is Boolean unless its states are listed, as in {0..3} or {ok, failed}"
        raise model_error(f"'{name}' takes {kind}, but this is {value.kind}", place, hint)
    if value.kind == NUMBER:
        expect_power(value, 0, "a state", place, "divide it by a unit")
