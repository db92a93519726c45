"""The route for wide models: one circuit for the whole mission, built under rival orders."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dfm.diagrams.gates import Builder, Gates
from dfm.diagrams.logic import Logic
from dfm.engines.compile.circuit import Circuit, Gate, is_monotone, reachable, renumbered
from dfm.engines.compile.diagram import Diagram, Wanted
from dfm.engines.compile.orders import depth_first
from dfm.engines.compile.plan import Plan
from dfm.engines.compile.race import Contender, rivalry
from dfm.model.core import Variable

_PYTHON_GATE = 100
"""What handling a gate in Python costs, in steps of a kernel's work."""


class Unrolled(NamedTuple):
    """A circuit whose ``inputs`` each ask about one off-nominal state of a basic variable."""

    gates: list[Gate]
    inputs: dict[int, tuple[Variable, int]]
    roots: list[int]


def unroll(plan: Plan, wanted: Sequence[Wanted]) -> Unrolled:
    """Join the circuits of all the steps."""
    if len(plan.model.time.steps) == 1:
        only, time = plan.circuits[0], plan.model.time.start
        draws = {gate: ((source, time), bit) for gate, (source, bit) in only.draws.items()}
        return Unrolled(only.gates, draws, [only.signals[signal] for _, signal in wanted])
    circuit = Circuit()
    inputs: dict[int, tuple[Variable, int]] = {}
    signals: dict[int, list[int]] = {}
    state: list[int] = []
    for run in plan.runs:
        step = plan.circuits[run.kind]
        inner = [(gate, need, args) for gate, (need, args) in enumerate(step.gates) if args]
        for time in run.steps:
            edges = [0] * len(step.gates)
            for gate, edge in zip(step.memory, state, strict=True):
                edges[gate] = edge
            edges[0] = 0
            for gate, (source, bit) in step.draws.items():
                edges[gate] = circuit.input()
                inputs[edges[gate] >> 1] = ((source, time), bit)
            for gate, need, args in inner:
                edges[gate] = circuit.at_least(need, [edges[a >> 1] ^ a & 1 for a in args])
            signals[time] = [edges[edge >> 1] ^ edge & 1 for edge in step.signals]
            state = [edges[edge >> 1] ^ edge & 1 for edge in step.following]
    roots = [signals[time][signal] for time, signal in wanted]
    gates, moved = renumbered(circuit.gates, sorted(reachable(circuit.gates, roots)))
    inputs = {moved[gate]: what for gate, what in inputs.items() if gate in moved}
    return Unrolled(gates, inputs, [moved[root >> 1] << 1 | root & 1 for root in roots])


def build(plan: Plan, wanted: Sequence[Wanted]) -> Contender[Diagram]:
    """The wanted diagrams, under whichever order gets there first."""
    setup = _PYTHON_GATE * sum(len(r.steps) * len(plan.circuits[r.kind].gates) for r in plan.runs)
    yield setup
    circuit = unroll(plan, wanted)
    times = {gate: variable[1] for gate, (variable, _) in circuit.inputs.items()}
    walks = depth_first(circuit.gates, circuit.roots, times)
    race = rivalry([_attempt(circuit, walk, turn) for turn, walk in enumerate(walks)])
    try:
        while True:
            yield setup + next(race)
    except StopIteration as done:
        diagram: Diagram = done.value
    return diagram._replace(monotone=is_monotone(circuit.gates, circuit.roots[0]))


def _attempt(circuit: Unrolled, walk: list[int], turn: int) -> Contender[Diagram]:
    setup = _PYTHON_GATE * len(walk)
    yield setup if turn else 0
    variables = list(dict.fromkeys(circuit.inputs[g][0] for g in walk if g in circuit.inputs))
    logic = Logic([len(source.states) for source, _ in variables])
    first = dict(zip(variables, logic.firsts.tolist(), strict=True))
    gates, moved = renumbered(circuit.gates, walk)
    levels = {moved[g]: first[v] + bit for g, (v, bit) in circuit.inputs.items() if g in moved}
    roots = [moved[root >> 1] << 1 | root & 1 for root in circuit.roots]
    builder = Builder(logic, Gates(gates), levels, roots)
    while not builder.run(logic.work * 5 // 4 + 50_000):
        yield setup + logic.work
    return Diagram(logic, variables, builder.results())
