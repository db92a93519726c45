"""Probabilities on a chain: mass flows forward through the steps, and values flow back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from dfm.diagrams.buffers import Reals
from dfm.diagrams.graph import Weights
from dfm.diagrams.step import Step
from dfm.engines.compile.chain import Chain
from dfm.engines.compile.plan import GIVEN, JOINT
from dfm.engines.quantify.conditions import contradiction, improbable, ratio
from dfm.model.chance import Chances, Table
from dfm.model.core import Variable

ByState = dict[Variable, tuple[float, list[float]]]
"""For each variable: a part that all its states share, and a part for each state."""


def rescale(masses: Reals) -> float:
    """Bring a tiny total back toward 1 by a power of two, which is exact. Returns the factor."""
    total = masses.total()
    factor = math.ldexp(1.0, min(1000, -math.frexp(total)[1])) if 0 < total < 2.0**-64 else 1.0
    if factor != 1:
        masses.scale(factor)
    return factor


def joint_and_given(step: Step, arrived: Reals) -> tuple[float, float]:
    """Of the mass at a step's terminals: that with the top event and its condition, and with the condition."""
    pairs = list(zip(step.by_signal(arrived), step.signals, strict=True))
    joint, given = (math.fsum(mass for mass, seen in pairs if seen[n]) for n in (JOINT, GIVEN))
    return joint, given


class Stepwise:
    """A query solved step by step. It has no free variables."""

    method = "exact: step by step over the reachable states"

    def __init__(self, chain: Chain) -> None:
        self.chain, self.query = chain, chain.plan.query
        self.chances = Chances(self.query.model, chain.plan.sources)
        self.free: list[str] = []

    def stages(self, tables: Sequence[Table] | None = None) -> list[tuple[Step, Weights]]:
        """Each step's graph and probabilities."""
        chain, tables = self.chain, tables or self.chances.tables
        made: dict[tuple[int, int], tuple[Step, Weights]] = {}
        stages = []
        for time, kind in zip(chain.time.steps, chain.kinds, strict=True):
            key = (kind, self.chances.kind_at(time))
            if key not in made:
                rows = [tables[key[1]][source] for source in chain.sources[kind]]
                made[key] = (chain.steps[kind], Weights(chain.logics[kind], rows))
            stages.append(made[key])
        return stages

    def flow(self, stages: Sequence[tuple[Step, Weights]]) -> Iterator[tuple[Reals, Reals, float]]:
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

    def refuse(self) -> Exception:
        """The error for a condition of probability 0."""
        return (improbable if self.possible(GIVEN) else contradiction)(self.query)

    def _read(self, step: Step, arrived: Reals) -> float | None:
        joint, given = joint_and_given(step, arrived)
        return ratio(joint, given) if given else None

    def evaluate(self, tables: Sequence[Table] | None = None) -> float | None:
        """P(top | condition) with these probabilities; None if the condition has none."""
        stages = self.stages(tables)
        last = Reals(0)
        for _, arrived, _ in self.flow(stages):
            last = arrived
        return self._read(stages[-1][0], last)

    def probability(self) -> float:
        """P(top | condition)."""
        value = self.evaluate()
        if value is None:
            raise self.refuse()
        return value

    def curve(self) -> list[float | None]:
        """The probability at each step from the query's ``defined_from``."""
        stages = self.stages()
        values = [
            self._read(step, arrived)
            for (step, _), (_, arrived, _) in zip(stages, self.flow(stages), strict=True)
        ]
        return values[self.query.defined_from - self.chain.time.start :]

    def by_state(self, signal: int) -> ByState:
        """The probability of a last-step signal if each variable had each state, to one scale."""
        chain, stages = self.chain, self.stages()
        before = [(masses, factor) for masses, _, factor in self.flow(stages)]
        result: ByState = {}
        values: Reals | None = None
        for position in range(len(stages) - 1, -1, -1):
            (step, weights), (masses, factor) = stages[position], before.pop()
            keep = [float(seen[signal]) for seen in step.signals] if values is None else None
            values = step.graph.backward(weights, step.at_terminals(values, keep))
            parts = step.graph.by_state(weights, masses)
            for source, part in zip(chain.sources[chain.kinds[position]], parts, strict=True):
                result[source, chain.time.start + position] = part
            values.scale(factor)
        return result
