"""The junction tree route: the mission as a Bayesian network of many-valued tables.

The other routes make Boolean variables of every row's draw, so a table of many random rows is beyond them.
Here its cost is its size. What limits this route is the *width* of the network, which is how many variables
must be held together. A timed model is unrolled, and its width is tried as the steps double, so that a wide
one is given up early.

Invariant: the trees depend on no parameter, so they serve any value of one that sets only probabilities.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dfm.circuits.plan import GIVEN, JOINT, discrete_cone
from dfm.lowering import slicing
from dfm.model.chance import Chances
from dfm.model.expr import TRUE, all_of
from dfm.model.structure import Cone
from dfm.runtime.work import Forecast, Metered, TooBigError, Work, affordable, counted_as, metered
from dfm.solvers.junction import (
    evidence,
    factors,
    grouping,
    inference,
    network,
    planning,
    solution,
    tree,
)
from dfm.solvers.problem import Need, Problem
from dfm.solvers.solution import Solution

if TYPE_CHECKING:
    from dfm.solvers.junction.factors import Function

_LOADING, _NODE_WORK = 400_000, 300
"""Estimates, in steps of work, of importing NumPy, and of one node at one step."""
_TIMED_HANDICAP, _HANDICAP, _BOOLEAN_HANDICAP = 2, 4, 16
"""What this route's work counts for: in a timed model where it has a head start, wherever it has none, and in a
Boolean model of one step without one. The diagrams are ever likelier to be better. They are judgements."""
_SURE = 0.25
"""What the passes count for, since the end is then sure. More leaves more turns to the other routes."""
_EVALUATIONS = 100
"""How many evaluations are charged beforehand, if many are to come. A diagram is far cheaper to evaluate."""
_LARGEST, _KEPT = 1 << 27, 1 << 28
"""The most cells of one table, and of all that are kept for the pass back. They take 1 and 2 gigabytes."""


def run(problem: Problem) -> Metered[Solution]:
    """Unroll, choose the trees, and pass the messages."""
    nodes = problem.query.model.nodes.values()
    if problem.timed:
        handicap = _TIMED_HANDICAP if problem.head_start else _HANDICAP
    elif problem.head_start:
        handicap = 1
    else:
        is_boolean = all(len(node.states or ()) <= 2 for node in nodes)
        handicap = _BOOLEAN_HANDICAP if is_boolean else _HANDICAP
    start = handicap * (_LOADING + _NODE_WORK * len(nodes))
    yield start
    return (yield from counted_as(handicap, metered(_Attempt(problem, handicap).run()), start))


class _Attempt:
    def __init__(self, problem: Problem, handicap: float) -> None:
        self._needs, self._handicap = problem.needs, handicap
        self._asked, self._query = problem.query, slicing.without_fixed(problem.query)
        self._forecast = problem.forecasts["junction"] = Forecast(0)
        self._most_work = affordable() / handicap
        self._pass_work = 0.0

    def run(self) -> Work[Solution]:
        query, needs = self._query, self._needs
        top = all_of([query.top, query.given]) if Need.CURVE in needs else query.top
        tests = [test for group in query.observed for test in group]
        cone = discrete_cone(query.model, [top, query.given, *tests])
        if any(source.weights is None for source in cone.sources):
            raise TooBigError
        net, steps = yield from self._unrolled(cone)
        signals, curve, observed = {}, None, None
        last, goes_back = steps[-1], bool(needs & (Need.CURVE | Need.MARGINALS | Need.DERIVATIVES))
        if Need.CURVE in needs:
            first = query.defined_from - query.model.time.start
            curve = yield from self._watching(net, [], [own[:2] for own in steps[first:]])
        if Need.MARGINALS in needs:
            observed = yield from self._watching(net, last[1:2], [own[2:] for own in steps])
        if Need.DERIVATIVES in needs or not (curve or needs is Need.MARGINALS):
            for signal, known in ((JOINT, last[:2]), (GIVEN, last[1:2])):
                part = evidence.given(net.factors, known)
                order = yield from planning.best_order(part.factors.values(), self._most_work / 8)
                signals[signal] = self._inference(part, order, goes_back)
        work = _SURE * self._pass_work * (3 if goes_back else 1)
        if Need.REPEATS in needs and self._handicap > 1:
            work += min(_EVALUATIONS * self._pass_work, self._most_work / 8)
        self._forecast.work = self._handicap * work
        yield work
        chances = Chances(query.model, cone.sources)
        found = solution.JunctionSolution(
            self._asked, chances, signals, curve, observed, self._pass_work
        )
        is_extreme = not found.is_possible() if observed else found.own_value() in (None, 0, 1)
        if is_extreme and self._handicap > 1:
            yield self._most_work / 8  # The diagrams can tell the impossible from the improbable.
        return found

    def _unrolled(self, cone: Cone) -> Work[tuple[network.Network, list[list[Function]]]]:
        """The network, and the cone's roots at each step. The first two may be left true until the last."""
        time = self._query.model.time
        keeps_zeros = self._needs & (Need.CURVE | Need.DERIVATIVES | Need.REPEATS)
        net, steps = network.Network(cone, time, not keeps_zeros), []
        count = len(time.steps)
        for done in range(1, count + 1):
            before = net.work
            net.advance()
            is_read = done == count or Need.CURVE in self._needs
            ends = [net.value(root if is_read else TRUE) for root in cone.roots[:2]]
            steps.append([*ends, *map(net.value, cone.roots[2:])])
            yield net.work - before
            if 1 < done < count and done.bit_count() == 1:
                order = yield from planning.best_order(net.factors, 0)
                work = net.work + _SURE * planning.CELL_WORK * order.cells
                self._forecast.work = self._handicap * work * count / done
                if order.cells * count / done > planning.HOPELESS:
                    raise TooBigError
        return net, steps

    def _inference(
        self, part: evidence.Subnetwork, order: planning.Order, goes_back: bool
    ) -> inference.Inference:
        if order.cells > planning.HOPELESS:
            raise TooBigError
        made = tree.Tree(list(part.factors.values()), order.variables)
        if made.largest > _LARGEST or (goes_back and made.cells > _KEPT):
            raise TooBigError
        self._pass_work += made.work
        return inference.Inference(part, made)

    def _watching(
        self, net: network.Network, known: Sequence[Function], tests: Sequence[Sequence[Function]]
    ) -> Work[solution.Watched]:
        asked = sorted({test.variable for own in tests for test in own} - {factors.CONSTANT})
        groups = yield from grouping.groups(net.factors, known, asked, self._most_work)
        trees = [(self._inference(own.part, own.order, True), own.variables) for own in groups]
        return solution.Watched(tests, trees)
