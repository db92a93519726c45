"""Reading a ``ccf`` statement."""

from __future__ import annotations

from dfm.language import calls
from dfm.language.context import Context
from dfm.language.declarations import node_statement
from dfm.language.outcomes import state_in
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry, reported
from dfm.language.syntax import CommonCauseStatement, State, name_of
from dfm.language.tasks import Task
from dfm.language.typed import TRUTH, expect, expect_power
from dfm.lowering.ccf import Group, Mode, own_part, shares
from dfm.lowering.draws import Weight
from dfm.model.core import BOOLEAN, Node
from dfm.model.errors import Place, model_error, suggest
from dfm.model.expr import Draw, Ref, Shapes, is_static, walk


class _Members:
    """The members of a group so far, which are checked to be alike."""

    def __init__(self, resolver: Resolver, nodes: dict[str, Node]) -> None:
        self.resolver, self.nodes, self.shapes = resolver, nodes, Shapes()
        self.totals: dict[str, Weight] = {}
        self.modes: dict[str, Mode] = {}

    def add(self, member: Entry, written: State | None, context: Context, place: Place) -> None:
        """Add a Boolean `~` node, or the outcome of a node's draws that gives it a ``written`` state."""
        name, node, names = member.name, self.nodes[member.name], self.resolver.names
        state = state_in(written, node.states or {}, name, context) if written else "true"
        is_whole = node.states is BOOLEAN and node_statement(member).drawn and state == "true"
        if not written and not is_whole:
            hint = f"name the failure that has a common cause, as in {name} == {list(node.states or BOOLEAN)[-1]}"
            raise model_error(f"'{name}' is not a Boolean `~` node", place, hint)
        if name in self.totals:
            raise model_error(f"'{name}' is in this group twice", place)
        if (name, state) in names.grouped:
            what = f"'{name}'" if is_whole else f"'{name} == {state}'"
            raise model_error(f"{what} is already in a common cause group", place)
        what = f"'{name}'" if is_whole else f"the outcome '{state}' of '{name}'"
        parts = walk([node.definition(node.once)], is_static)
        sources = [e.source for e in parts if isinstance(e, Draw) and e.source.weights]
        sources = [own for own in sources if not _has_already(node, own.row, state)]
        draws = {s: names.distributions[name, s.row] for s in sources if state in s.states}
        chances = {source: own[state] for source, own in draws.items() if source.states[0] != state}
        if any(source.neutral for source in chances):
            raise model_error(f"{what} is neutral, so it is no failure to share a cause", place)
        if any(source.repair and source.states[source.repair] == state for source in chances):
            raise model_error(f"{what} is a repair, so it is no failure to share a cause", place)
        if (is_whole and not chances) or any(own.kind == "rest" for own in chances.values()):
            message = f"'{name}' must give the probability or rate of `{state}`"
            raise model_error(message, place)
        if not chances:
            hint = "it must be an outcome of a distribution, and not the first, in a `~` node or a table's row"
            raise model_error(f"'{name}' never fails to '{state}' by chance", place, hint)
        (first, total), *others = chances.items()
        for source, own in others:
            if not self._are_alike(total, own):
                message = f"rows {first.row} and {source.row} of '{name}' give '{state}' different chances"
                hint = (
                    "a group has one total, so draw the failure in a `~` node that the table reads"
                )
                raise model_error(message, place, hint)
        self.totals[name] = total
        if not is_whole or len(draws[first]) > 2 or first.states[0] != "false":
            self.modes[name] = Mode(state, {source: draws[source] for source in chances})
        leader = next(iter(self.totals))
        timing = [(self.nodes[n].once, self.nodes[n].initial is None) for n in (name, leader)]
        if not self._are_alike(total, self.totals[leader]) or timing[0] != timing[1]:
            message = (
                f"'{name}' and '{leader}' differ in probability, rate or how often they are drawn"
            )
            hint = "members with a life must also share one age" * (total.kind == "life")
            raise model_error(message, place, hint)

    def _are_alike(self, one: Weight, other: Weight) -> bool:
        assert one.expr is not None and other.expr is not None
        same = self.shapes.number(one.expr) == self.shapes.number(other.expr)
        if not same and None not in (one.expr.const, other.expr.const):
            a, b = self.resolver.fix(one.expr), self.resolver.fix(other.expr)
            same = abs(a - b) <= 1e-12 * abs(a)
        return same and one.kind == other.kind


def _has_already(node: Node, row: int | None, state: str) -> bool:
    """Whether a row applies only if the node had that state at the step before, so that drawing it is no failure."""
    box = node.table.boxes[row - 1] if node.table and row else None
    return any(
        isinstance(column.expr, Ref)
        and column.expr.key == (node.name, 1)
        and cell == 1 << list(column.states).index(state)
        for column, cell in zip(node.table.columns if node.table else (), box or (), strict=False)
    )


def group(resolver: Resolver, entry: Entry, nodes: dict[str, Node]) -> Task[Group]:
    """A common cause group. The symbol table then has what is left of its members' distributions."""
    _, written, call, _ = entry.statement(CommonCauseStatement)
    context, names, members = Context(entry.scope), resolver.names, _Members(resolver, nodes)
    for path, state in written:
        place = entry.scope.place(path)
        found, lag = yield resolver.entries(path, context)
        for member in found:
            if member.kind == "argument":
                expr = (yield resolver.typed(member)).expr
                name = expr.node if isinstance(expr, Ref) and not expr.lag else ""
                member = names.entries.get(name, member)
            if member.kind == "node" and member.name not in nodes:
                raise reported()
            if member.kind != "node" or lag is not None:
                what = "a `node` without a lag" if state else "a Boolean `~` node"
                raise model_error(f"'{member.name}' is not {what}", place)
            members.add(member, state, context, place)
    method, place = name_of(call.name), entry.scope.place(call)
    if method not in ("beta", "mgl", "alpha"):
        hint = suggest(method, ("beta", "mgl", "alpha"), "there are")
        raise model_error(f"unknown common cause model '{method}'", place, hint)
    positional, named = yield calls.arguments(resolver, call, context._replace(constant="a factor"))
    staggered = False
    for name, (value, where) in named.items():
        if name != "staggered" or method != "alpha":
            raise model_error(f"{method} has no argument '{name}'", where)
        staggered = bool(resolver.fix(expect(value, TRUTH, where)))
    factors = [expect_power(value, 0, "a factor", where) for value, where in positional]
    totals, modes = members.totals, members.modes
    split = shares(method, factors, len(totals), staggered, place)
    made = Group(entry.name, list(totals), next(iter(totals.values())), split, entry.place, modes)
    names.grouped.update((name, modes[name].state if name in modes else "true") for name in totals)
    for name, mode in modes.items():
        for source, outcomes in mode.draws.items():
            names.distributions[name, source.row] = own_part(outcomes, mode.state, made)
    return made
