"""The answers of the junction tree.

The condition is evidence in one network, and the top event with the condition in another. The quotient of
their totals is the probability. A curve has no evidence: it is the marginals of those two at each step.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Self

from dfm.circuits.plan import GIVEN, JOINT
from dfm.model.chance import Chances, Probabilities
from dfm.model.core import Query
from dfm.model.expr import Source
from dfm.model.interval import Number
from dfm.solvers.conditions import SMALLEST, ratio
from dfm.solvers.junction.factors import CONSTANT, Function
from dfm.solvers.junction.inference import Calibrated, Inference, Values, values_of
from dfm.solvers.junction.scaled import Scaled
from dfm.solvers.solution import ByState, Column, Solution, Tables


class Watched(NamedTuple):
    """Some tests at each step, and the networks that have their variables between them."""

    tests: Sequence[Sequence[Function]]
    inferences: Sequence[tuple[Inference, Sequence[int]]]

    def probabilities(self, values: Values) -> list[list[float]] | None:
        """Those of the tests, by step. None if the evidence has none."""
        sizes = {test.variable: len(test.values) for own in self.tests for test in own}
        marginals = {CONSTANT: [1.0]}
        for inference, variables in self.inferences:
            found = inference.calibrated(values)
            if not found.total.numbers:
                return None
            marginals.update((v, found.marginal(v, sizes[v])) for v in variables)
        return [
            [
                min(1.0, math.fsum(p for p, v in zip(marginals[at], truths, strict=True) if v == 1))
                for at, truths in own
            ]
            for own in self.tests
        ]


class JunctionSolution(Solution):
    """``signals`` has the networks of JOINT and GIVEN. It has only those parts that were needed."""

    method = "exact: junction tree"

    def __init__(
        self,
        query: Query,
        chances: Chances,
        signals: Mapping[int, Inference],
        curve: Watched | None,
        observed: Watched | None,
        work: float,
    ) -> None:
        self.query, self.chances, self.evaluation_work = query, chances, work
        self._signals, self._curve, self._observed = signals, curve, observed

    def _values(self, tables: Tables = None) -> Values:
        return values_of((tables or self.chances.tables).__getitem__, self.chances.kind_at)

    def evaluate(self, tables: Tables = None) -> float | None:
        """P(top | condition) with these probabilities; None if the condition has none."""
        if not self._signals:
            last = self.curve(tables)[-1]
            assert last is None or isinstance(last, float)
            return last
        return self._evaluated(self._values(tables))

    def _evaluated(self, values: Values) -> float | None:
        given = self._signals[GIVEN].total(values, wide=False)
        if wide := given.is_unlikely:
            given = self._signals[GIVEN].total(values, wide)
        return _conditional(self._signals[JOINT].total(values, wide), given)

    def underflows(self) -> bool:
        """A curve has no evidence, and so no remedy for a very unlikely condition."""
        return self._curve is not None and self.own_value() is None

    def curve(self, tables: Tables = None) -> list[Number | None]:
        """The probability at each step from the query's ``defined_from``."""
        assert self._curve
        pairs = self._curve.probabilities(self._values(tables)) or []
        return [ratio(joint, given) if given >= SMALLEST else None for joint, given in pairs]

    @cached_property
    def _marginals(self) -> list[list[float]] | None:
        assert self._observed
        return self._observed.probabilities(self._values())

    def is_possible(self) -> bool:
        """Whether the condition of the marginals has any probability."""
        return self._marginals is not None

    def marginals(self) -> list[Column]:
        """For each observed test, its probability at each step, given the whole mission's condition."""
        if self._marginals is None:
            raise self.refusal()
        return [Column(list(values)) for values in zip(*self._marginals, strict=True)]

    @cached_property
    def _calibrated(self) -> dict[int, Calibrated]:
        values = self._values()
        given = self._signals[GIVEN].calibrated(values)
        return {JOINT: self._signals[JOINT].calibrated(values, given.total.is_wide), GIVEN: given}

    @cached_property
    def _tables_of(self) -> dict[Source, set[int]]:
        """The tables that have each source's probabilities."""
        found: dict[Source, set[int]] = {}
        for inference in self._signals.values():
            for table, factor in inference.part.factors.items():
                for source in factor.entries.sources if factor.entries else ():
                    found.setdefault(source, set()).add(table)
        return found

    def evaluate_with(self, fixed: Probabilities) -> float | None:
        """Sources that are all in one table need no pass, since its derivatives are known."""
        own = self.chances.tables
        values = values_of(lambda kind: ChainMap(fixed, own[kind]), self.chances.kind_at)
        if not self._signals:
            return self.evaluate([table | fixed for table in own])
        tables = {table for source in fixed for table in self._tables_of.get(source, ())}
        if len(tables) == 1:
            table = tables.pop()
            joint, given = (self._calibrated[n].with_values(table, values) for n in (JOINT, GIVEN))
            if self._calibrated[GIVEN].total.is_wide or not (given.numbers and given.is_unlikely):
                return _conditional(joint, given)
        return self._evaluated(values)

    def by_state(self, signal: int) -> ByState:
        """The probability of a signal if each variable had each state, over that of the condition."""
        own, scale = self._calibrated[signal], self._calibrated[GIVEN].total
        whole = float(own.total.over(scale))
        found: ByState = {
            (source, factor.step): (whole, [0.0] * len(source.states))
            for inference in self._signals.values()
            for factor in inference.part.factors.values()
            for source in (factor.entries.sources if factor.entries else ())
        }
        found.update(own.by_state(scale))
        return found

    def with_tables(self, tables: list[Probabilities]) -> Self:
        """The same trees under other probabilities."""
        other = super().with_tables(tables)
        for name in ("_marginals", "_calibrated"):
            vars(other).pop(name, None)
        return other


def _conditional(joint: Scaled, given: Scaled) -> float | None:
    return min(1.0, float(joint.over(given))) if given.numbers else None
