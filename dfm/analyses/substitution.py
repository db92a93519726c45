"""Substitutions that take events out of cut sets, which no formula can say.

These are the non-declarative substitutions of the Open-PSA Model Exchange Format. Each top event
becomes the union of its minimal cut sets as they are rewritten. That union is then solved exactly,
like any other top event.

Invariant: every hypothesis is tested on the original cut set, so the order of the rules does not matter.
"""

from __future__ import annotations

from collections.abc import Container

from dfm.engines.deductive.deduction import Deduction
from dfm.lowering import frequencies
from dfm.lowering.tops import lower
from dfm.model.core import BOOLEAN, Core, Substitution, Top
from dfm.model.errors import model_error
from dfm.model.expr import (
    TRUE,
    Draw,
    Expr,
    Member,
    Ref,
    Source,
    all_of,
    any_of,
    evaluate,
    is_static,
    walk,
)

MAX_CUT_SETS = 100_000
"""The most cut sets that are rewritten. Each becomes a term of an expression, in Python. It is a
judgement.
"""
NOTE = "a top event is the union of its cut sets, as the substitutions with a source rewrite them"


def substituted(model: Core) -> Core:
    """The model with its substitutions applied to every top event."""
    for rule in model.substitutions:
        for expr in walk([rule.hypothesis, rule.target]):
            if isinstance(expr, Ref) and not isinstance(
                model.nodes[expr.node].definition(True), Draw
            ):
                message = f"'{expr.node}' is no plain basic event, so no cut set can have it"
                raise model_error(message, rule.place)
    tops = {name: top._replace(event=_rewritten(model, top)) for name, top in model.tops.items()}
    model = model._replace(tops=tops, substitutions=(), notes=(*model.notes, NOTE))
    return frequencies.with_conditions(model) if model.initiators else model


def _rewritten(model: Core, top: Top) -> Expr:
    deduction = Deduction(lower(model, top._replace(given=TRUE)))  # Only an initiator gives it one.
    deduction.find("cuts")
    if (count := deduction.count()) > MAX_CUT_SETS:
        message = (
            f"{top.name} has {count:,} cut sets, and a <source> rewrites {MAX_CUT_SETS:,} at most"
        )
        raise model_error(message, model.substitutions[0].place)
    orders = [(rule, walk([rule.hypothesis], is_static)) for rule in model.substitutions]
    terms, tests = [], dict[tuple[Source, int], Expr]()
    for members, _ in deduction.likeliest(None):
        literals = {s.node: (s, state) for (s, _), state in deduction.assignment(members).items()}
        rules = [rule for rule, order in orders if _applies(rule, order, literals.keys())]
        kept = [own for name, own in literals.items() if not any(name in r.source for r in rules)]
        for own in kept:
            tests[own] = tests.get(own) or _test(model, *own)
        terms.append(all_of([*(tests[own] for own in kept), *(rule.target for rule in rules)]))
    return any_of(terms)


def _applies(rule: Substitution, order: list[Expr], names: Container[str]) -> bool:
    leaves: dict[Expr, float] = {
        expr: float(expr.node in names) for expr in order if isinstance(expr, Ref)
    }
    return bool(evaluate(order, leaves)[rule.hypothesis])


def _test(model: Core, source: Source, state: int) -> Expr:
    if not isinstance(model.nodes[source.node].definition(True), Draw):
        message = (
            f"'{source.node}' is in a common cause group, whose cut sets a <source> cannot rewrite"
        )
        raise model_error(message, model.substitutions[0].place)
    plain = source.states == tuple(BOOLEAN)
    return Ref(source.node) if plain else Member(Ref(source.node), [source.values[state]])
