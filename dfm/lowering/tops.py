"""A timed top event as nodes that remember, so that every engine only looks at the current step.

``X@s`` becomes a node that holds X from step s on, and ``ever(e)`` a latch. For a probability over
time, ``end`` is the current step, so that one pass gives the whole curve. This is the usual construction of a
monitor for a formula of past-time temporal logic.

Invariant: a query's ``won``, ``missed`` and ``rejected`` hold at a step only if no later step can change that
verdict. So an engine may stop following a history there.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dfm.lowering.guards import excusing_rules
from dfm.lowering.slicing import sliced
from dfm.model.core import BOOLEAN, Check, Core, Node, Query, Top
from dfm.model.errors import model_error
from dfm.model.expr import (
    FALSE,
    STEP,
    TRUE,
    Const,
    Expr,
    Ref,
    all_of,
    any_of,
    choose,
    delayed,
    from_step,
    is_static,
    negation,
    rebuild,
    rewrite,
    until_step,
    walk,
)
from dfm.model.operators import TESTS, TIMED, Op
from dfm.model.sizes import MAX_EXPANSION
from dfm.model.structure import Cone

_TESTS = TESTS - TIMED - {Op.UNDEFINED}


class _Lowered(NamedTuple):
    """A value at the last step, and when it is known for good to be true or false."""

    value: Expr
    sure: Expr = FALSE
    never: Expr = FALSE


class _When(NamedTuple):
    """A fixed step, or (if ``moving``) a number of steps before the current one."""

    number: int
    moving: bool


def lower(model: Core, top: Top, over_time: bool = False) -> Query:
    """The query for a top event, under its condition and the model's rules."""
    return lower_many(model, top, (), over_time)[0]


def lower_many(
    model: Core,
    top: Top,
    others: Sequence[Top],
    over_time: bool = False,
    watched: Sequence[Expr] = (),
) -> tuple[Query, list[Expr]]:
    """The query, and for each of the ``others`` whether it holds if the mission ends now.

    The query is also held to the unproved checks of what is ``watched``.
    """
    model, top = sliced(model, top)
    memory = _Memory(model, top, over_time)
    event = memory.lower(top.event)
    parts = [memory.lower(top.given)]
    if model.rules:
        broken = memory.latch(negation(all_of(model.rules)))
        parts.append(_Lowered(negation(broken), FALSE, broken))
    settled = all_of(part.sure for part in parts)
    defined_from = memory.defined_from
    checks, unproved = list(model.checks), _feeding(model, [top, *others], watched)
    for check in model.checks:  # The top event's own is tested at the end of each history.
        if check.timed and check.place == top.place:
            sampled = Cone(model.nodes, [check.violation]).sampled_reals()
            if sampled or check in model.unproved:
                wrong = all_of([from_step(model.time.end), memory.lower(check.violation).value])
                (checks if sampled else unproved).append(
                    check._replace(violation=wrong, timed=False)
                )
                settled = FALSE
    if model.rules:
        kept = any_of(
            [until_step(model.time.start), negation(delayed(broken, 1, model.time.start))]
        )
        unproved = [
            check._replace(violation=all_of([check.violation, kept, *excusing_rules(model, check)]))
            for check in unproved
        ]
    memory.over_time = True
    running = []
    for other in others:
        memory.defined_from = model.time.start
        value = memory.lower(other.event).value
        running.append(all_of([from_step(memory.defined_from), value]))
    query = Query(
        model._replace(nodes=memory.nodes, checks=tuple(checks)),
        top.name,
        event.value,
        all_of(part.value for part in parts),
        won=all_of([event.sure, settled]),
        missed=all_of([event.never, settled]),
        rejected=any_of(part.never for part in parts),
        defined_from=defined_from,
        place=top.place,
        checks=tuple(unproved),
    )
    return query, running


def _feeding(model: Core, tops: Sequence[Top], watched: Sequence[Expr]) -> list[Check]:
    """The unproved checks of the rules, and of the nodes that some top events and expressions read."""
    if not model.unproved:
        return []
    roots = [*model.rules, *watched, *(part for top in tops for part in (top.event, top.given))]
    read = Cone(model.nodes, roots).nodes
    return [c for c in model.unproved if not c.timed and (c.node in read or not c.node)]


def observing(model: Core, top: Top, groups: Sequence[Sequence[Expr]]) -> Query:
    """The query for a top event, which also follows some groups of tests."""
    query = lower_many(model, top, (), watched=[test for group in groups for test in group])[0]
    return query._replace(observed=tuple(map(tuple, groups)))


