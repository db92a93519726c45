"""One history that an analyst chooses, outcome by outcome, with every node's state and its reason.

Method: the steps are replayed in order, beside those of the history in which nothing is chosen. A draw *applies* at
a step if its node's definition reaches it there, as it does the draw of the row that is taken. A choice names a node
and an outcome, and not a row, so that it keeps its meaning when the model is edited. The top events are followed
by the monitors of ``lowering/tops.py``. Only the steps that a lag can still read are kept.

Invariant: nothing is guessed. What a random real number or a study feeds has no state here, and is ``left_out``.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from dfm.engines.deductive.replay import Definition, Replay
from dfm.lowering.deferred import placeholders
from dfm.lowering.tops import lower_many
from dfm.model.core import Assignment, Core, Node, Top
from dfm.model.errors import ModelError
from dfm.model.expr import FALSE, TRUE, Const, Draw, Expr, Ref, Source, contents, is_static
from dfm.model.operators import Op
from dfm.model.table import Row
from dfm.results.history_chart import Choice

T = TypeVar("T")


class Track(Generic[T], list[tuple[int, T]]):
    """A value against time: each step at which it changes, with what it then is."""

    def note(self, step: int, value: T) -> None:
        if not self or self[-1][1] != value:
            self.append((step, value))

    def runs(self, steps: range) -> list[tuple[int, int, T]]:
        """The first and the last step of each value, within some steps."""
        ends = [step - 1 for step, _ in self[1:]] + [steps[-1]] * bool(self)
        return [
            (max(first, steps[0]), last, value)
            for (first, value), last in zip(self, ends, strict=True)
            if last >= steps[0]
        ]


class Offer(NamedTuple):
    """A draw that applies, the ``chances`` of its outcomes where they are known, and the one ``taken``."""

    source: Source
    chances: tuple[float | None, ...]
    taken: int


class Stepped(NamedTuple):
    """A history, from the first step on.

    A node's state comes with whether it departs from the history in which nothing is chosen. Its reason is the row
    that gives it, if any. A verdict on a top event, or on its condition, is "happened" or "excluded" if no later step can
    change it, and else "holds" or "open", by whether it would hold if the mission ended there. ``broken`` has
    the first step at which each rule fails, by the rule's position, and ``violated`` that of each check, by its
    message. ``applied`` says of each choice whether a draw took it.
    """

    states: dict[str, Track[tuple[float, bool]]]
    reasons: dict[str, Track[str]]
    offers: dict[str, Track[Offer | None]]
    verdicts: dict[str, Track[str]]
    conditions: dict[str, Track[str]]
    broken: dict[int, int]
    violated: dict[str, int]
    applied: list[bool]


def draw_name(source: Source) -> str:
    """What tells a draw from the others of its node."""
    return f"{source.row or 0} {source.when}"


def choices_of(history: Assignment) -> list[Choice]:
    """The choices that give a history. Each names its draw, because it may be one that does not apply."""
    found = (
        Choice(source.node, step, source.states[state], draw=draw_name(source))
        for (source, step), state in history.items()
        if state
    )
    return sorted(found, key=lambda own: (own.step, own.node))


def _parts(node: Node) -> list[Expr]:
    return contents([node.value, node.definition(True)], is_static)


def _fed_by(
    nodes: Mapping[str, Node], names: Iterable[str], passes: Callable[[Node], bool]
) -> set[str]:
    """Those nodes and their readers. What only a probability reads feeds nothing, since outcomes are chosen."""
    readers: dict[str, list[str]] = {}
    for node in nodes.values():
        for part in _parts(node):
            if isinstance(part, Ref):
                readers.setdefault(part.node, []).append(node.name)
    pending = list(reached := set(names))
    for name in pending:
        if passes(nodes[name]):
            pending += (new := [own for own in readers.get(name, ()) if own not in reached])
            reached.update(new)
    return reached


class Stepper:
    """The histories of a model, with the verdicts on some ``tops``. ``forced`` has the steps that a what-if sets.

    ``left_out`` are the nodes that have no state here, because the ``random`` ones or the studies feed them.
    """

    def __init__(
        self, model: Core, tops: Sequence[Top], forced: Mapping[str, Sequence[range]]
    ) -> None:
        nodes, self._forced = model.nodes, forced
        inside = tuple(f"{block.name}." for block in model.blocks)
        studied = {n for n in nodes if n.lstrip("`").startswith(inside)} | placeholders(model)
        self.random = [
            name
            for name, node in nodes.items()
            if name not in studied and any(part.op is Op.VARIATE for part in _parts(node))
        ]
        self.left_out = _fed_by(nodes, [*self.random, *studied], lambda _: True)
        self.names = [n for n, node in nodes.items() if not node.hidden and n not in self.left_out]
        self._rules = {n: own for n, own in enumerate(model.rules) if self._is_known(own)}
        self.has_all_rules = len(self._rules) == len(model.rules)
        self._checks = [c for c in model.checks if not c.timed and self._is_known(c.violation)]
        blank = {n: Node(n, None, Const(math.nan), hidden=True) for n in self.left_out}
        self._model = model._replace(nodes={**nodes, **blank}, rules=(), checks=(), unproved=())
        self._events = {top.name: self._monitor(top.event) for top in tops}
        self._givens = {top.name: self._monitor(top.given) for top in tops if top.given is not TRUE}
        kept = [node for name, node in nodes.items() if name not in self.left_out]
        self._sources: dict[str, dict[Source, None]] = {}
        self._holders: dict[str, None] = {}
        for node in kept:
            for part in _parts(node):
                if isinstance(part, Draw):
                    self._sources.setdefault(part.source.node, {})[part.source] = None
                    self._holders[node.name] = None
        weights = (w for own in self._sources.values() for s in own for w in s.weights or ())
        self._weights = dict.fromkeys(w for w in weights if w.const is None and self._is_known(w))
        monitors = (*self._events.values(), *self._givens.values())
        roots = [*(Ref(node.name) for node in kept), *self._weights, *self._rules.values()]
        roots += [check.violation for check in self._checks]
        self._roots = roots + [part for own in monitors for part in own or ()]
        self._known: dict[object, tuple[str, list[Source]]] = {}

    def drawing(self) -> list[str]:
        """The nodes that have draws, themselves or through hidden nodes. Their states settle all the others."""
        reached = _fed_by(self._model.nodes, self._holders, lambda node: node.hidden)
        return [name for name in self.names if name in reached]

    def _is_known(self, root: Expr) -> bool:
        return not any(
            part.op is Op.VARIATE or (isinstance(part, Ref) and part.node in self.left_out)
            for part in contents([root], is_static)
        )

    def _monitor(self, event: Expr) -> tuple[Expr, Expr, Expr, Expr] | None:
        """Its value at the last step, when it is settled either way, and its value if the mission ends now."""
        if not self._is_known(event):
            return None
        top = Top("", event)
        try:
            query, (running,) = lower_many(self._model, top, [top])
        except ModelError:  # Its times mean nothing in a shorter mission.
            query, running = lower_many(self._model, top, [])[0], FALSE
        self._model = query.model
        return query.top, query.won, query.missed, running

    def history(
        self, choices: Sequence[Choice], last: int, progress: Callable[[int], None] = lambda _: None
    ) -> Stepped:
        """The history up to the step ``last``, in which all that is not chosen is nominal."""
        model, time = self._model, self._model.time
        replay = Replay(model, self._roots, None)
        usual = Replay(model, self._roots, None, replay) if choices else replay
        plans = {first: {d.root: d for d in p.definitions} for first, p in replay.plans.items()}
        memory = max((ref.lag for ref in replay.plans[False].earlier), default=0)
        found = Stepped(
            {name: Track() for name in self.names},
            {name: Track() for name in self.names},
            {name: Track() for name in self._sources},
            {name: Track() for name, own in self._events.items() if own},
            {name: Track() for name, own in self._givens.items() if own},
            {},
            {},
            [False] * len(choices),
        )
        due: dict[int, dict[str, list[int]]] = {}
        for position, choice in enumerate(choices):
            due.setdefault(choice.step, {}).setdefault(choice.node, []).append(position)
        current: dict[str, list[int]] = {}
        for step in range(time.start, last + 1):
            progress(step)
            current = {n: own for n, own in current.items() if choices[own[-1]].held}
            current |= due.get(step, {})
            picks = self._picks(choices, [n for own in current.values() for n in own])
            values = replay.advance(step, ((s, state) for s, (state, _) in picks.items()))
            others = values if usual is replay else usual.advance(step, ())
            offers: dict[str, Offer] = {}
            for name in {**found.states, **self._holders}:
                root = replay.definition(name, step)
                reason, sources = self._how(name, step, plans[step == time.start][root], values)
                for source in sources:
                    state, taker = picks.get(source, (0, None))
                    offers[source.node] = Offer(source, self._chances(source, values), state)
                    if taker is not None:
                        found.applied[taker] = True
                if name in found.states:
                    value = values[root]
                    departs = value != others[root] and not math.isnan(value)
                    found.states[name].note(step, (value, departs))
                    is_forced = any(step in own for own in self._forced.get(name, ()))
                    found.reasons[name].note(step, "forced" if is_forced else reason)
            for name, track in found.offers.items():
                if not (track and (first := track[0][1]) and first.source.once):
                    track.note(step, offers.get(name))
            self._judge(found, step, values)
            if step - memory > time.start:
                for own in (replay, usual):
                    own.values.pop(step - memory, None)
        return found

    def _picks(
        self, choices: Sequence[Choice], positions: Collection[int]
    ) -> dict[Source, tuple[int, int]]:
        """For each source that one of these choices is about: the outcome's position, and the choice's."""
        return {
            source: (source.states.index(choices[n].outcome), n)
            for n in positions
            for source in self._sources.get(choices[n].node, ())
            if choices[n].outcome in source.states and choices[n].draw in ("", draw_name(source))
        }

    def _chances(self, source: Source, values: Mapping[Expr, float]) -> tuple[float | None, ...]:
        return tuple(values[w] if w in self._weights else w.const for w in source.weights or ())

    def _how(
        self, name: str, step: int, definition: Definition, values: Mapping[Expr, float]
    ) -> tuple[str, list[Source]]:
        """The row that gives a node its state, and the draws that apply."""
        node, first = self._model.nodes[name], step == self._model.time.start
        is_initial = first and node.initial is not None and not node.once
        if not node.table and name not in self._holders:
            return "initial state" * is_initial, []
        if (key := (name, first, definition.read(values))) not in self._known:
            row = node.table.taking(values) if node.table and not is_initial else None
            reason = _row_text(row) if row else "initial state" * is_initial
            self._known[key] = reason, _applying(definition.root, values)
        return self._known[key]

    def _judge(self, found: Stepped, step: int, values: Mapping[Expr, float]) -> None:
        for tracks, monitors in ((found.verdicts, self._events), (found.conditions, self._givens)):
            for name, track in tracks.items():
                final, won, missed, running = (values[part] for part in monitors[name] or ())
                if step == self._model.time.end:
                    won, missed = final, not final
                unsettled = "holds" if running else "open"
                track.note(step, "happened" if won else "excluded" if missed else unsettled)
        for position, rule in self._rules.items():
            if not values[rule]:
                found.broken.setdefault(position, step)
        for check in self._checks:
            if values[check.violation]:
                found.violated.setdefault(check.message, step)


def _row_text(row: Row) -> str:
    return f"row {row.number} ({os.path.basename(row.place.file)}:{row.place.line}): {row.text}"


def _applying(root: Expr, values: Mapping[Expr, float]) -> list[Source]:
    """The draws that an expression reaches, if of some cases only the one that is taken counts."""
    pending, seen = [root], {root}
    for expr in pending:
        args: Sequence[Expr] = () if is_static(expr) else expr.args
        if args and expr.op is Op.CASES:
            guards = args[:-1:2]
            taken = next((n for n, guard in enumerate(guards) if values[guard]), None)
            args = [*guards, args[-1] if taken is None else args[2 * taken + 1]]
        pending += (new := [arg for arg in dict.fromkeys(args) if arg not in seen])
        seen.update(new)
    return [expr.source for expr in pending if isinstance(expr, Draw)]
