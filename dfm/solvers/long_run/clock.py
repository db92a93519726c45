"""The clock as a lasso: some first steps, and then a period that repeats for ever.

Method. A node that only the clock decides, and that has no feedback, is a formula in ``t``. With those written out,
``trends`` proves from which step, and with what period, all that still matters repeats. The nodes with feedback, such
as counters, are then a deterministic machine with a periodic input. It is run until its whole memory is what it was a
whole number of periods before, which proves that it repeats too.

Invariants: steps of one *kind* give every input the same value. The first step is a kind of its own, which is 0. An
input that only a dead branch reads may not repeat, and its values in the period are those of the first period.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import lcm
from typing import NamedTuple

import numpy as np

from dfm.model.core import Node, Time
from dfm.model.expr import (
    STEP,
    Draw,
    Expr,
    Ref,
    choose,
    delayed,
    is_static,
    rebuild,
    until_step,
    walk,
)
from dfm.model.operators import Op
from dfm.model.structure import Cone, references
from dfm.model.timeline import takes_every_step, timeline
from dfm.model.values import possible_values
from dfm.runtime.work import Allowance, TooBigError
from dfm.solvers.long_run import columns
from dfm.solvers.long_run.columns import Array
from dfm.solvers.long_run.costs import SCALAR, AbsentError
from dfm.solvers.long_run.trends import LONGEST_PERIOD, Trends

ENDLESS = 1 << 52
"""The steps of a mission that never ends."""


class Run(NamedTuple):
    """Neighbouring steps of one kind."""

    kind: int
    steps: int


class Clock(NamedTuple):
    """After the first step come the ``opening`` runs, and then those of the ``cycle`` again and again.

    ``values`` has each input's value by kind, and ``first_steps`` the step at which each kind first comes.
    """

    values: Mapping[Expr, Array]
    first_steps: list[int]
    opening: list[Run]
    cycle: list[Run]

    @property
    def period(self) -> int:
        """The steps of the cycle. It is 1 if the clock settles."""
        return sum(run.steps for run in self.cycle)

    @property
    def since(self) -> int:
        """The step at which the cycle first begins."""
        return self.first_steps[0] + 1 + sum(run.steps for run in self.opening)


class _Formulas:
    """Expressions with the clock's nodes that have no feedback written out."""

    def __init__(self, cone: Cone, start: int) -> None:
        self._start, self._done = start, dict[Expr, Expr]()
        self.of_node: dict[str, Expr] = {}
        reads = {
            name: {ref.node for ref in references([node.value, node.definition(True)])}
            for name, node in cone.nodes.items()
            if name in cone.clock
        }
        ready = [name for name, own in reads.items() if not own]
        for name in ready:
            node = cone.nodes[name]
            formula = self.written_out(node.value)
            if node.initial is not None:
                formula = choose(until_step(start), self.written_out(node.initial), formula)
            self.of_node[name] = formula
            for reader in dict.fromkeys(cone.readers.get(name, ())):
                if reader in reads:
                    reads[reader].remove(name)
                    ready += [] if reads[reader] else [reader]

    def written_out(self, root: Expr) -> Expr:
        done = self._done
        for expr in walk([root], lambda e: is_static(e) or e in done):
            if expr in done:
                continue
            if isinstance(expr, Ref) and expr.node in self.of_node:
                done[expr] = delayed(self.of_node[expr.node], expr.lag, self._start)
            elif expr.op is Op.STEP or is_static(expr):
                done[expr] = expr if is_static(expr) else STEP
            else:
                done[expr] = rebuild(expr, [done[arg] for arg in expr.args])
        return done[root]


class _Proof(NamedTuple):
    """What reads ``t`` repeats from a step on. ``machine`` has the clock's other nodes that still matter."""

    since: int
    period: int
    machine: list[str]


def _why_not(subject: str, expr: Expr, trends: Trends) -> str:
    if expr in trends.too_long:
        return f"{subject} reads the clock with a period of over {LONGEST_PERIOD:,} steps"
    if trends.trends[expr]:
        return f"the clock neither settles nor repeats, since {subject} reads `t` without bound"
    return (
        f"the clock is not known to settle or repeat, since {subject} reads `t` without a bound "
        "such as min(t, 100) or a period such as mod(t, 720), as ageing does"
    )


def _proved(cone: Cone, time: Time, formulas: _Formulas, allowance: Allowance) -> _Proof:
    states = {name: node.states for name, node in cone.nodes.items()}
    endless = time._replace(end=time.start + ENDLESS)
    trends = Trends(time.start + 1, lambda e: possible_values(e, states, endless), allowance)
    period, seen = 1, dict[object, None]()
    pending: list[tuple[Expr, str, Node | None]] = [(r, "the condition", None) for r in cone.roots]
    for root, subject, node in pending:
        late = trends.late(formulas.written_out(root))
        for expr in walk([late], lambda e: is_static(e) or e in trends.trends):
            if expr in trends.trends:
                trend = trends.trends[expr]
                if trend is None or trend.direction:
                    raise AbsentError(_why_not(subject, expr, trends), node and node.place)
                period = lcm(period, trend.period)
            elif isinstance(expr, Ref) and expr.node not in seen:
                seen[expr.node], read = None, cone.nodes[expr.node]
                pending.append(
                    (read.value, "the condition" if read.hidden else f"'{read.name}'", read)
                )
            elif isinstance(expr, Draw) and expr.source not in seen:
                seen[expr.source], source = None, expr.source
                drawn = node and node._replace(place=source.place or node.place)
                pending += [
                    (weight, f"a probability of '{source.node}'", drawn)
                    for weight in source.weights or ()
                ]
    if period > LONGEST_PERIOD:
        raise AbsentError(
            f"the clock repeats only after {period:,} steps, and {LONGEST_PERIOD:,} is the most that is followed"
        )
    machine = [name for name in cone.nodes if name in seen and name in cone.clock]
    return _Proof(trends.since, period, machine)


