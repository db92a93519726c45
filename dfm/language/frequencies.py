"""The statements ``initiator`` and ``total``, and the ``after`` of a top event."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from lark import Token

from dfm.language.context import Context
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry, Scope, reported
from dfm.language.syntax import (
    Expression,
    InitiatorStatement,
    Reference,
    TopStatement,
    TotalStatement,
    label_of,
    name_of,
)
from dfm.language.tasks import run
from dfm.language.typed import TRUTH, expect, expect_power
from dfm.lowering.finish import Draft
from dfm.model.core import UNITS, Initiator, Top, Total
from dfm.model.errors import Diagnostic, model_error, suggest
from dfm.model.expr import TRUE, Expr, op
from dfm.model.operators import Op


def add_frequencies(resolver: Resolver, draft: Draft) -> None:
    """Read the initiators and the totals, once the top events are in the draft."""
    names = resolver.names
    for name, entry in names.initiators.items():
        with names.collecting(), names.shaping("initiator", name):
            draft.initiators[name] = _initiator(resolver, entry)
    for name, top in draft.tops.items():
        with names.collecting(), names.shaping("top", name, "after"):
            draft.tops[name] = top._replace(initiator=_followed(resolver, names.tops[name]))
    for name, top in draft.tops.items():
        with names.collecting():
            names.warnings += on_sequences(top, names.named_tops.get(name, ()), draft.tops)
    for name, entry in names.totals.items():
        with names.collecting(), names.shaping("total", name):
            if name in names.tops:
                raise model_error(f"'{name}' names both a total and a top event", entry.place)
            statement = entry.statement(TotalStatement)
            members = _sums(resolver, statement.members, entry.scope)
            draft.totals[name] = Total(name, members, entry.place, label_of(statement.label))


def on_sequences(top: Top, named: Iterable[str], tops: Mapping[str, Top]) -> list[Diagnostic]:
    """A top event that follows no initiator has no frequency, even if it names sequences that have one."""
    causes = list(
        dict.fromkeys(tops[n].initiator for n in named if n in tops and tops[n].initiator)
    )
    if top.initiator or not causes:
        return []
    hint = "for a frequency, join them in a `total`, or in Open-PSA in a group of consequences"
    if causes[1:]:
        message = f"this joins sequences of '{causes[0]}' and of '{causes[1]}', and a probability is given only one initiator"
        raise model_error(message, top.place, hint)
    message = f"this is a probability given the initiator '{causes[0]}', and no frequency"
    return [Diagnostic(message, top.place, hint)]


def _initiator(resolver: Resolver, entry: Entry) -> Initiator:
    statement, scope = entry.statement(InitiatorStatement), entry.scope
    own = Initiator(entry.name, None, place=entry.place, label=label_of(statement.label))
    if statement.rate is None:
        return own._replace(sources=_sums(resolver, statement.sources, scope))
    place, hint = scope.place(statement.rate), "give it a unit, as in 0.05 /y"
    value = run(resolver.constant(statement.rate, Context(scope), "a frequency"))
    rate = op(Op.MUL, expect_power(value, -1, "a frequency", place, hint), UNITS["y"].size)
    if not 0 <= (rate.const or 0) < 1e300:
        raise model_error("a frequency cannot be negative, or beyond 1e300", place)

    def truth(syntax: Expression | None) -> Expr:
        if syntax is None:
            return TRUE
        found = run(resolver.value(syntax, Context(scope, top="")))
        return expect(found, TRUTH, scope.place(syntax))

    return own._replace(rate=rate, event=truth(statement.event), given=truth(statement.given))


def _followed(resolver: Resolver, entry: Entry) -> str:
    """The initiator after which a top event comes; empty if it has none."""
    statement = entry.statement(TopStatement)
    if statement.after is None:
        return ""
    place = entry.scope.place(statement.after)
    found = _named(resolver, statement.after, entry.scope, resolver.names.initiators, "initiator")
    if len(found) > 1:
        raise model_error("a top event follows one initiator", place)
    if statement.given:
        hint = f"move it to the statement `initiator {found[0].name}`"
        raise model_error("a top event that follows an initiator takes no `given`", place, hint)
    return found[0].name


def _sums(resolver: Resolver, paths: Iterable[Reference], scope: Scope) -> tuple[str, ...]:
    """The names of some totals, and of top events that follow an initiator."""
    known, members = resolver.names.tops | resolver.names.totals, []
    for path in paths:
        for entry in _named(resolver, path, scope, known, "top event or total"):
            if entry.kind == "top" and entry.statement(TopStatement).after is None:
                raise model_error(
                    f"'{entry.name}' follows no initiator, so it has no frequency",
                    scope.place(path),
                    f"declare it as `top {entry.name} after INITIATOR = ...`",
                )
            members.append(entry.name)
    return tuple(dict.fromkeys(members))


def _named(
    resolver: Resolver, path: Reference, scope: Scope, known: Mapping[str, Entry], what: str
) -> list[Entry]:
    """What a path names in its own module instance, or else in the whole model. ``[*]`` is every index."""
    pieces = [name_of(path.head)]
    for part in path.parts:
        if isinstance(part, Token):
            pieces[-1] += f".{name_of(part)}"
        elif part.value is None:
            pieces.append("")
        else:
            pieces[-1] += f"[{run(resolver.integer(part.value, Context(scope), 'an index'))}]"
    for first in (scope.full(pieces[0]), pieces[0]):
        if len(pieces) == 1 and first in known:
            return [known[first]]
        pattern = re.compile(r"\[-?\d+\]".join(map(re.escape, [first, *pieces[1:]])))
        if found := [entry for name, entry in known.items() if pattern.fullmatch(name)]:
            return found
    if name_of(path.head) in resolver.names.broken:
        raise reported()
    written = "[*]".join(pieces)
    raise model_error(f"there is no {what} '{written}'", scope.place(path), suggest(written, known))
