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
from dfm.model.expr import all_of
from dfm.model.structure import Cone
from dfm.runtime.work import Forecast, Metered, TooBigError, Work, affordable, metered
from dfm.solvers.junction import evidence, factors, inference, network, planning, solution, tree
from dfm.solvers.problem import Need, Problem
from dfm.solvers.solution import Solution

if TYPE_CHECKING:
    from dfm.solvers.junction.factors import Function

_LOADING, _NODE_WORK = 400_000, 300
"""Estimates, in steps of work, of importing NumPy, and of one node at one step."""
_HANDICAP, _BOOLEAN_HANDICAP = 4, 16
"""What this route's work counts for where the model has no big table of draws, and where it is also a
Boolean model of one step. The diagrams are nearly always better at those. They are judgements."""
_SURE = 0.25
"""What the passes count for, since the end is then sure. More leaves more turns to the other routes."""
_EVALUATIONS = 100
"""How many evaluations are charged beforehand, if many are to come. A diagram is far cheaper to evaluate."""
_LARGEST, _KEPT = 1 << 27, 1 << 29
"""The most cells of one table, and of all that are kept for the pass back. They take 1 and 4 gigabytes."""


def run(problem: Problem) -> Metered[Solution]:
    """Unroll, choose the trees, and pass the messages."""
    model = problem.query.model
    is_boolean = not problem.timed and all(len(n.states or ()) <= 2 for n in model.nodes.values())
    handicap = 1 if problem.table_work else _BOOLEAN_HANDICAP if is_boolean else _HANDICAP
    forecast = problem.forecasts["junction"] = Forecast(0)
    spent = 0 if problem.table_work else _LOADING + handicap * _NODE_WORK * len(model.nodes)
    yield spent
    return (yield from metered(_Attempt(problem, handicap, forecast).run(spent)))


class _Attempt:
    def __init__(self, problem: Problem, handicap: float, forecast: Forecast) -> None:
        self._needs, self._handicap, self._forecast = problem.needs, handicap, forecast
        self._asked, self._query = problem.query, slicing.without_fixed(problem.query)
        self._pass_work = 0.0

    def run(self, spent: float) -> Work[Solution]:
        yield spent
        query, needs = self._query, self._needs
        joint = all_of([query.top, query.given])
        watched = [test for group in query.observed for test in group]
        ends = [joint, query.given] if Need.CURVE in needs else [query.top, query.given]
        cone = discrete_cone(query.model, [*ends, *watched])
        if any(source.weights is None for source in cone.sources):
            raise TooBigError
        net, steps = yield from self._unrolled(cone)
        signals, curve, observed = {}, None, None
        top, given = steps[-1][:2]
        if Need.CURVE in needs:
            first = query.defined_from - query.model.time.start
            curve = yield from self._watching(net, [], [own[:2] for own in steps[first:]])
        if Need.MARGINALS in needs:
            observed = yield from self._watching(net, [given], [own[2:] for own in steps])
        if Need.DERIVATIVES in needs or not (curve or (observed and Need.VALUE not in needs)):
            for signal, known in ((JOINT, [top, given]), (GIVEN, [given])):
                part = evidence.given(net.factors, known)
                order = yield from self._order(part)
                signals[signal] = self._inference(part, order, Need.DERIVATIVES in needs)
        passes = 3 if observed or curve or Need.DERIVATIVES in needs else 1
        if Need.REPEATS in needs and (self._handicap > 1 or Need.DERIVATIVES not in needs):
            passes += _EVALUATIONS
        self._forecast.work = cost = _SURE * self._handicap * passes * self._pass_work
        yield cost
        chances = Chances(query.model, cone.sources)
        found = solution.JunctionSolution(
            self._asked, chances, signals, curve, observed, self._pass_work
        )
        if observed:
            found.marginals()
        elif found.own_value() in (None, 0, 1) and self._handicap > 1:
            raise TooBigError  # The diagrams can tell the impossible from the improbable.
        return found

    def _unrolled(self, cone: Cone) -> Work[tuple[network.Network, list[list[Function]]]]:
        """The network, and the cone's roots at each step."""
        time = self._query.model.time
        keeps_zeros = self._needs & (Need.CURVE | Need.DERIVATIVES | Need.REPEATS)
        net, steps = network.Network(cone, time, not keeps_zeros), []
        count = len(time.steps)
        for done in range(1, count + 1):
            before = net.work
            net.advance()
            steps.append(list(map(net.value, cone.roots)))
            yield self._handicap * (net.work - before)
            if 1 < done < count and done.bit_count() == 1:
                order = yield from self._order(
                    evidence.Subnetwork(dict(enumerate(net.factors)), {}), 0
                )
                work = net.work + _SURE * planning.CELL_WORK * order.cells
                self._forecast.work = self._handicap * work * count / done
                if order.cells > done * planning.HOPELESS / count:
                    raise TooBigError
        return net, steps

    def _order(self, part: evidence.Subnetwork, share: float = 1 / 8) -> Work[planning.Order]:
        search = planning.best_order(part.factors.values(), share * affordable() / self._handicap)
        try:
            while True:
                yield self._handicap * next(search)
        except StopIteration as done:
            order: planning.Order = done.value
            return order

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
        variables = sorted({test.variable for own in tests for test in own} - {factors.CONSTANT})
        part = evidence.given(net.factors, known, variables)
        order = yield from self._order(part)
        return solution.Watched(tests, [(self._inference(part, order, True), variables)])