def _stepped(
    cone: Cone, time: Time, wanted: Sequence[Expr], allowance: Allowance
) -> tuple[Array, Array]:
    """The first step of each stretch of equal steps, and a row of values for each."""
    if takes_every_step(cone.nodes, wanted):
        read = Cone(cone.nodes, wanted).nodes.values()
        size = len(walk([*wanted, *(node.value for node in read)], is_static))
        allowance.spend(2 * SCALAR * size * len(time.steps))
    segments = timeline(cone.nodes, time, wanted)
    rows = np.array([segment.values for segment in segments], float)
    return np.array([segment.first for segment in segments]), rows


def _with_machine(cone: Cone, time: Time, proof: _Proof, allowance: Allowance) -> _Proof:
    """The step from which the nodes with feedback repeat as well, and their period."""
    memory = [Ref(name, lag) for name in proof.machine for lag in range(cone.depth[name])]
    periods, restless = 2, cone.nodes[proof.machine[0]]
    while memory:
        ends = proof.since - 1 + proof.period * np.arange(periods + 1)
        try:
            firsts, rows = _stepped(cone, time._replace(end=int(ends[-1])), memory, allowance)
        except TooBigError:
            raise AbsentError(
                f"the clock is not known to settle or repeat, since '{restless.name}' feeds back "
                "on itself, and has not come back to an earlier value within the work allowed",
                restless.place,
            ) from None
        rows = rows[np.searchsorted(firsts, ends, "right") - 1]
        earlier: dict[bytes, int] = {}
        for count, row in enumerate(rows):
            if (first := earlier.setdefault(row.tobytes(), count)) < count:
                since = proof.since + first * proof.period
                return proof._replace(since=since, period=(count - first) * proof.period)
        changes = [len(np.unique(column)) for column in rows.T]
        periods, restless = 3 * periods, cone.nodes[memory[changes.index(max(changes))].node]
    return proof


def _runs(firsts: Array, kinds: Array, begin: int, end: int) -> list[Run]:
    """The runs from one step up to just before another."""
    lengths = np.diff(np.clip([*firsts, end], begin, end))
    pairs = zip(kinds[lengths > 0].tolist(), lengths[lengths > 0].tolist(), strict=True)
    return [Run(*pair) for pair in pairs]


def _shortened(opening: list[Run], cycle: list[Run]) -> tuple[list[Run], list[Run]]:
    """The same steps, with the cycle begun as early as it can be."""
    if len(cycle) == 1:
        has_begun = bool(opening) and opening[-1].kind == cycle[0].kind
        return opening[: len(opening) - has_begun], [cycle[0]._replace(steps=1)]
    backward, moved = cycle[::-1], 0
    while opening and opening[-1].kind == (last := backward[moved]).kind:
        steps = min(opening[-1].steps, last.steps)
        opening[-1] = opening[-1]._replace(steps=opening[-1].steps - steps)
        backward[moved] = last._replace(steps=last.steps - steps)
        if not opening[-1].steps:
            opening.pop()
        moved += not backward[moved].steps
        backward.append(Run(last.kind, steps))
    return opening, list(joined(backward[moved:][::-1]))


def joined(runs: Iterable[Run]) -> Iterator[Run]:
    """The runs, with neighbours of one kind as one."""
    held: Run | None = None
    for run in runs:
        if held and held.kind == run.kind:
            run = Run(run.kind, held.steps + run.steps)
        elif held:
            yield held
        held = run
    if held:
        yield held


def lasso(cone: Cone, time: Time, inputs: Sequence[Expr], allowance: Allowance) -> Clock:
    """The clock of a cone, with the values of its ``inputs``. Raises AbsentError if it is not proved to be a lasso."""
    formulas = _Formulas(cone, time.start)
    proof = _proved(cone, time, formulas, allowance)
    if proof.machine:
        proof = _with_machine(cone, time, proof, allowance)
    end = proof.since + proof.period
    order = walk(written := [formulas.written_out(expr) for expr in inputs], is_static)
    is_formula = not any(isinstance(expr, Ref) for expr in order)
    is_short = end - time.start <= 2 * LONGEST_PERIOD
    if not (is_formula and is_short and takes_every_step(cone.nodes, inputs)):
        firsts, rows = _stepped(cone, time._replace(end=end - 1), inputs, allowance)
        table = list(rows.T)
    else:
        firsts = np.arange(time.start, end)
        values = {STEP: firsts}
        columns.evaluate(order, values, allowance)
        table = [np.broadcast_to(values[expr], len(firsts)) for expr in written]
    cases, kinds = columns.distinct([firsts > time.start, *table], len(firsts))
    np.minimum.at(cases, kinds, np.arange(len(kinds), dtype=cases.dtype))
    changes = np.flatnonzero(np.diff(kinds, prepend=-1))
    opening, cycle = (
        _runs(firsts[changes], kinds[changes], *span)
        for span in ((time.start + 1, proof.since), (proof.since, end))
    )
    return Clock(
        {expr: columns.narrowed(own[cases]) for expr, own in zip(inputs, table, strict=True)},
        firsts[cases].tolist(),
        *_shortened(opening, cycle),
    )
