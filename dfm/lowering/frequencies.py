"""Frequencies as sums of probabilities, so that no engine needs to know of them.

Method: this is the linking of event trees in a probabilistic risk assessment. Whatever has a frequency is a sum
of *terms*, one for each initiator that has a rate of its own: that rate, times the probability of an event.
The sequences that follow one initiator are joined by "or" within its term. An initiator that is a consequence
of others hands on their terms, and what follows it is joined to each by "and".

Invariant: no two terms of a sum have the same initiator. So an accident counts once, however many of the
sum's sequences it belongs to.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

from dfm.lowering.draws import Weight, draw
from dfm.model.core import SYMBOL_BASE, Core, Initiator, Node, Top
from dfm.model.errors import model_error
from dfm.model.expr import FALSE, TRUE, Const, Expr, Member, Ref, all_of, any_of, choose, op
from dfm.model.operators import Op
from dfm.model.structure import CycleError, sort_graph

_ITSELF = "initiator "
"""Initiators have names of their own, so this comes before one where a top event's name could stand."""

_Events = dict[str, Expr]
"""Each term's event, by its initiator."""


class Term(NamedTuple):
    """What follows an ``initiator``. Its frequency is the initiator's ``rate`` times the probability of ``top``."""

    initiator: Initiator
    rate: Expr
    top: Top


def itself(initiator: str) -> str:
    """The name under which an initiator's own frequency is a sum."""
    return _ITSELF + initiator


def has_frequency(model: Core, name: str) -> bool:
    """Whether a name is that of a total, or of a top event that follows an initiator."""
    return name in model.totals or (name in model.tops and bool(model.tops[name].initiator))


def is_plain(model: Core, name: str) -> bool:
    """Whether a frequency is just one rate times the probability of the top event of that name."""
    initiator = model.initiators.get(model.tops[name].initiator) if name in model.tops else None
    return initiator is not None and not initiator.sources and initiator.event is TRUE


def terms(model: Core, name: str) -> list[Term]:
    """Those of a total, of a top event that follows an initiator, or of an initiator ``itself``."""
    found = []
    for origin, event in _events(model, name).items():
        own = model.initiators[origin]
        assert own.rate is not None
        top = Top(f"{name} after {origin}", event, own.given, own.place)
        found.append(Term(own, own.rate, model.tops[name] if is_plain(model, name) else top))
    return found


def term_named(model: Core, text: str) -> Term | None:
    """The term that is written as in "CDF after LOOP", if there is one."""
    for origin in model.initiators:
        name = text.removesuffix(f" after {origin}")
        is_initiator = name.startswith(_ITSELF) and name[len(_ITSELF) :] in model.initiators
        if name != text and (is_initiator or has_frequency(model, name)):
            for term in terms(model, name):
                if term.initiator.name == origin:
                    return term
    return None


def with_checks(model: Core, term: Term) -> Core:
    """The model in which a term is held to the top events' own checks, which are known by their place."""
    moved = {check: check._replace(place=term.top.place) for check in model.checks if check.timed}
    if not moved:
        return model
    return model._replace(
        checks=tuple(moved.get(check, check) for check in model.checks),
        unproved=tuple(moved.get(check, check) for check in model.unproved),
    )


def _reads(model: Core, name: str) -> list[str]:
    if name in model.totals:
        return list(model.totals[name].members)
    if has_frequency(model, name):
        return [itself(model.tops[name].initiator)]
    return list(model.initiators[name.removeprefix(_ITSELF)].sources)


def _order(model: Core, names: Iterable[str]) -> list[str]:
    """Some sums and all that they are made of, with each after its parts."""
    edges, pending = dict[str, list[str]](), list(names)
    for name in pending:
        if name not in edges:
            edges[name] = _reads(model, name)
            pending += edges[name]
    try:
        return sort_graph(edges)
    except CycleError as found:
        first = found.cycle[0]
        own = model.totals.get(first) or model.tops.get(first)
        place = (own or model.initiators[first.removeprefix(_ITSELF)]).place
        path = " -> ".join([*found.cycle, first])
        raise model_error(f"a frequency is defined in terms of itself: {path}", place) from None


def require_no_cycle(model: Core) -> None:
    """Raise if an initiator follows from itself, or a total has itself as a member."""
    _order(model, [*model.totals, *map(itself, model.initiators)])


def _events(model: Core, root: str) -> _Events:
    known: dict[str, _Events] = {}
    for name in _order(model, [root]):
        parts = [known[own] for own in _reads(model, name)]
        if name in model.totals:
            known[name] = _joined(parts)
        elif has_frequency(model, name):
            event = model.tops[name].event
            known[name] = {origin: all_of([own, event]) for origin, own in parts[0].items()}
        else:
            initiator = model.initiators[name.removeprefix(_ITSELF)]
            known[name] = _joined(parts) if parts else {initiator.name: initiator.event}
    return known[root]


def _joined(parts: Iterable[_Events]) -> _Events:
    events: dict[str, dict[Expr, None]] = {}
    for part in parts:
        for origin, event in part.items():
            events.setdefault(origin, {})[event] = None
    return {origin: any_of(own) for origin, own in events.items()}


def with_conditions(model: Core) -> Core:
    """The model in which each top event that follows an initiator is conditional on it."""
    require_no_cycle(model)
    nodes, conditions = dict(model.nodes), dict[str, Expr]()
    for name in model.initiators:
        own = terms(model, itself(name))
        tests = [TRUE]
        if len(own) > 1:
            if any(term.top.given is not TRUE for term in own):
                message = f"'{name}' follows several initiators, so none of them can have a `given`"
                raise model_error(message, model.initiators[name].place)
            node = _origin(model.initiators[name], own, nodes)
            nodes[node.name] = node
            tests = [Member(Ref(node.name), [code]) for code in (node.states or {}).values()]
        conditions[name] = any_of(
            all_of([test, term.top.event, term.top.given])
            for test, term in zip(tests, own, strict=True)
        )
    tops = {
        name: top._replace(given=conditions[top.initiator], condition=top.initiator)
        if top.initiator
        else top
        for name, top in model.tops.items()
    }
    return model._replace(nodes=nodes, tops=tops)


def origin_name(initiator: str) -> str:
    """That of the node which says where an initiator came from."""
    return f"`origin` of {initiator}"


def _origin(initiator: Initiator, own: list[Term], nodes: Mapping[str, Node]) -> Node:
    """Draws one of the terms, each as often as its rate says. That weighs them in a conditional probability."""
    codes = {s: code for node in nodes.values() for s, code in (node.states or {}).items()}
    unused = max([SYMBOL_BASE - 1, *codes.values()]) + 1
    states = {
        term.initiator.name: codes.get(term.initiator.name, unused + n)
        for n, term in enumerate(own)
    }
    whole = reduce(lambda a, b: op(Op.ADD, a, b), (term.rate for term in own), FALSE)
    shares = [choose(op(Op.EQ, whole, 0), Const(0), op(Op.DIV, term.rate, whole)) for term in own]
    weights = [Weight("rest", None), *(Weight("probability", share) for share in shares[1:])]
    name, place = origin_name(initiator.name), initiator.place
    outcomes = dict(zip(states, weights, strict=True))
    drawn = draw(name, states, outcomes, 1.0, place, once=True, neutral=True)
    return Node(name, states, Ref(name, 1), drawn, place, hidden=True, once=True)
