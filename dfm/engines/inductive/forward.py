"""The probability of each state of each node at each step, under the rules and observations."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dfm.diagrams.buffers import Reals
from dfm.diagrams.graph import flatten
from dfm.diagrams.machine import EXITS
from dfm.engines.compile.chain import Chain, explore
from dfm.engines.compile.diagram import Diagram
from dfm.engines.compile.plan import GIVEN, OBSERVED, Plan
from dfm.engines.compile.race import finish
from dfm.engines.compile.routes import chain_or_diagram
from dfm.engines.inductive.watching import batches, state_tests
from dfm.engines.quantify.conditions import SMALLEST, absent, contradiction, improbable, ratio
from dfm.engines.quantify.measure import Measure
from dfm.engines.quantify.stepwise import Stepwise, rescale
from dfm.model.core import Query
from dfm.results import Forward, StepStates

Column = list[float | None]


def forward(query: Query, names: Sequence[str]) -> Forward:
    """The states of the named nodes, given the query's condition over the whole mission."""
    model, time = query.model, query.model.time
    columns: dict[tuple[str, str], Column] = {}
    free: dict[str, dict[str, None]] = {}
    for batch in batches(model, names):
        keys = [(name, state) for name in batch for state in model.nodes[name].states or ()]
        plan = Plan(query, [test for name in batch for test in state_tests(model.nodes[name])])
        wanted = [(time.end, GIVEN)]
        wanted += [(step, OBSERVED + n) for n in range(len(keys)) for step in time.steps]
        found = chain_or_diagram(plan, wanted)
        if not (isinstance(found, Chain) or plan.has_free) and _underflows(query, found):
            found = finish(explore(plan))
        if isinstance(found, Chain) and not plan.has_free:
            columns.update(zip(keys, _on_chain(found, len(keys)), strict=True))
            continue
        values = _on_diagram(query, found.diagram(wanted) if isinstance(found, Chain) else found)
        for position, key in enumerate(keys):
            part = values[position * len(time.steps) : (position + 1) * len(time.steps)]
            columns[key] = [None if depends else value for value, depends in part]
            for _, depends in part:
                if depends:
                    free.setdefault(key[0], {}).update(dict.fromkeys(depends))
    steps = tuple(
        StepStates(
            time=step,
            elapsed=time.elapsed(step),
            nodes={
                name: {s: columns[name, s][position] for s in model.nodes[name].states or ()}
                for name in names
            },
        )
        for position, step in enumerate(time.steps)
    )
    return Forward(steps=steps, notes=tuple(absent(n, list(free[n])) for n in names if n in free))


def _underflows(query: Query, diagram: Diagram) -> bool:
    measure = Measure(query.model, diagram, diagram.roots[0])
    return diagram.roots[0] > 1 and measure.values(measure.condition)[0] < SMALLEST


def _on_chain(chain: Chain, count: int) -> list[Column]:
    """Forward, then backward, so that what is observed later also informs the earlier steps."""
    solution = Stepwise(chain)
    solution.probability()
    stages = solution.stages()
    before = [masses for masses, _, _ in solution.flow(stages)]
    rows = []
    values: Reals | None = None
    for step, weights in reversed(stages):
        keep = [float(values is not None or seen[GIVEN]) for seen in step.signals]
        masses = step.by_signal(step.graph.forward(weights, before.pop()), values)
        shown = [
            (m, seen) for m, k, seen in zip(masses, keep, step.signals, strict=True) if m and k
        ]
        total = math.fsum(mass for mass, _ in shown)
        if not total:
            raise improbable(solution.query)
        rows.append(
            [
                ratio(math.fsum([mass for mass, seen in shown if seen[signal]]), total)
                for signal in range(OBSERVED, OBSERVED + count)
            ]
        )
        values = step.graph.backward(weights, step.at_terminals(values, keep))
        for absorbing in range(EXITS):
            values.put(absorbing, 0)
        rescale(values)
    return [list(column) for column in zip(*reversed(rows), strict=True)]


def _on_diagram(query: Query, diagram: Diagram) -> list[tuple[float, list[str]]]:
    given, *tests = diagram.roots
    if not given:
        raise contradiction(query)
    measure = Measure(query.model, diagram, given)
    graph = flatten(diagram.logic, [given, *(diagram.logic.both(given, test) for test in tests)])
    whole, *parts = measure.values(graph)
    if whole < SMALLEST:
        raise improbable(query)
    depends = measure.dependence(graph, [(n + 1, 0) for n in range(len(parts))])
    return [(ratio(part, whole), free) for part, free in zip(parts, depends, strict=True)]
