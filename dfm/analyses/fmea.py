"""Failure modes and effects: each fault, or each pair, in a history in which all else is nominal."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from dfm.engines.naming import literals
from dfm.lowering.tops import anything, lower_many
from dfm.model.chance import Chances, drawn_steps
from dfm.model.core import Core, Source, Variable
from dfm.model.errors import LimitError, fault
from dfm.model.expr import all_of, evaluate, is_static, ref, walk
from dfm.model.structure import Cone
from dfm.model.timeline import timeline
from dfm.results.fmea import Effect, FailureMode, Fmea

MAX_ROWS = 200_000
Values = tuple[float, ...]


class _Runner:
    """Runs histories. Most steps of most of them are alike, so a step's result is remembered."""

    def __init__(self, model: Core, cone: Cone) -> None:
        self.time, self.roots = model.time, cone.roots
        self.inputs = cone.clock_inputs(cone.logic())
        self.names = [name for name in cone.nodes if name not in cone.clock]
        self.slots = [
            (n, lag)
            for n in self.names
            for lag in range(1, min(cone.depth[n], len(self.time.steps)) + 1)
        ]
        known = set(self.inputs)
        self.orders = {
            first: [
                (name, walk([root], lambda e: is_static(e) or e in known))
                for name, root in [
                    (n.name, n.definition(first))
                    for n in cone.order(first)
                    if n.name not in cone.clock
                ]
                + [("", root) for root in self.roots]
            ]
            for first in (True, False)
        }
        self.clock = [
            s.values
            for s in timeline(model.nodes, self.time, self.inputs)
            for _ in range(s.first, s.last + 1)
        ]
        self._steps: dict[object, tuple[Values, Values]] = {}

    def _step(
        self, clock: Values, memory: Values | None, faults: tuple[tuple[Source, int], ...]
    ) -> tuple[Values, Values]:
        values, current, drawn = (
            dict(zip(self.inputs, clock, strict=True)),
            dict[str, float](),
            dict(faults),
        )
        before = dict(zip(self.slots, memory or (), strict=False))
        for name, order in self.orders[memory is None]:
            for expr in order:
                if expr.op == "draw":
                    values[expr] = expr.detail.values[drawn.get(expr.detail, 0)]
                elif expr.op == "ref" and expr not in values:
                    node, lag = expr.detail
                    values[expr] = (
                        before[node, min(lag, len(self.time.steps))]
                        if lag and before
                        else current[node]
                    )
            current[name] = evaluate(order, values)[order[-1]]
        after = tuple(
            current[n] if lag == 1 or memory is None else before[n, lag - 1]
            for n, lag in self.slots
        )
        return tuple(values[root] for root in self.roots), after

    def run(self, faults: dict[Variable, int]) -> list[Values]:
        """The roots' values at each step."""
        rows, memory = [], None
        for step, clock in zip(self.time.steps, self.clock, strict=True):
            key = (
                clock,
                memory,
                tuple((source, state) for (source, at), state in faults.items() if at == step),
            )
            if key not in self._steps:
                self._steps[key] = self._step(*key)
            row, memory = self._steps[key]
            rows.append(row)
        return rows


def fmea(model: Core, order: int, on: Sequence[str], at: int | None, limit: int | None) -> Fmea:
    """Those that cause a top event come first, and then the likelier ones."""
    whole = Cone(model.nodes, map(ref, model.nodes))
    sampled = whole.fed_by(whole.sampled_reals())
    tops = [
        t for t in model.tops.values() if not Cone(model.nodes, [t.event, t.given]).sampled_reals()
    ]
    names = [
        n for n, node in model.nodes.items() if node.states and not node.hidden and n not in sampled
    ]
    query, running = lower_many(
        model, anything(), [t._replace(event=all_of([t.event, t.given])) for t in tops]
    )
    cone = Cone(query.model.nodes, [*map(ref, names), query.given, *running])
    if cone.sampled_reals():
        raise fault("a rule reads a real node, so no history is nominal", hint="use `dfm simulate`")
    runner, chances = _Runner(query.model, cone), Chances(model, cone.sources)
    if at is not None and at not in model.time.steps:
        raise fault(f"step {at} is outside the steps {model.time.start}..{model.time.end}")
    spans = {
        source: steps if at is None or len(steps) == 1 else [at] * (at in steps)
        for source, steps in drawn_steps(model, cone).items()
        if source.weights and (not on or source.node in on)
    }
    count = sum(len(steps) * (len(source.states) - 1) for source, steps in spans.items())
    if math.comb(count + 1, order) > MAX_ROWS:
        raise LimitError(f"{count:,} faults make over {MAX_ROWS:,} rows; choose with --on and --at")
    singles = [
        ((s, step), state)
        for s, steps in spans.items()
        for step in steps
        for state in range(1, len(s.states))
    ]
    nominal, shown = runner.run({}), len(names)
    usual = [held and nominal[-1][shown] for held in nominal[-1]]
    found = []
    for size in range(1, order + 1):
        for faults in map(dict, itertools.combinations(singles, size)):
            last = runner.run(faults)[-1]
            if len(faults) == size and last[shown]:
                caused = tuple(
                    t.name for n, t in enumerate(tops, shown + 1) if last[n] and not usual[n]
                )
                chance = math.prod(
                    chances.tables[chances.kind_at(t)][s][state] for (s, t), state in faults.items()
                )
                found.append((faults, caused, chance))
    found.sort(key=lambda row: (not row[1], len(row[0]), -row[2]))

    def effects(faults: dict[Variable, int]) -> tuple[Effect, ...]:
        rows, spans = runner.run(faults), []
        odd = [n for n in range(len(rows)) if rows[n] is not nominal[n]]
        for column, name in enumerate(names):
            changed = [(n, rows[n][column]) for n in odd if rows[n][column] != nominal[n][column]]
            for (_, value), run in itertools.groupby(
                enumerate(changed), lambda item: (item[1][0] - item[0], item[1][1])
            ):
                steps = [model.time.start + n for _, (n, _) in run]
                spans.append(
                    Effect(
                        node=name,
                        state=model.nodes[name].state_of(value),
                        start=steps[0],
                        end=steps[-1],
                    )
                )
        return tuple(sorted(spans, key=lambda effect: effect.start))

    modes = [
        FailureMode(faults=literals(model, f), probability=p, tops=t, effects=effects(f))
        for f, t, p in found[:limit]
    ]
    notes = [
        "each row has just its faults, with every other draw and free input nominal; effects are the differences from the history without faults"
    ]
    notes += ["faults that would break a rule are left out"] * bool(model.rules)
    notes += ["real nodes, and what they feed, are left out"] * bool(sampled)
    notes += [
        f"{t.name} happens with nothing broken" for n, t in enumerate(tops, shown + 1) if usual[n]
    ]
    notes += [f"the first {len(modes):,} of {len(found):,} are listed; see --limit and --all"] * (
        len(modes) < len(found)
    )
    return Fmea(count=len(found), modes=tuple(modes), notes=tuple(notes))
