"""Following a chain through many steps, and adding up two rewards on the way.

Method. A large chain is stepped. For a small one, a run of equal steps is a power of a dense matrix, found by
repeated squaring, so a million steps cost twenty products. Whichever is less work is done.

Invariants: nothing is subtracted. Each row of a power is divided by its total, which would be 1 but for rounding, so
the error grows with the number of products and not with the number of steps.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dfm.runtime.work import Allowance
from dfm.solvers.long_run.chain import Chain
from dfm.solvers.long_run.clock import Run
from dfm.solvers.long_run.columns import Array
from dfm.solvers.long_run.costs import CALL, ENTRIES, PRODUCTS

LARGEST_DENSE = 6000
"""The most states of a dense matrix, which then takes 288 MB. It is a judgement."""
_KEPT = 10_000_000
"""The most visits that are kept by leg and state, so that a leg that comes again needs its rewards only once."""


class Leg(NamedTuple):
    """Steps of one kind. If it has the ``previous`` kind, which each of them follows, its entries are counted."""

    kind: int
    steps: int
    previous: int | None = None


def legs_of(runs: Iterable[Run]) -> list[Leg]:
    """Runs whose steps are counted."""
    return [Leg(*run) for run in runs]


def counting_entries(runs: Iterable[Run], previous: int, most: int) -> Iterator[Leg]:
    """Runs whose entries are counted, up to the ``most`` steps."""
    for kind, steps in runs:
        for leg in (Leg(kind, min(1, most), previous), Leg(kind, min(steps, most) - 1, kind)):
            if leg.steps > 0:
                yield leg
        previous, most = kind, most - steps


class Walk:
    """The first reward of a step is 1, or the entries into the condition. The second is 1 where the condition holds.

    If the walk ``stops``, a history ends once the condition holds. A *span* is a dense matrix for some steps, with
    a further column for each reward.
    """

    def __init__(self, chain: Chain, stops: bool) -> None:
        self.chain, self.stops = chain, stops

    def rewards(self, leg: Leg) -> Array:
        """What one step of a leg earns, by the state before it."""
        chain = self.chain
        holding = chain.backward(leg.kind, chain.holds(leg.kind).astype(float))
        first = (
            np.ones(chain.size) if leg.previous is None else holding * ~chain.holds(leg.previous)
        )
        return np.column_stack([first, holding])

    def surviving(self, kind: int, table: Array) -> Array:
        """A table by state, without the rows of the histories that end after a step of that kind."""
        return (table.T * ~self.chain.holds(kind)).T if self.stops else table

    def backward(self, leg: Leg, values: Array, rewarded: bool = False) -> Array:
        """The expected values after a leg. If ``rewarded``, the last two columns collect the rewards."""
        rewards = self.rewards(leg) if rewarded else None
        for _ in range(leg.steps):
            values = self.chain.backward(leg.kind, self.surviving(leg.kind, values))
            if rewarded:
                values[:, -2:] += rewards
        return values

    def marked(
        self, leg: Leg, marks: Array, forward: bool, allowance: Allowance
    ) -> tuple[Array, bool]:
        """The states that marked ones lead to, or come from; and whether going forward meets the condition."""
        chain, kind, met = self.chain, leg.kind, False
        for _ in range(leg.steps):
            allowance.spend(chain.work(1) + CALL)
            before = marks
            if forward:
                marks = chain.forward(kind, marks)
                met = met or bool((marks & chain.holds(kind)).any())
                marks = self.surviving(kind, marks)
            else:
                marks = chain.backward(kind, self.surviving(kind, marks))
            if np.array_equal(marks, before):
                break
        return marks, met

    def _product_cost(self, count: int) -> float:
        size = self.chain.size
        each = 2 * CALL + size**3 / PRODUCTS + 4 * size**2 / ENTRIES
        return (count.bit_length() + count.bit_count() - 1) * each

    def _leg_costs(self, leg: Leg) -> tuple[float, float]:
        """The work of adding a leg to a span by stepping, and by squaring."""
        step = self.chain.work(self.chain.size + 3)
        return CALL + leg.steps * step, step + self._product_cost(leg.steps)

    def span_cost(self, legs: Sequence[Leg]) -> float:
        """The work of ``span``."""
        if self.chain.size > LARGEST_DENSE:
            return np.inf
        return sum(3 * CALL + min(self._leg_costs(leg)) for leg in legs)

    def _normalised(self, span: Array) -> Array:
        total = span[:, :-2].sum(axis=1) + self.stops * span[:, -1]
        span[:, :-2] /= total[:, None]
        if self.stops:
            span[:, -1] /= total
        return span

    def _joined(self, first: Array, second: Array) -> Array:
        span = first[:, :-2] @ second
        span[:, -2:] += first[:, -2:]
        return self._normalised(span)

    def _power(self, span: Array, count: int) -> Array:
        result = span
        for bit in bin(count)[3:]:
            result = self._joined(result, result)
            result = self._joined(result, span) if bit == "1" else result
        return result

    def span(self, legs: Sequence[Leg]) -> Array:
        """The span of some legs."""
        size = self.chain.size
        span = np.eye(size, size + 2)
        for leg in reversed(legs):
            stepping, squaring = self._leg_costs(leg)
            if stepping <= squaring:
                span = self._normalised(self.backward(leg, span, rewarded=True))
            else:
                step = self.backward(leg._replace(steps=1), np.eye(size, size + 2), rewarded=True)
                span = self._joined(self._power(step, leg.steps), span)
        return span

    def _advance_costs(self, legs: Sequence[Leg], repeats: int) -> tuple[float, float]:
        """The work of ``advance`` by stepping, and by a span."""
        stepping = sum((leg.steps * repeats + 3) * (self.chain.work(1) + CALL / 2) for leg in legs)
        return stepping, self.span_cost(legs) + self._product_cost(repeats)

    def advance_cost(self, legs: Sequence[Leg], repeats: int = 1) -> float:
        """The work of ``advance``."""
        return min(self._advance_costs(legs, repeats)) if repeats else 0

    def advance(self, masses: Array, legs: Sequence[Leg], repeats: int = 1) -> tuple[Array, Array]:
        """The masses after taking some legs so many times, and the two rewards that they earn."""
        if not (legs and repeats):
            return masses, np.zeros(2)
        stepping, spanning = self._advance_costs(legs, repeats)
        if spanning < stepping:
            after = masses @ self._power(self.span(legs), repeats)
            return after[:-2], after[-2:]
        visits, earned = dict[Leg, Array](), np.zeros(2)
        for _ in range(repeats):
            for leg in legs:
                spent = visits.setdefault(leg, np.zeros(len(masses)))
                for _ in range(leg.steps):
                    spent += masses
                    masses = self.surviving(leg.kind, self.chain.forward(leg.kind, masses))
                    masses = masses if self.stops else masses / masses.sum()
                if len(visits) * len(masses) > _KEPT:
                    earned += visits.pop(leg) @ self.rewards(leg)
        return masses, earned + sum(spent @ self.rewards(leg) for leg, spent in visits.items())
