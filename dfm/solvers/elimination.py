"""The elimination route: a probability by variable elimination, for circuits whose BDDs are too
big.

This is the exact inference of Bayesian networks, also known as the contraction of a tensor network.
A BDD must remember all that its upper variables leave open. Elimination works through the circuit
as a tree instead, and so needs only the wires that cross from one part to the rest. It gives a
number, and no implicants.

Invariants: the order of the joins depends on no probability, and nothing is subtracted.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Self

from dfm.circuits.circuit import pairs_in
from dfm.circuits.factor_graph import (
    FactorGraph,
    GateFactor,
    factor_graph,
    first_order,
    without_buses,
)
from dfm.diagrams.annealing import ContractionTree
from dfm.model.chance import Chances, questions
from dfm.runtime.work import Forecast, Metered, Work, counted_as, metered, unmetered
from dfm.solvers.conditions import SMALLEST, ratio
from dfm.solvers.contraction import Joins, contract
from dfm.solvers.problem import Problem
from dfm.solvers.solution import Solution, Tables

_FACTOR_WORK, _WIRE_WORK, _DENSE_WORK = 600, 0.1, 4e-4
"""Estimates, in steps of work, of one factor in Python, of one wire in annealing, and of one unit
of a contraction tree's cost. They decide when to stop annealing, and never change a value.
"""
_PLANNING, _JOINING = 2.0, 0.3
"""What a step of work counts for: much while planning, which may lead nowhere, and little while
joining, when the end is sure. Higher figures leave more turns to the BDDs. Both are judgements.
"""
_SWEEPS, _POLISH = (200, 400, 800, *[1600] * 12), 100
"""The sweeps of each attempt at annealing, and of the last pass over the chosen tree. Short
attempts come first, so that an easy circuit pays little. They are judgements.
"""
_HOPELESS = 2.0**46
"""The cost of a tree at which annealing is given up. It comes to over 200 times the default work.
It is a judgement.
"""
_EXPECTED_GAIN = (16, 6, 3, 2, *[1.5] * 11)
"""After each attempt, how much cheaper further annealing may yet make the best tree. Larger figures
keep the forecast hopeful for longer, so an interval waits. They are judgements.
"""
_OVERHEAD = 5
"""An estimate of the route's whole work over that of its joins, with the annealing and the equal
share that the BDDs get meanwhile. Only the forecast uses it.
"""


class _Contraction(NamedTuple):
    """How to find one root's probability. ``inputs`` gives an input's gate in the circuit."""

    gate_factors: list[GateFactor]
    joins: Joins
    inputs: dict[int, int]


class EliminationSolution(Solution):
    """A query without free variables, solved at its last step."""

    method = "exact: variable elimination"

    def __init__(self, problem: Problem, contractions: list[_Contraction]) -> None:
        self.query, self.chances = problem.query, Chances(problem.query.model, problem.plan.sources)
        self._circuit, self._contractions = problem.simplified, contractions

    def evaluation(self, tables: Tables = None) -> Work[float | None]:
        """The same as ``evaluate``, in pieces."""
        tables, values = tables or self.chances.tables, []
        for gate_factors, joins, inputs in self._contractions:
            input_chances = {}
            for wire, gate in inputs.items():
                (source, time), bit = self._circuit.inputs[gate]
                input_chances[wire] = questions(tables[self.chances.kind_at(time)][source])[bit]
            values.append((yield from contract(gate_factors, joins, input_chances)))
        return ratio(*values) if values[1] >= SMALLEST else None

    def evaluated(self) -> Work[Self]:
        """The same solution, with its own value worked out."""
        return self._replace(_own_value=((yield from self.evaluation()),))

    def evaluate(self, tables: Tables = None) -> float | None:
        """P(top | condition) with these probabilities; None if the condition has none."""
        return unmetered(self.evaluation(tables))


def run(problem: Problem) -> Metered[Solution]:
    """The elimination route. If it finds no way, it never finishes.

    It leaves a value of 0 or 1 to the diagrams, which alone can tell the impossible from the improbable.
    """
    return metered(_work(problem))


def _work(problem: Problem) -> Work[Solution]:
    while problem.plan.has_free:
        yield math.inf
    circuit, forecast = problem.simplified, Forecast(0)
    yield _PLANNING * _FACTOR_WORK * pairs_in(circuit.gates)
    contractions, expected = [], 0.0
    problem.forecasts["elimination"] = forecast
    for root in circuit.roots:
        graph = factor_graph(circuit.gates, root)
        gate_factors, tree = without_buses(graph, (yield from _order(graph, forecast)))
        tree.anneal(_POLISH, 6, 20)
        contractions.append(_Contraction(gate_factors, tree.joins(), graph.inputs))
        expected += _DENSE_WORK * tree.cost()
    yield _JOINING * expected / 2  # The diagrams may well be done before this could be.
    solution = yield from counted_as(
        _JOINING / 2, EliminationSolution(problem, contractions).evaluated()
    )
    while solution.own_value() in (None, 0, 1):
        forecast.work = math.inf
        yield math.inf
    return solution


def _order(graph: FactorGraph, forecast: Forecast) -> Work[ContractionTree]:
    """Anneal afresh and ever longer, until that has cost a good part of what the best order will."""
    best, spent = None, 0.0
    for attempt, sweeps in enumerate(_SWEEPS):
        while (tree := first_order(graph, attempt)) is None:
            forecast.work = math.inf
            yield math.inf
        cost = _WIRE_WORK * sweeps * tree.work
        yield _PLANNING * cost
        tree.anneal(sweeps, 3, 12)
        best = min(best or tree, tree, key=ContractionTree.cost)
        spent += cost + _FACTOR_WORK * len(graph.gate_factors)
        forecast.work = _OVERHEAD * _JOINING * _DENSE_WORK * best.cost() / _EXPECTED_GAIN[attempt]
        if 4 * spent >= _DENSE_WORK * best.cost():
            break
        hopeless = attempt and best.cost() > _HOPELESS
        yield math.inf if hopeless else _PLANNING * _FACTOR_WORK * len(graph.gate_factors)
    assert best is not None
    return best
