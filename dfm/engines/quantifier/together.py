"""The probabilities of many top events of one step, such as the sequences of an event tree, from one circuit.

Method: the top events are the roots of one circuit. So the gates that they share are encoded once, and are built
once, in a shared decision diagram. If no variable order suits them all, each gets a diagram of its own.

Invariant: a top event that this leaves out is solved by the portfolio. So this changes how long an answer takes,
and never whether there is one.
"""

from __future__ import annotations

from collections.abc import Sequence

from dfm.circuits.circuit import flattened
from dfm.circuits.unrolled import Unrolled
from dfm.diagrams.mtbdd import flatten
from dfm.engines.quantifier import static_circuit
from dfm.engines.quantifier.probability import WHY_ZERO
from dfm.lowering.tops import at_the_only_step
from dfm.model.core import Core, Top
from dfm.model.errors import LimitError
from dfm.model.expr import TRUE
from dfm.results.probability import Probability
from dfm.runtime.work import TooBigError, affordable
from dfm.solvers.bdd import BddSolution
from dfm.solvers.construction import diagrams_of
from dfm.solvers.diagram import Diagram
from dfm.solvers.measure import Measure

_TOGETHER, _ALONE = 1 / 20, 1 / 200
"""The parts of one question's work that go to the shared diagram, and to each one of its own. What is spent on one
that does not finish is lost. They are judgements."""


def probabilities(model: Core, tops: Sequence[Top]) -> dict[str, Probability]:
    """Those that could be had in this way, by name."""
    tops = [top for top in tops if top.given is TRUE]
    if len(model.time.steps) > 1 or model.rules or model.checks or model.blocks or len(tops) < 2:
        return {}
    try:
        found = static_circuit.encoded(
            model.nodes, model.time.start, [at_the_only_step(top.event) for top in tops]
        )
    except (TooBigError, LimitError):
        return {}
    if found is None:
        return {}
    circuit = Unrolled(*found)
    if shared := _diagram(circuit, affordable() * _TOGETHER):
        return _read(model, tops, shared)
    answers: dict[str, Probability] = {}
    for top, root in zip(tops, circuit.roots, strict=True):
        if own := _diagram(circuit._replace(roots=[root]), affordable() * _ALONE):
            answers |= _read(model, [top], own)
    return answers


def _diagram(circuit: Unrolled, allowance: float) -> Diagram | None:
    circuit = circuit.trimmed()[0]
    task = diagrams_of(circuit._replace(gates=flattened(circuit.gates, circuit.roots)).trimmed()[0])
    try:
        while next(task) <= allowance:
            pass
    except StopIteration as done:
        diagram: Diagram = done.value
        return diagram
    except TooBigError:
        pass
    return None


def _read(model: Core, tops: Sequence[Top], diagram: Diagram) -> dict[str, Probability]:
    """A top event that depends on a free variable, or is certain, needs the notes that the portfolio gives."""
    measure, count = Measure(model, diagram, 1), len(tops)
    graph = flatten(diagram.bdd, [*diagram.roots, 1])
    values = measure.values(graph)[:count]
    frees = measure.dependence(graph, [(n, count) for n in range(count)])
    return {
        top.name: Probability(
            top=top.name,
            probability=value,
            method=BddSolution.method,
            bounds=(value, value),
            notes=() if value else (WHY_ZERO[root != 0],),
        )
        for top, root, value, free in zip(tops, diagram.roots, values, frees, strict=True)
        if value < 1 and root != 1 and not free
    }