def at_the_only_step(event: Expr) -> Expr:
    """A top event of a model that has one step, as a test of that step."""
    return rewrite(event, lambda expr: expr.args[0] if expr.op in TIMED else expr)


def violation_query(query: Query, check: Check) -> Query:
    """Whether one of a query's checks fails before the query's own history is decided."""
    name, over = "`violation", any_of([query.won, query.missed, query.rejected])
    decided = FALSE if query.observed else delayed(over, 1, query.model.time.start)
    value = any_of([Ref(name, 1), all_of([check.violation, negation(decided)])])
    nodes = {**query.model.nodes, name: Node(name, BOOLEAN, value, check.violation, hidden=True)}
    missed = FALSE if query.observed else all_of([over, negation(Ref(name))])
    return Query(
        query.model._replace(nodes=nodes), query.name, Ref(name), won=Ref(name), missed=missed
    )


class _Memory:
    """Adds the hidden nodes."""

    def __init__(self, model: Core, top: Top, over_time: bool) -> None:
        self.nodes = dict(model.nodes)
        self.time = model.time
        self.place = top.place
        self.over_time = over_time
        self.defined_from = model.time.start
        self._held: dict[tuple[str, int], Expr] = {}

    def _name(self) -> str:
        return f"`top {len(self.nodes)}"  # No name of a user's has a backtick.

    def latch(self, condition: Expr) -> Expr:
        """True from the first step at which ``condition`` holds."""
        name = self._name()
        self.nodes[name] = Node(
            name, BOOLEAN, any_of([Ref(name, 1), condition]), condition, hidden=True
        )
        return Ref(name)

    def hold(self, leaf: Ref, step: int) -> Expr:
        """The value that a node had at ``step``, from then on."""
        node = self.nodes[leaf.node]
        step = self.time.earlier(step, leaf.lag)
        if (node.name, step) not in self._held:
            name = self._name()
            now = Expr(Op.EQ, (STEP, Const(step)))
            idle = Const(next(iter((node.states or BOOLEAN).values())))
            value, first = (choose(now, Ref(node.name), other) for other in (Ref(name, 1), idle))
            self.nodes[name] = Node(name, node.states, value, first, node.place, hidden=True)
            self._held[node.name, step] = Ref(name)
        return self._held[node.name, step]

    def when(self, time: Expr) -> _When:
        """How a time reads when the mission is cut short."""
        step = int(time.const or 0)
        if not self.over_time:
            return _When(step, False)

        def at_end(value: int) -> float | None:
            return rewrite(time, lambda e: Const(value) if e.op is Op.END else e).const

        shifts = [at_end(self.time.end - back) for back in (1, 2, 3, 7)]
        if shifts == [step] * 4:
            return _When(0, True) if step == self.time.end else _When(step, False)
        if shifts == [step - back for back in (1, 2, 3, 7)]:
            return _When(self.time.end - step, True)
        raise model_error(
            "over time, a step must be fixed, or a fixed distance from `end`", self.place
        )

    def _needs(self, when: _When) -> None:
        step = self.time.start + when.number if when.moving else when.number
        self.defined_from = max(self.defined_from, step)

    def lower(self, root: Expr) -> _Lowered:
        """A top's expression. Its parts that read a single step are remembered as one truth value."""
        order = walk([root])
        timed: set[Expr] = set()
        loose: set[Expr] = set()  # Parts that read the step over which an `ever` ranges.
        moment: dict[Expr, _When | None] = {}
        for expr in order:
            if expr.op in TIMED or not timed.isdisjoint(expr.args):
                timed.add(expr)
            if expr.op in (Op.REF, Op.STEP) or (
                expr.op not in TIMED and not loose.isdisjoint(expr.args)
            ):
                loose.add(expr)
            if expr.op is Op.AT and expr.args[0] not in timed:
                moment[expr] = self.when(expr.args[1])
            elif expr.op is Op.END and self.over_time:
                moment[expr] = None
                timed.add(expr)
            elif expr in timed:
                moments = {moment.get(arg) for arg in expr.args if arg in timed or arg in loose}
                single = len(moments) == 1 and expr.op not in TIMED
                moment[expr] = moments.pop() if single else None

        def whole(expr: Expr) -> bool:
            return moment.get(expr) is not None and expr.op in (*_TESTS, Op.AT)

        done: dict[Expr, _Lowered] = {}
        closed: dict[Expr, Expr] = {}
        for expr in walk([root], lambda e: whole(e) or e not in timed):
            if expr not in timed:
                known = expr if expr.const is not None else FALSE
                done[expr] = _Lowered(expr, known, negation(expr) if known is expr else FALSE)
            elif whole(expr):
                done[expr] = self._moment(expr, moment[expr] or _When(0, True))
            elif expr.op is Op.END:
                done[expr] = _Lowered(STEP)
            elif expr.op is Op.AT:
                when = self.when(expr.args[1])
                self._needs(when)
                done[expr] = _Lowered(self._fixed(expr.args[0], when, closed))
            elif expr.op in (Op.EVER, Op.ALWAYS):
                done[expr] = self._range(expr, closed, nested=expr.args[0] in timed)
            else:
                done[expr] = _combine(expr, [done[arg] for arg in expr.args])
            if expr in timed and expr not in loose:
                closed[expr] = done[expr].value
        return done[root]

    def _moment(self, expr: Expr, when: _When) -> _Lowered:
        body = rewrite(expr, lambda e: e.args[0] if e.op is Op.AT else e)
        self._needs(when)
        if when.moving or when.number == self.time.end:
            return _Lowered(delayed(body, when.number if when.moving else 0, self.time.start))
        node = self.nodes[body.node] if isinstance(body, Ref) else None
        if body.op in _TESTS or (node is not None and node.states is BOOLEAN):
            held = self.latch(all_of([Expr(Op.EQ, (STEP, Const(when.number))), body]))
            return _Lowered(held, held, all_of([from_step(when.number), negation(held)]))
        return _Lowered(self._fixed(body, when, {}))

    def _fixed(self, body: Expr, when: _When, closed: dict[Expr, Expr]) -> Expr:
        """``body`` with its nodes read at one step, and its timed parts as already lowered."""
        new: dict[Expr, Expr] = {}
        for expr in walk([body], closed.__contains__):
            if expr in closed:
                new[expr] = closed[expr]
            elif expr.op in (Op.REF, Op.STEP) and when.moving:
                new[expr] = delayed(expr, when.number, self.time.start)
            elif expr.op in (Op.REF, Op.STEP):
                new[expr] = (
                    self.hold(expr, when.number) if isinstance(expr, Ref) else Const(when.number)
                )
            else:
                new[expr] = rebuild(expr, [new[arg] for arg in expr.args])
        return new[body]

    def _range(self, expr: Expr, closed: dict[Expr, Expr], nested: bool) -> _Lowered:
        body, low, high = expr.args[0], self.when(expr.args[1]), self.when(expr.args[2])
        if expr.op is Op.ALWAYS:
            body = Expr(Op.NOT, (body,))
        self._needs(high)
        if low.moving and not high.moving:
            raise model_error(
                "over time, a range that starts near `end` must also stop near it", self.place
            )
        behind = high.number if high.moving else 0
        self._needs(low if low.moving else _When(low.number + behind, False))
        if low.moving:
            lags = range(high.number, low.number + 1)
            found = _Lowered(any_of(self._fixed(body, _When(n, True), closed) for n in lags))
        elif nested:  # It may read a later step, so no latch can follow it.
            steps = range(low.number, (self.time.end - behind if high.moving else high.number) + 1)
            if len(steps) * len(walk([body], is_static)) > MAX_EXPANSION:
                raise model_error(
                    "this top event reads too many fixed steps inside a range", self.place
                )
            terms = (
                all_of([from_step(s + behind), self._fixed(body, _When(s, False), closed)])
                for s in steps
            )
            found = _Lowered(any_of(terms))
        else:
            bounded = not high.moving and high.number < self.time.end
            window = [from_step(low.number)] if low.number > self.time.start else []
            window += [until_step(high.number)] if bounded else []
            seen = delayed(self.latch(all_of([*window, body])), behind, self.time.start)
            over = all_of([from_step(high.number), negation(seen)]) if bounded else FALSE
            found = _Lowered(seen, seen, over)
        return (
            found
            if expr.op is Op.EVER
            else _Lowered(negation(found.value), found.never, found.sure)
        )


def _combine(expr: Expr, args: list[_Lowered]) -> _Lowered:
    value = rebuild(expr, [arg.value for arg in args])
    sure, never = [arg.sure for arg in args], [arg.never for arg in args]
    if expr.op is Op.NOT:
        return _Lowered(value, never[0], sure[0])
    if expr.op is Op.AND:
        return _Lowered(value, all_of(sure), any_of(never))
    if expr.op is Op.OR:
        return _Lowered(value, any_of(sure), all_of(never))
    return _Lowered(value)


def anything(given: Expr = TRUE) -> Top:
    """The top event that always holds: a query for the condition and the rules alone."""
    return Top("", TRUE, given)
