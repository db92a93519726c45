"""The route for wide models: one circuit for the whole mission, built under rival orders."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dfm.diagrams.gates import Builder, Gates
from dfm.diagrams.logic import Logic
from dfm.diagrams.ordering import Orders
from dfm.engines.compile.circuit import Circuit, Gate, flattened, is_monotone, reachable, renumbered
from dfm.engines.compile.diagram import Diagram, Wanted
from dfm.engines.compile.orders import Candidate, candidates
from dfm.engines.compile.plan import Plan
from dfm.engines.compile.race import Contender
from dfm.model.core import Variable

_PYTHON_GATE = 100
"""What handling a gate in Python costs, in steps of a kernel's work."""
_SMOOTHING = 30_000
_MAX_HANDICAP = 12.0
"""However far behind an order is, it gets this part of the leader's work."""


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
    return Unrolled(circuit.gates, inputs, [signals[time][signal] for time, signal in wanted])


def _simplified(circuit: Unrolled, timed: bool) -> Unrolled:
    """Only the gates under the roots, in the order in which they will be built."""
    gates = circuit.gates if timed else flattened(circuit.gates, circuit.roots)
    gates, moved = renumbered(gates, reachable(gates, circuit.roots))
    inputs = {moved[gate]: what for gate, what in circuit.inputs.items() if gate in moved}
    return Unrolled(gates, inputs, [moved[root >> 1] << 1 | root & 1 for root in circuit.roots])


class _Attempt:
    """Building under one order."""

    def __init__(self, circuit: Unrolled, gates: Gates, candidate: Candidate) -> None:
        self.circuit, self.gates, self.candidate = circuit, gates, candidate
        self.builder: Builder | None = None
        self.variables: list[Variable] = []

    def start(self) -> Builder:
        inputs = self.circuit.inputs
        self.variables = list(dict.fromkeys(inputs[gate][0] for gate in self.candidate.find()))
        logic = Logic([len(source.states) for source, _ in self.variables])
        first = dict(zip(self.variables, logic.firsts.tolist(), strict=True))
        levels = {gate: first[variable] + bit for gate, (variable, bit) in inputs.items()}
        self.builder = Builder(logic, self.gates, levels, self.circuit.roots)
        return self.builder

    def claim(self, rivals: list[Builder]) -> float:
        """The lower, the sooner its turn: its work, raised if a rival got further with less."""
        if self.builder is None:
            return self.candidate.cost
        work, position = self.builder.logic.work + _SMOOTHING, self.builder.position
        passed = [
            rival.work_at(position) + _SMOOTHING for rival in rivals if rival.position > position
        ]
        return work * min(_MAX_HANDICAP, max(1.0, work / min(passed, default=work)) ** 4)


def build(plan: Plan, wanted: Sequence[Wanted]) -> Contender[Diagram]:
    """The wanted diagrams, under whichever order gets there first.

    All the orders build the same gates in the same sequence, so their progress can be compared.
    """
    spent: float = _PYTHON_GATE * sum(
        len(r.steps) * len(plan.circuits[r.kind].gates) for r in plan.runs
    )
    yield spent
    circuit = _simplified(unroll(plan, wanted), len(plan.model.time.steps) > 1)
    gates = Gates(circuit.gates)
    times = {gate: variable[1] for gate, (variable, _) in circuit.inputs.items()}
    orders = candidates(Orders(gates, circuit.roots), gates.size, times)
    attempts = [_Attempt(circuit, gates, candidate) for candidate in orders]
    turn = attempts[0]
    while True:
        spent += 0 if turn.builder else turn.candidate.cost
        builder = turn.builder or turn.start()
        before = builder.logic.work
        if builder.run(before * 9 // 8 + _SMOOTHING):
            break
        spent += builder.logic.work - before
        yield spent
        rivals = [attempt.builder for attempt in attempts if attempt.builder]
        turn = min(attempts, key=lambda attempt: attempt.claim(rivals))
    monotone = is_monotone(circuit.gates, circuit.roots[0])
    return Diagram(builder.logic, turn.variables, builder.results(), monotone)
