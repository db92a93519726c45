"""The route for wide models: the whole mission's circuit, built under rival orders."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from dfm.diagrams.expansion import expand
from dfm.diagrams.gates import Builder, Gates
from dfm.diagrams.graph import flatten
from dfm.diagrams.logic import Logic
from dfm.diagrams.store import BudgetError
from dfm.engines.compile.circuit import Gate, is_monotone
from dfm.engines.compile.diagram import Diagram, Wanted
from dfm.engines.compile.modules import split_modules
from dfm.engines.compile.orders import Candidate, candidates
from dfm.engines.compile.plan import Plan
from dfm.engines.compile.race import EFFORT, Contender, TooBigError, rivalry
from dfm.engines.compile.unrolled import Unrolled, unroll
from dfm.model.core import Variable

T = TypeVar("T")
Rival = Callable[[Unrolled], Contender[T]]
"""Another way to what is wanted of a circuit."""

_PYTHON_GATE, SIMPLIFYING = 100, 200
"""In steps of a kernel's work: handling a gate in Python, and simplifying, for each argument."""
_SMOOTHING, _FORESIGHT = 30_000, 6


def laid_out(
    circuit: Unrolled, order: Sequence[int]
) -> tuple[Logic, list[Variable], dict[int, int]]:
    """The variables in the order of their inputs, and each input's level."""
    variables = list(dict.fromkeys(circuit.inputs[gate][0] for gate in order))
    logic = Logic([len(source.states) for source, _ in variables])
    first = dict(zip(variables, logic.firsts.tolist(), strict=True))
    return logic, variables, {gate: first[v] + bit for gate, (v, bit) in circuit.inputs.items()}


class _Attempt:
    """Building under one order."""

    def __init__(self, circuit: Unrolled, gates: Gates, candidate: Candidate) -> None:
        self.circuit, self.gates, self.candidate = circuit, gates, candidate
        self.builder: Builder | None = None
        self.variables: list[Variable] = []

    def start(self) -> Builder:
        logic, self.variables, levels = laid_out(self.circuit, self.candidate.find())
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
        return float(
            work * min(self.candidate.patience, max(1.0, work / min(passed, default=work)) ** 4)
        )


def _race(circuit: Unrolled) -> Contender[Diagram]:
    """All the orders build the same gates in the same sequence, so their progress can be compared.

    Against the chain, it is billed for more than its work while most of its gates are yet to come.
    """
    foresight = _FORESIGHT if len({time for (_, time), _ in circuit.inputs.values()}) > 1 else 1
    gates = Gates(circuit.gates)
    attempts = [_Attempt(circuit, gates, candidate) for candidate in candidates(circuit, gates)]
    turn, spent = min(attempts, key=lambda attempt: attempt.claim([])), 0.0
    while True:
        spent += 0 if turn.builder else min(turn.candidate.cost, spent)
        builder = turn.builder or turn.start()
        before = builder.logic.work
        if builder.run(before * 9 // 8 + _SMOOTHING):
            return Diagram(builder.logic, turn.variables, builder.results())
        spent += builder.logic.work - before
        yield spent * min(foresight, gates.size / (builder.position + 1))
        rivals = [attempt.builder for attempt in attempts if attempt.builder]
        turn = min(attempts, key=lambda attempt: attempt.claim(rivals))


def build(
    plan: Plan, wanted: Sequence[Wanted], rival: Rival[T] | None = None
) -> Contender[Diagram | T]:
    """The wanted diagrams, under whichever order gets there first.

    Once they have cost as much as simplifying the circuit would, that is done, and the ``rival`` enters.
    """
    setup: float = _PYTHON_GATE * plan.size
    setup *= len(plan.model.time.steps) > 1  # The circuit of a single step is already made.
    yield setup
    circuit = unroll(plan, wanted)
    diagrams, price = _diagrams(circuit), SIMPLIFYING * circuit.wires
    try:
        while (spent := next(diagrams)) < price:
            yield setup + spent
        yield (setup := setup + spent + price)
        from dfm.engines.compile.rewrite import simplified

        if (simpler := simplified(circuit)).wires < 0.95 * circuit.wires:
            diagrams = _diagrams(simpler)
        rivals: list[Contender[Diagram | T]] = [rival(simpler)] if rival else []
        race = rivalry([diagrams, *rivals])
        while True:
            yield setup + next(race)
    except StopIteration as done:
        result: Diagram | T = done.value
        return result


def _diagrams(whole: Unrolled) -> Contender[Diagram]:
    simple = {gate for gate, ((source, _), _) in whole.inputs.items() if len(source.states) == 2}
    gates, modules = split_modules(whole.gates, whole.roots, simple)
    inputs = dict(whole.inputs)
    for gate in sorted(modules):  # In the race, a module goes by the name of one of its inputs.
        inner = gate
        while inner not in inputs:
            inner = whole.gates[inner][1][-1] >> 1
        inputs[gate] = inputs[inner]
    reduced, moved = Unrolled(gates, inputs, whole.roots).trimmed()
    diagram = yield from _race(reduced)
    if standing := {inputs[gate][0]: body for gate, body in modules.items() if gate in moved}:
        diagram = _expanded(diagram, whole, standing)
    return diagram._replace(monotone=is_monotone(whole.gates, whole.roots[0]))


def _expanded(diagram: Diagram, whole: Unrolled, modules: Mapping[Variable, Gate]) -> Diagram:
    gates = list(whole.gates)
    inputs = dict(whole.inputs)
    gate_of = {what: gate for gate, what in inputs.items()}
    parts = []
    for variable in diagram.variables:
        if variable in modules:
            gates.append(modules[variable])
            parts.append(2 * len(gates) - 2)
            continue
        for bit in range(len(variable[0].states) - 1):
            if (variable, bit) not in gate_of:
                gate_of[variable, bit], inputs[len(gates)] = len(gates), (variable, bit)
                gates.append((1, ()))
            parts.append(2 * gate_of[variable, bit])
    circuit, _ = Unrolled(gates, inputs, parts).trimmed()
    logic, variables, levels = laid_out(circuit, sorted(circuit.inputs))
    builder = Builder(logic, Gates(circuit.gates), levels, circuit.roots)
    builder.run(1 << 62)
    graph = flatten(logic, builder.results())
    logic.budget = logic.work + int(min(EFFORT.get(), 1 << 61))
    try:
        return Diagram(logic, variables, expand(diagram.logic, diagram.roots, logic, graph))
    except BudgetError:
        raise TooBigError("the model is too big for an exact answer") from None
    finally:
        logic.budget = 1 << 62
