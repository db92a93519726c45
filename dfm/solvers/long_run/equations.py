"""The long-run share of a condition, and the mean time until it holds, on one chain.

Method. The chain is followed through the clock's opening, and its period is then one step. The graph of that step says
which closed classes a history can end in, and whether one may never meet the condition. The equations are solved by
the cheapest direct method that can be afforded, and otherwise by iteration. Where a direct method is dear, iteration is
given a part of its cost first.

Invariant: a float is right but for rounding. All else is a proved interval, or AbsentError.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from dfm.model.interval import Interval, Number, ends, relative_gap
from dfm.runtime.work import Allowance
from dfm.solvers.long_run import elimination, iteration
from dfm.solvers.long_run.chain import Chain
from dfm.solvers.long_run.columns import Array
from dfm.solvers.long_run.costs import AbsentError
from dfm.solvers.long_run.periods import Direct, Period, period_of
from dfm.solvers.long_run.walks import Walk, legs_of

_QUICK, _SWEEPS = 1_000_000, 1500
"""Iteration is tried before a direct method that costs more than that work, and more than so many sweeps. They are
judgements: the first spares small chains, and the second a grid, which is quick to factor and slow to mix."""
_LEVELS = 12
"""The most levels of classes that are solved one by one. Each needs a search of the graph. It is a judgement."""
_OUT_OF_RANGE = (
    f"some states are left less than once in {elimination.LONGEST:g} steps, which is beyond the "
    "range of floating point"
)


class Opening:
    """A chain up to the start of its clock's cycle: the states that it can be in, and whether the condition can have held."""

    def __init__(self, chain: Chain, stops: bool, allowance: Allowance) -> None:
        self.walk, self._allowance = Walk(chain, stops), allowance
        self._legs = legs_of(chain.clock.opening)
        self.support = self.walk.surviving(0, chain.support)
        self.has_met = bool((chain.support & chain.holds(0)).any())
        for leg in self._legs:
            self.support, met = self.walk.marked(leg, self.support, True, allowance)
            self.has_met |= met

    def masses(self) -> tuple[Array, float]:
        """The probability of each state, and the expected number of steps that were taken."""
        masses, steps = self.walk.surviving(0, self.walk.chain.initial), 0.0
        self._allowance.spend(sum(self.walk.advance_cost([leg]) for leg in self._legs))
        for leg in self._legs:
            masses, earned = self.walk.advance(masses, [leg])
            steps += float(earned[0])
        return masses, steps


def ever_holds(chain: Chain, allowance: Allowance) -> bool:
    """Whether the condition has a probability above 0 at some step."""
    if not chain.can_hold():
        return False
    opening = Opening(chain, False, allowance)
    if opening.has_met:
        return True
    period = period_of(opening.walk, allowance)
    return bool((period.reachable(period.placed(opening.support)) & period.meeting()).any())


def _solved(
    period: Period,
    methods: list[Direct],
    read: Callable[[elimination.Ends], float],
    iterated: Callable[[Allowance], Number],
    precision: float,
    allowance: Allowance,
) -> Number:
    methods = sorted((own for own in methods if own[0] <= allowance.left), key=lambda own: own[0])
    if methods and methods[0][0] > max(_QUICK, _SWEEPS * period.sweep_work()):
        if relative_gap(found := iterated(Allowance(methods[0][0] / 3))) <= precision:
            return found
    for cost, method in methods:
        if cost <= allowance.left and (table := method(allowance)) is not None:
            return read(elimination.eliminate(table))
    return iterated(allowance)


