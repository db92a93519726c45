"""The Markov route: exact probabilities on the chain of all the states that can be reached.

Mass flows forward through the steps, and values flow back, as in the forward-backward algorithm for
hidden Markov models. The route suits long and narrow models, since its cost is linear in the steps.

Invariants: the chain depends on no probability. The masses are rescaled on the way only by powers
of two, which is exact, so an unlikely condition loses no digits. Where even that may not do, there is no value.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from dfm.circuits.plan import GIVEN, JOINT, OBSERVED
from dfm.diagrams.buffers import Reals
from dfm.diagrams.mtbdd import Weights
from dfm.diagrams.reachability import EXITS
from dfm.diagrams.step_graph import StepGraph
from dfm.model.chance import Chances
from dfm.model.expr import TRUE
from dfm.model.interval import Number
from dfm.runtime.work import Forecast, Metered
from dfm.solvers import bdd, markov_sequences
from dfm.solvers.conditions import SMALLEST, contradiction, improbable, ratio
from dfm.solvers.markov_chain import MarkovChain, explore
from dfm.solvers.problem import Need, Problem
from dfm.solvers.solution import ByState, Column, RankedSequences, Solution, Tables, outcome_count

_WARM_UP = 3_000_000
"""The work before the forecast is trusted, since the first states cost the most. Less would give up
on chains that can be finished, and more makes an interval wait. It is a judgement.
"""
_FAINT = 1e-80
"""A step that keeps less than this part of the mass may have lost a state to underflow on the way."""


def run(problem: Problem) -> Metered[Solution]:
    """Explore the chain. Where it has free variables, its diagrams are what is solved."""
    forecast = problem.forecasts["markov"] = Forecast(_WARM_UP)
    chain = yield from explore(problem.plan, forecast)
    numeric = problem.needs != Need.REACHABILITY
    if Need.DIAGRAM in problem.needs or (numeric and problem.plan.has_free):
        return bdd.BddSolution(problem.query, chain.diagram(problem.wanted), problem.wanted)
    return MarkovSolution(chain)


def rescale(masses: Reals) -> float:
    """Bring a tiny total back toward 1 by a power of two, which is exact. Returns the factor."""
    total = masses.total()
    factor = math.ldexp(1.0, min(1000, -math.frexp(total)[1])) if 0 < total < 2.0**-64 else 1.0
    if factor != 1:
        masses.scale(factor)
    return factor


def joint_and_given(step: StepGraph, arrived: Reals) -> tuple[float, float]:
    """Of the mass at a step's terminals: that with the top event and its condition, and with the condition."""
    pairs = list(zip(step.by_signal(arrived), step.signals, strict=True))
    joint, given = (math.fsum(mass for mass, seen in pairs if seen[n]) for n in (JOINT, GIVEN))
    return joint, given


