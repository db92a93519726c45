"""A core model as the parts that a revision can change, and who reads whom.

Invariant: all that an answer depends on is in some part's ``facts``, ``roots`` or ``links``.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from dfm.analyses.revision import studies
from dfm.analyses.revision.terms import WINDOW, Key
from dfm.model.core import Core, Node, Parameter, Time
from dfm.model.errors import Place
from dfm.model.expr import (
    FALSE,
    Const,
    Draw,
    Expr,
    Param,
    Ref,
    all_of,
    any_of,
    contents,
    rebuild,
    walk,
)
from dfm.model.operators import TIMED, Op

TIME, RULES = Key("time", "time"), Key("rule", "rules")


class Part(NamedTuple):
    """Two parts mean the same if their ``facts`` are equal, their ``roots`` are the same functions, and their
    ``links`` name the same parts. ``words`` are for people alone, by what each describes.
    """

    facts: Mapping[str, Hashable]
    roots: Mapping[str, Expr]
    links: tuple[Key, ...] = ()
    place: Place | None = None
    words: Mapping[str, str] = {}


def _is_parameter(expr: Expr) -> bool:
    return isinstance(expr, Param)


def _node(model: Core, node: Node) -> Part:
    roots = {"value": node.value}
    if node.once and node.initial and node.value.key == (node.name, 1):
        roots["value"] = node.initial
    elif node.initial:
        roots["initial"] = node.initial
    if node.table and node.table.impossible:
        roots["impossible"] = any_of(claim.guard for claim in node.table.impossible)
    if claims := [own.violation for own in model.unproved if own.node == node.name]:
        roots["claims"] = any_of(claims)
    parts = contents(roots.values(), _is_parameter)
    facts = {
        "states": node.states and tuple(node.states),
        "once": node.once or any(isinstance(own, Draw) and own.source.once for own in parts),
        "dimension": node.unit.power,
        "phases": node.is_phases,
    }
    words = {f"label of the state {state}": own for state, own in node.state_labels.items()}
    unit = node.unit.name * (node.states is None)
    return Part(facts, roots, (), node.place, {"label": node.label, "unit": unit, **words})


def _parameter(own: Parameter) -> Part:
    roots = {"value": own.expr.args[0] if isinstance(own.expr, Param) else own.expr}
    law = own.distribution
    roots |= {f"argument {n}": arg for n, arg in enumerate(law.args if law else ())}
    facts = {"distribution": law and law.name, "dimension": own.unit.power, "truth": own.truth}
    return Part(facts, roots, (), own.place)


def _at_the_end(root: Expr, time: Time) -> Expr:
    """Outside `ever`, `always` and `@`, X@end is X. So is X at the only step."""
    done: dict[Expr, Expr] = {}
    for expr in walk([root], lambda own: own.op in TIMED or _is_parameter(own)):
        if expr.op in TIMED or _is_parameter(expr):
            is_last = expr.op is Op.AT and (expr.args[1].op is Op.END or time.start == time.end)
            done[expr] = expr.args[0] if is_last else expr
        else:
            done[expr] = rebuild(expr, [done[arg] for arg in expr.args])
    return done[root]


def _parts(model: Core) -> Iterator[tuple[Key, Part]]:
    def sums(names: Iterable[str]) -> tuple[Key, ...]:
        return tuple(Key("total" if name in model.totals else "top", name) for name in names)

    time = model.time
    facts = {"steps": time.steps, "dimension": time.unit.power}
    yield TIME, Part(facts, {"step": Const(time.dt)})
    for name, parameter in model.parameters.items():
        yield Key("parameter", name), _parameter(parameter)
    for name, node in model.nodes.items():
        if not name.startswith(WINDOW):
            yield Key("node", name), _node(model, node)
    yield RULES, Part({}, {"value": all_of(model.rules)})
    for name, own in model.initiators.items():
        roots = {"rate": own.rate or FALSE, "event": own.event, "given": own.given}
        roots = {role: _at_the_end(root, time) for role, root in roots.items()}
        part = Part({}, roots, sums(own.sources), own.place, {"label": own.label})
        yield Key("initiator", name), part
    for name, top in model.tops.items():
        roots = {"event": _at_the_end(top.event, time)}
        roots |= {} if top.initiator else {"given": _at_the_end(top.given, time)}
        links = (Key("initiator", top.initiator),) * bool(top.initiator)
        yield Key("top", name), Part({}, roots, links, top.place, {"label": top.label})
    for name, total in model.totals.items():
        part = Part({}, {}, sums(total.members), total.place, {"label": total.label})
        yield Key("total", name), part
    for block in model.blocks:
        entries = studies.entries(block)
        values = {name: own.value for name, own in entries.items() if own.chance is None}
        roots = {name: own.chance for name, own in entries.items() if own.chance}
        words = studies.words(block)
        yield Key("study", block.name), Part(values, roots, (), block.place, words)


class Parts:
    """The parts of a ``model``, which are ``of`` their keys."""

    def __init__(self, model: Core) -> None:
        self.model, self.of = model, dict(_parts(model))
        self.studies = {
            name: Key("study", block.name)
            for block in model.blocks
            for name, node in model.nodes.items()
            if name.lstrip("`").startswith(f"{block.name}.") or node.place == block.place
        }
        """The study that each node was made for, if any."""

    @cached_property
    def reads(self) -> dict[Key, list[Key]]:
        """What each part names itself. A window is part of what it stands in."""
        return {key: [*self._read(own.roots.values()), *own.links] for key, own in self.of.items()}

    def _read(self, roots: Iterable[Expr]) -> list[Key]:
        found: dict[Key, None] = {}
        pending = [list(roots)]
        for some in pending:
            weights: list[Expr] = []
            for expr in contents(some, _is_parameter):
                if isinstance(expr, Param):
                    found[Key("parameter", expr.name)] = None
                elif isinstance(expr, Draw):
                    weights += expr.source.weights or ()
                elif isinstance(expr, Ref) and Key("node", expr.node) not in found:
                    found[Key("node", expr.node)] = None
                    if expr.node.startswith(WINDOW):
                        pending.append([self.model.nodes[expr.node].value])
            pending += [weights] * bool(weights)
        return [key for key in found if key in self.of]

    @cached_property
    def readers(self) -> dict[Key, list[Key]]:
        """The parts that name each one."""
        found: dict[Key, list[Key]] = {key: [] for key in self.of}
        for key, reads in self.reads.items():
            for read in reads:
                found[read].append(key)
        return found

    def fed_by(self, keys: Iterable[Key]) -> set[Key]:
        """Those of some parts that this model has, and all that depend on them."""
        found = {key for key in keys if key in self.of}
        pending = list(found)
        for key in pending:
            others = list(self.readers[key])
            if key in (TIME, RULES):
                others += [own for own in self.of if own.kind in ("top", "total", "study")]
            elif key.kind == "study":
                others += [Key("node", name) for name, own in self.studies.items() if own == key]
            pending += [own for own in dict.fromkeys(others) if own not in found]
            found.update(others)
        return found

    def tops_fed_by(self, keys: Iterable[Key]) -> tuple[str, ...]:
        """The top events and totals that depend on some parts, in the model's order."""
        fed, model = self.fed_by(keys), self.model
        tops = [name for name in model.tops if Key("top", name) in fed]
        return (*tops, *(name for name in model.totals if Key("total", name) in fed))
