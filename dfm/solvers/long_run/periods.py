"""One period of the clock as a single step, which makes a chain that no longer changes with time.

There are two forms. A *written* period has a sparse matrix, whose states are the chain's at each step of the period.
An *applied* one has no matrix: its states are those at the period's start, and it takes the steps in turn.

Invariant: which states lead to which is decided by where the probabilities are above 0, and never by a computed
probability, which may underflow.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dfm.runtime.work import Allowance
from dfm.solvers.long_run import elimination, factorization, iteration
from dfm.solvers.long_run.columns import Array
from dfm.solvers.long_run.costs import ENTRIES
from dfm.solvers.long_run.exploration import reached
from dfm.solvers.long_run.factorization import Jumps
from dfm.solvers.long_run.iteration import ROUNDING, Sweep
from dfm.solvers.long_run.step_program import Matrix
from dfm.solvers.long_run.walks import LARGEST_DENSE, Walk, legs_of

_WRITTEN, _UNROLLED = 12_000_000, 3_000_000
"""The most entries of a matrix that is written out, for a clock that settles and for one that repeats. More lets
more chains be factored, and takes more memory. They are judgements."""
_CHEAP = 3_000_000
"""A dense method that costs less than this, which is half a second, is not worth avoiding."""

Direct = tuple[float, Callable[[Allowance], Array | None]]
"""The cost of a way to get a table for ``elimination``, and that way. It gives None if it fails."""


class Period:
    """The first of its ``rewards`` is the steps. The second is the steps in the condition."""

    size: int

    @property
    def rewards(self) -> Array:
        raise NotImplementedError

    def reachable(self, marks: Array) -> Array:
        """The states that some marked ones lead to, themselves included."""
        raise NotImplementedError

    def reaching(self, marks: Array) -> Array:
        """The states that lead to some marked one."""
        raise NotImplementedError

    def meeting(self) -> Array:
        """The states from which the condition can hold within one such step."""
        raise NotImplementedError

    def closed_classes(self, within: Array) -> Array:
        """For each of some states, the number of its closed class among them, or -1. No path leaves them and returns."""
        raise NotImplementedError

    def expected(self, values: Array) -> Array:
        """The expected values after one such step, counting only the moves to other states where that is known."""
        raise NotImplementedError

    def sweep(self, start: Array, within: Array) -> Sweep:
        """The chain on some marked states, for iteration."""
        raise NotImplementedError

    def sweep_work(self) -> float:
        """About the work of a sweep."""
        raise NotImplementedError

    def direct(self, start: Array, within: Array, seeds: Array) -> list[Direct]:
        """The direct methods for some states that lead to no others. The ``seeds`` are among the likelier."""
        raise NotImplementedError

    def placed(self, column: Array) -> Array:
        """A column by the chain's states, as one at the start of the period."""
        return np.concatenate([column, np.zeros(self.size - len(column), column.dtype)])


def _table(start: Array, moves: Array, exit: Array, rewards: Array) -> Array:
    table = np.zeros((1 + len(start), elimination.STATES + len(start)))
    table[0, elimination.STATES :], table[1:, elimination.STATES :] = start, moves
    table[1:, : elimination.STATES] = np.column_stack([exit, rewards])
    return table