class MarkovSolution(Solution):
    """A query solved step by step. It has no free variables."""

    method = "exact: step by step over the reachable states"

    def __init__(self, chain: MarkovChain) -> None:
        self.chain, self.query = chain, chain.plan.query
        self.chances = Chances(self.query.model, chain.plan.sources)

    def stages(self, tables: Tables = None) -> list[tuple[StepGraph, Weights]]:
        """Each step's graph and probabilities."""
        chain, tables = self.chain, tables or self.chances.tables
        made: dict[tuple[int, int], tuple[StepGraph, Weights]] = {}
        stages = []
        for time, kind in zip(chain.time.steps, chain.kinds, strict=True):
            key = (kind, self.chances.kind_at(time))
            if key not in made:
                rows = [tables[key[1]][source] for source in chain.sources[kind]]
                made[key] = (chain.steps[kind], Weights(chain.bdds[kind], rows))
            stages.append(made[key])
        return stages

    def flow(
        self, stages: Sequence[tuple[StepGraph, Weights]]
    ) -> Iterator[tuple[Reals, Reals, float]]:
        """For each step: the states' mass before it, the terminals' mass, and the last rescaling."""
        masses, factor = self.chain.origin(), 1.0
        for step, weights in stages:
            arrived = step.graph.forward(weights, masses)
            yield masses, arrived, factor
            masses = step.by_target(arrived)
            factor = rescale(masses)

    def possible(self, signal: int, value: int = 1) -> bool:
        """Whether some history meets the condition, and ends with that value of a signal."""
        step = self.chain.steps[self.chain.kinds[-1]]
        reached = step.by_signal(step.graph.reach(self.chain.reachable()[-1]))
        return any(
            flag and seen[GIVEN] and seen[signal] == value
            for flag, seen in zip(reached, step.signals, strict=True)
        )

    def refusal(self) -> Exception:
        """The error for a condition of probability 0."""
        return (improbable if self.possible(GIVEN) else contradiction)(self.query)

    def underflows(self) -> bool:
        """Whether the condition can hold, but has no probability that this route can vouch for."""
        return self.query.given is not TRUE and self.own_value() is None and self.possible(GIVEN)

    def _arrivals(self, tables: Tables) -> Iterator[tuple[StepGraph, Reals, float]]:
        """Each step, its terminals' mass, and the least of that which can be divided by.

        Rescaling does not save a state that is far less likely than the others. Once one may have been lost,
        the rest of the condition must not be so unlikely that it could have rested on that state.
        """
        stages, floor = self.stages(tables), 0.0
        for (step, _), (masses, arrived, factor) in zip(stages, self.flow(stages), strict=True):
            floor *= factor
            if not floor and self.query.given is not TRUE:
                if factor > 1 / _FAINT:
                    floor = SMALLEST * factor
                elif masses.least() < SMALLEST:
                    floor = SMALLEST
            yield step, arrived, max(floor, SMALLEST)

    def _read(self, step: StepGraph, arrived: Reals, floor: float) -> float | None:
        joint, given = joint_and_given(step, arrived)
        return ratio(joint, given) if given >= floor else None

    def evaluate(self, tables: Tables = None) -> float | None:
        """P(top | condition) with these probabilities; None if the condition has none."""
        return self._read(*deque(self._arrivals(tables), 1)[0])

    def curve(self, tables: Tables = None) -> list[Number | None]:
        """The probability at each step from the query's ``defined_from``."""
        values: list[Number | None] = [self._read(*own) for own in self._arrivals(tables)]
        return values[self.query.defined_from - self.chain.time.start :]

    def marginals(self) -> list[Column]:
        """Forward, then backward, so that what is observed later also informs the earlier steps."""
        self.value()
        stages, count = self.stages(), sum(map(len, self.query.observed))
        before = [masses for masses, _, _ in self.flow(stages)]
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
                raise improbable(self.query)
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
        return [Column(list(column)) for column in zip(*reversed(rows), strict=True)]

    def first_steps(self) -> list[int | None]:
        """For each observed test, the first step at which some history has it."""
        chain, first, tried = self.chain, dict[int, int](), set[object]()
        for time, kind, active in zip(
            chain.time.steps, chain.kinds, chain.reachable(), strict=True
        ):
            if (kind, active) not in tried:
                tried.add((kind, active))
                step = chain.steps[kind]
                reached = step.by_signal(step.graph.reach(active))
                for flag, seen in zip(reached, step.signals, strict=True):
                    for signal in range(len(seen) if flag else 0):
                        if seen[signal]:
                            first.setdefault(signal, time)
        return [first.get(OBSERVED + n) for n in range(sum(map(len, self.query.observed)))]

    def sequences(self, limit: int | None) -> RankedSequences:
        """The distinct sequences of the observed tests over the steps, in which the top event happens."""
        stages, scale, last = self.stages(), 1.0, Reals(0)
        for _, arrived, factor in self.flow(stages):
            last, scale = arrived, scale * factor
        step = stages[-1][0]
        seen = zip(step.by_signal(last), step.signals, strict=True)
        given = sum(mass for mass, signals in seen if signals[GIVEN]) / scale
        if given < SMALLEST:
            raise improbable(self.query)
        return markov_sequences.ranked(self.chain, stages, given, limit)

    def _outcome(self, seen: bytes) -> int:
        """Only the signals of the rejected, which have no mass here, show no observed test."""
        return max(0, seen.find(1, OBSERVED) - OBSERVED) if self.query.observed else seen[JOINT]

    def outcomes(self, tables: Tables, throughout: bool) -> list[list[float]]:
        """The probability of each outcome. Nothing is unknown."""
        stages, rows = self.stages(tables), []
        for position, (_, arrived, _) in enumerate(self.flow(stages)):
            if throughout or position == len(stages) - 1:
                step, row = stages[position][0], [0.0] * (outcome_count(self.query) + 1)
                for mass, seen in zip(step.by_signal(arrived), step.signals, strict=True):
                    row[self._outcome(seen)] += mass
                rows.append(row)
        return rows

    def expectation(self, values: Sequence[float]) -> ByState:
        """By each variable's state, the mean of the outcomes' values."""
        return self._by_state(lambda seen: values[self._outcome(seen)])

    def by_state(self, signal: int) -> ByState:
        """The probability of a last-step signal if each variable had each state, to one scale."""
        return self._by_state(lambda seen: seen[signal])

    def _by_state(self, worth: Callable[[bytes], float]) -> ByState:
        chain, stages = self.chain, self.stages()
        before = [(masses, factor) for masses, _, factor in self.flow(stages)]
        result: ByState = {}
        values: Reals | None = None
        for position in range(len(stages) - 1, -1, -1):
            (step, weights), (masses, factor) = stages[position], before.pop()
            keep = [float(worth(seen)) for seen in step.signals] if values is None else None
            values, parts = step.graph.by_state(weights, masses, step.at_terminals(values, keep))
            for source, part in zip(chain.sources[chain.kinds[position]], parts, strict=True):
                result[source, chain.time.start + position] = part
            values.scale(factor)
        return result