def _mixed(
    period: Period, start: Array, within: Array, classes: Array, precision: float, budget: Allowance
) -> Number:
    """The long-run share by iteration: each class's own, weighted by the chance of ending in it."""
    sizes = np.bincount(classes[classes >= 0])
    rewards, closed = period.rewards, classes >= 0
    bounds = np.zeros((len(sizes), 2))
    bounds[classes[closed]] = (rewards[closed, 1] / rewards[closed, 0])[:, None]
    if (wide := closed & (sizes[classes] > 1)).any():
        sweep = period.sweep(start, wide)
        share = Allowance(budget.left / min(2, len(sizes)))
        own = iteration.gains(
            sweep, rewards[sweep.states], classes[sweep.states], precision / 2, share
        )
        bounds[sizes > 1] = list(map(ends, own))
    least, most = float(bounds.min()), float(bounds.max())
    if len(sizes) == 1 or least == most:
        return least if least == most else Interval(least, most)

    def weighted(gains: Array) -> Number:
        values = np.where(closed, gains[classes], 0)
        if not (passing := within & ~closed).any():
            return float(start @ values)
        sweep = period.sweep(start, passing)
        reward, exit = period.expected(np.column_stack([values, closed]))[sweep.states].T
        share = Allowance(budget.left / 4)
        later = iteration.total(sweep, start[sweep.states], reward, exit, precision / 2, share)
        return later + float(start @ values)

    if np.array_equal(*bounds.T):
        low, high = ends(weighted(bounds[:, 0]))
    else:
        low, high = ends(weighted(bounds[:, 0]))[0], ends(weighted(bounds[:, 1]))[1]
    return low if low == high else Interval(max(least, low), min(most, high))


def long_run(chain: Chain, precision: float, allowance: Allowance) -> tuple[Number, bool]:
    """The share of the steps at which the condition holds, and whether that is above 0."""
    opening = Opening(chain, False, allowance)
    period = period_of(opening.walk, allowance)
    within = period.reachable(support := period.placed(opening.support))
    classes = period.closed_classes(within)
    if not (period.meeting() & (classes >= 0)).any():
        return 0.0, False
    numbers, seeds = np.unique(classes, return_index=True)
    seeds = seeds[numbers >= 0]
    if len(seeds) > 1:
        start = period.placed(opening.masses()[0])
    else:  # Every start comes to the same.
        within = classes >= 0
        start = np.zeros(period.size)
        start[(within * (1 + support)).argmax()] = 1

    def read(found: elimination.Ends) -> float:
        if len(found.shares) != len(seeds):
            raise AbsentError(_OUT_OF_RANGE)
        return min(1.0, float(found.shares @ found.gains))

    def iterated(budget: Allowance) -> Number:
        return _mixed(period, start, within, classes, precision, budget)

    methods = period.direct(start, within, seeds)
    return _solved(period, methods, read, iterated, precision, allowance), True


def _steps_by_levels(
    period: Period, start: Array, within: Array, budget: Allowance
) -> float | None:
    """The mean steps, one level of classes at a time, from those that lead to no other. None if that fails.

    A class that is seldom left forgets its start quickly, although the whole chain does not.
    """
    levels, left = list[Array](), within
    while left.any():
        if len(levels) == _LEVELS:
            return None
        levels.append(classes := period.closed_classes(left))
        left = left & (classes < 0)
    known = np.zeros((period.size, 2))  # The mean steps, and 1, where they have been found.
    for classes in levels:
        sweep = period.sweep(start, classes >= 0)
        time, exit = (period.rewards + period.expected(known))[sweep.states].T
        steps = iteration.totals_by_state(sweep, time, exit, classes[sweep.states], budget)
        if steps is None:
            return None
        known[sweep.states] = np.column_stack([steps, np.ones(len(steps))])
    return float(start @ known[:, 0])


def mean_steps(chain: Chain, precision: float, allowance: Allowance) -> tuple[Number, bool]:
    """The expected steps until the condition first holds, and whether it can ever hold."""
    opening = Opening(chain, True, allowance)
    if not opening.support.any():
        return opening.masses()[1], True
    period = period_of(opening.walk, allowance)
    within, meeting = period.reachable(period.placed(opening.support)), period.meeting()
    if (within & ~period.reaching(meeting)).any():
        return math.inf, opening.has_met or bool((within & meeting).any())
    masses, steps = opening.masses()
    start = period.placed(masses)

    def read(found: elimination.Ends) -> float:
        if len(found.shares):
            raise AbsentError(_OUT_OF_RANGE)
        return found.time

    def iterated(budget: Allowance) -> Number:
        if any(own.drifts for own in chain.components):
            share = Allowance(3 * budget.left / 4)
            found = _steps_by_levels(period, start, within, share)
            if found is not None:
                return found
            budget = Allowance(budget.left / 4 + share.left)
        sweep = period.sweep(start, within)
        time, exit = period.rewards[sweep.states].T
        return iteration.total(sweep, start[sweep.states], time, exit, precision, budget)

    methods = period.direct(start, within, np.array([(start + within).argmax()]))
    return _solved(period, methods, read, iterated, precision, allowance) + steps, True