class Written(Period):
    """A period with a sparse matrix."""

    def __init__(self, walk: Walk, allowance: Allowance) -> None:
        chain, legs = walk.chain, legs_of(walk.chain.clock.cycle)
        self.size = chain.size * chain.clock.period
        allowance.spend(20 * chain.entries() * chain.clock.period / ENTRIES)
        blocks, rewards = list[Matrix](), list[Array]()
        for leg in legs:
            blocks += [chain.matrix(leg.kind)] * leg.steps
            rewards += [walk.rewards(leg)] * leg.steps
        links = sparse.vstack(blocks, "csr") if len(blocks) > 1 else blocks[0]
        rows = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(links.indptr))
        targets = links.indices
        if len(blocks) > 1:
            targets = targets + (rows // chain.size + 1) % len(blocks) * chain.size
        kinds = [leg.kind for leg in legs for _ in range(leg.steps)]
        ending = np.concatenate([chain.holds(kind) for kind in (kinds[-1], *kinds[:-1])])[targets]
        self._meeting = np.zeros(self.size, bool)
        self._meeting[rows[ending]] = True
        kept = (rows != targets) & ~(ending & walk.stops)
        starts = np.append(0, np.cumsum(np.bincount(rows[kept], minlength=self.size)))
        moves = Matrix(
            (links.data[kept], targets[kept].astype(np.int32), starts.astype(np.int32)),
            shape=(self.size, self.size),
        )
        earned = np.vstack(rewards)
        self._jumps = Jumps(moves, earned[:, 1] * walk.stops, earned)

    @property
    def rewards(self) -> Array:
        return self._jumps.rewards

    def reachable(self, marks: Array) -> Array:
        return reached(self._jumps.moves, marks)

    def reaching(self, marks: Array) -> Array:
        return reached(self._jumps.moves.T.tocsr(), marks)

    def meeting(self) -> Array:
        return self._meeting

    def closed_classes(self, within: Array) -> Array:
        moves = self._jumps.moves
        count, classes = csgraph.connected_components(moves, connection="strong")
        origins = np.repeat(classes, np.diff(moves.indptr))
        is_closed = np.zeros(count, bool)
        is_closed[classes[within]] = True
        leaves = (origins != classes.take(moves.indices)) & within.take(moves.indices)
        is_closed[origins[leaves]] = False
        return np.where(is_closed, np.cumsum(is_closed) - 1, -1)[classes]

    def expected(self, values: Array) -> Array:
        return self._jumps.moves @ values

    def sweep(self, start: Array, within: Array) -> Sweep:
        return iteration.gauss_seidel(self._jumps, start > 0, within)

    def sweep_work(self) -> float:
        return float(self._jumps.moves.nnz + self.size) / ENTRIES

    def direct(self, start: Array, within: Array, seeds: Array) -> list[Direct]:
        states = np.flatnonzero(within)
        own, start, seeds = self._jumps.among(states), start[states], np.searchsorted(states, seeds)
        dense = elimination.cost(len(states)) if len(states) <= LARGEST_DENSE else math.inf

        def whole(allowance: Allowance) -> Array:
            allowance.spend(dense)
            return _table(start, own.moves.toarray(), own.exit, own.rewards)

        if dense <= _CHEAP / 4 or len(seeds) > LARGEST_DENSE:
            return [(dense, whole)]
        each = factorization.cost(own, len(seeds)) + elimination.cost(len(seeds))
        return [
            (dense, whole),
            (each, lambda allowance: factorization.censored(own, start, seeds, each, allowance)),
        ]


class Applied(Period):
    """A period that takes its steps in turn."""

    def __init__(self, walk: Walk, allowance: Allowance) -> None:
        self._walk, self._allowance, self.size = walk, allowance, walk.chain.size
        self._legs = legs_of(walk.chain.clock.cycle)

    @cached_property
    def _rewards(self) -> Array:
        self._allowance.spend(3 * self.sweep_work())
        rewards = np.zeros((self.size, 2))
        for leg in reversed(self._legs):
            rewards = self._walk.backward(leg, rewards, rewarded=True)
        return rewards

    @property
    def rewards(self) -> Array:
        return self._rewards

    def _closure(self, marks: Array, forward: bool) -> Array:
        while True:
            moved = marks
            for leg in self._legs[:: 1 if forward else -1]:
                moved, _ = self._walk.marked(leg, moved, forward, self._allowance)
            if not (moved & ~marks).any():
                return marks
            marks = marks | moved

    def reachable(self, marks: Array) -> Array:
        return self._closure(marks, forward=True)

    def reaching(self, marks: Array) -> Array:
        return self._closure(marks, forward=False)

    def meeting(self) -> Array:
        chain, marks = self._walk.chain, np.zeros(self.size, bool)
        for leg in reversed(self._legs):
            for _ in range(leg.steps):
                self._allowance.spend(chain.work(1))
                marks, before = chain.backward(leg.kind, marks | chain.holds(leg.kind)), marks
                if np.array_equal(marks, before):
                    break
        return marks

    def closed_classes(self, within: Array) -> Array:
        classes, left, beyond = np.full(self.size, -1), within, within
        while left.any():
            probe = np.arange(self.size) == np.flatnonzero(beyond)[-1]
            ahead, behind = self.reachable(probe) & within, self.reaching(probe)
            if not (beyond := ahead & ~behind).any():
                classes[ahead] = classes.max() + 1
                beyond = left = left & ~behind
        return classes

    def expected(self, values: Array) -> Array:
        for leg in reversed(self._legs):
            values = self._walk.backward(leg, values)
        return values

    def sweep(self, start: Array, within: Array) -> Sweep:
        chain, states = self._walk.chain, np.flatnonzero(within)
        places = np.where(within, np.cumsum(within) - 1, len(states))
        rounding = ROUNDING * chain.clock.period * sum(own.terms for own in chain.components)

        def apply(values: Array) -> Array:
            if len(states) == self.size:
                return self.expected(values)
            padded = np.concatenate([values, np.zeros_like(values[:1])])
            return self.expected(padded.take(places, axis=0)).take(states, axis=0)

        def drop(values: Array) -> iteration.Bounds:
            after, size = apply(np.column_stack([values, np.abs(values)])).T
            return values - after, 2 * rounding * (size + np.abs(values))

        work, steps = self.sweep_work(), chain.clock.period
        return Sweep(states, apply, lambda rewards: rewards, drop, work, rounding, steps)

    def sweep_work(self) -> float:
        chain = self._walk.chain
        return chain.clock.period * chain.work(2) / 2

    def direct(self, start: Array, within: Array, seeds: Array) -> list[Direct]:
        work = self._walk.span_cost(self._legs) + elimination.cost(int(within.sum()))

        def whole(allowance: Allowance) -> Array:
            allowance.spend(work)
            span = self._walk.span(self._legs)[within]
            exit = span[:, -1] * self._walk.stops
            return _table(start[within], span[:, :-2][:, within], exit, span[:, -2:])

        return [(work, whole)]


def period_of(walk: Walk, allowance: Allowance) -> Period:
    """The form that suits a chain."""
    chain = walk.chain
    entries = chain.entries() * chain.clock.period
    if chain.clock.period == 1:
        is_written = entries <= _WRITTEN
    else:
        is_written = entries <= _UNROLLED and walk.span_cost(legs_of(chain.clock.cycle)) > _CHEAP
    return (Written if is_written else Applied)(walk, allowance)
