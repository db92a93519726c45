"""Proved bounds by iteration, for a chain that is too wide to factor.

Method. A *sweep* G is a step of the chain, a whole period, or a Gauss-Seidel pass, and earns the rewards a and b. The
ratio of their long-run totals is an average of the ratios (G^k a) / (G^k b) over the states, for every k. So it lies
between their least and their greatest, which close in as fast as the chain forgets its start. The same ratio, of the
time to the chance of an exit, bounds the time that is still to come. Nothing is subtracted, so an exit of 1e-27 is no
harder than any other.

If the chain forgets slowly, SciPy's GMRES solves the equations, and the residual of its answer gives the bounds.

Invariant: every pair of bounds holds whether or not anything has converged. It counts as a number only once its ends
agree but for rounding.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from dfm.model.interval import Interval, Number, relative_gap
from dfm.runtime.work import Allowance
from dfm.solvers.long_run import factorization
from dfm.solvers.long_run.columns import Array
from dfm.solvers.long_run.costs import CALL, ENTRIES
from dfm.solvers.long_run.exploration import search_order
from dfm.solvers.long_run.factorization import Jumps

ROUNDING = 2.0**-53
"""The relative error of one operation."""
_MET, _MET_AT_WORST = 3e-13, 1e-11
"""Bounds this close count as a number. A sweep of thousands of steps has more rounding, which they cannot get below."""
_IDLE, _EAGER = 1 / 16, 32
"""The chance that a sweep is skipped, and the first sweeps, which never are. Skipping changes no total, and keeps a
chain from going round in step, but it slows one that forgets at once."""
_RESTART = 60
"""The steps of GMRES before it starts again. More needs fewer in all, and more memory. It is a judgement."""

Bounds = tuple[Array, Array]


class Sweep(NamedTuple):
    """The chain on some ``states``. All else is by their positions, and a move to any other state is an exit.

    ``apply`` gives the expected values after a sweep, and ``collect`` turns a step's rewards into a sweep's. ``drop``
    says by how much a step lowers some values, and bounds the error of that. ``work`` is that of a sweep on one
    column, and ``rounding`` bounds its relative error. It takes so many ``steps`` in turn.
    """

    states: Array
    apply: Callable[[Array], Array]
    collect: Callable[[Array], Array]
    drop: Callable[[Array], Bounds]
    work: float
    rounding: float
    steps: int = 1


def gauss_seidel(jumps: Jumps, start: Array, within: Array) -> Sweep:
    """Passes over the marked states, which all have a way out, in an order that follows the likelier moves."""
    nearest = search_order(jumps.moves, start)
    states = np.concatenate([nearest, np.setdiff1d(np.arange(len(within)), nearest, True)])
    states = states[within[states]]
    own = jumps.among(states)
    _, classes = csgraph.connected_components(own.moves, connection="strong")
    backward = (sparse.tril(own.moves) @ np.ones(len(states)) / own.leaving()).mean() > 0.4
    order = np.lexsort((np.arange(len(states)) * (1 if backward else -1), classes))
    states, own = states[order], own.among(order)
    lower, upper = sparse.tril(own.moves, format="csr"), sparse.triu(own.moves, format="csr")
    lu = factorization.factored(factorization.diagonal(own.leaving()) - lower, "NATURAL")
    terms = int(np.diff(own.moves.indptr).max()) + 4
    return Sweep(
        states,
        lambda values: lu.solve(upper @ values),
        lu.solve,
        lambda values: (own.drop(values), terms * ROUNDING * own.drop(values, signed=False)),
        CALL + (2 * own.moves.nnz + 15 * len(states)) / ENTRIES,
        ROUNDING * terms * len(states),
    )


def _gap(low: Array, high: Array) -> float:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return float(np.where(high <= low, 0, (high - low) / low).max())


def _closed(rounds: Iterator[Bounds], sweep: Sweep, precision: float, budget: Allowance) -> Bounds:
    """The best bounds within the budget. If they have met, both are the same number.

    A third of the budget is left for GMRES, unless the bounds look like meeting. Only these can give every digit.
    """
    (low, high), gaps, reserve = next(rounds), list[float](), budget.left / 3
    work, rounding = 2 * sweep.work, sweep.rounding
    met = min(max(_MET, 8 * ROUNDING * sweep.steps), _MET_AT_WORST)
    while (gap := _gap(low, high)) > met:
        gaps.append(gap)
        count, earlier = len(gaps), gaps[3 * len(gaps) // 4 - 1]
        progress = math.log(earlier / gap) / (count / 4) if gap < earlier else 0.0
        is_hopeful = progress * budget.left / work > math.log(gap / met)
        is_stuck = gap < 1e-10 and count > 80 and not progress
        is_over = work > budget.left - (0 if is_hopeful else reserve)
        if gap + 3 * count * rounding <= precision or is_stuck or is_over:
            return low * max(0, 1 - count * rounding), high * (1 + count * rounding)
        budget.spend(work)
        below, above = next(rounds)
        low, high = np.fmax(low, below), np.fmin(high, above)
    return (low + high) / 2, (low + high) / 2


def _lazily(sweep: Sweep, values: Array) -> Iterator[tuple[Array, float]]:
    """The values after each sweep, and the chance that the next is taken."""
    for taken in itertools.chain([1.0] * _EAGER, itertools.repeat(1 - _IDLE)):
        yield values, taken
        values = taken * sweep.apply(values) + (1 - taken) * values


def _gains(sweep: Sweep, rewards: Array, classes: Array) -> Iterator[Bounds]:
    order = np.argsort(classes, kind="stable")
    starts = np.flatnonzero(np.diff(classes[order], prepend=-1))
    for values, _ in _lazily(sweep, sweep.collect(rewards)):
        ratios = (values[:, 1] / values[:, 0]).take(order)
        yield np.minimum.reduceat(ratios, starts), np.maximum.reduceat(ratios, starts)


def _totals(sweep: Sweep, start: Array, reward: Array, exit: Array) -> Iterator[Bounds]:
    """While most histories stay, their mass is found by subtracting. After that it needs a column, and starts again."""
    collected, mass = sweep.collect(np.column_stack([reward, exit])), float(start.sum())
    for table in (collected, np.column_stack([collected, np.ones(len(start))])):
        total, gone = 0.0, 0.0
        for values, taken in _lazily(sweep, table):
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                ratios = values[:, 0] / values[:, 1]
            earned, going, *known = np.einsum("s,sn", start, values).tolist()
            if not known and gone > mass / 2:
                break
            staying = known[0] if known else mass - gone
            least, most = float(np.fmin.reduce(ratios)), float(np.fmax.reduce(ratios))
            if math.isnan(most) or not staying:  # Nothing more can be earned.
                least = most = 0.0
            low = total + staying * least if least < math.inf else total
            yield np.array(low), np.array(total + staying * most)
            total, gone = total + taken * earned, gone + taken * going


def _totals_by_state(sweep: Sweep, reward: Array, exit: Array, classes: Array) -> Iterator[Bounds]:
    order = np.argsort(classes, kind="stable")
    starts, totals = np.flatnonzero(np.diff(classes[order], prepend=-1)), np.zeros(len(classes))
    collected = sweep.collect(np.column_stack([reward, exit]))
    for values, taken in _lazily(sweep, np.column_stack([collected, np.ones(len(classes))])):
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios, staying = (values[:, 0] / values[:, 1]).take(order), values[:, 2]
            least, most = (own.reduceat(ratios, starts)[classes] for own in (np.fmin, np.fmax))
            low = np.where(np.isfinite(least), staying * least, 0)
            high = np.where((staying > 0) & ~np.isnan(most), staying * most, 0)
        yield totals + low, totals + high
        totals = totals + taken * values[:, 0]


def totals_by_state(
    sweep: Sweep, reward: Array, exit: Array, classes: Array, budget: Allowance
) -> Array | None:
    """``total`` from each state of some ``classes`` with no moves between them. None unless all the bounds meet."""
    low, high = _closed(_totals_by_state(sweep, reward, exit, classes), sweep, 0, budget)
    return low if np.array_equal(low, high) else None


def _corrections(
    sweep: Sweep, operator: Callable[[Array], Array], budget: Allowance
) -> Iterator[Callable[[Array], Array]]:
    """A solver for each restart that the budget allows."""
    size = len(sweep.states)
    work = (_RESTART + 4) * (sweep.work + _RESTART * (CALL / 4 + size / ENTRIES / 2))
    system = linalg.LinearOperator((size, size), operator, dtype=float)
    while work <= budget.left:
        budget.spend(work)
        yield lambda r: linalg.gmres(system, sweep.collect(r), atol=0, restart=_RESTART, maxiter=1)[
            0
        ]


def _total_by_residual(
    sweep: Sweep, start: Array, reward: Array, budget: Allowance
) -> Iterator[Interval]:
    """Values that a step lowers by c times its reward, to within some factors, are c times the totals to within those."""
    values, drop = np.zeros(len(start)), np.zeros(len(start))
    for solve in _corrections(sweep, lambda v: v - sweep.apply(v), budget):
        values = np.abs(values + solve(reward - drop))
        drop, error = sweep.drop(values)
        least, most = float(((drop - error) / reward).min()), float(((drop + error) / reward).max())
        if most > 0:
            total, slack = float(start @ values), 1 + (len(start) + 8) * ROUNDING
            yield Interval(total / most / slack, total / least * slack if least > 0 else math.inf)


def _gain_by_residual(sweep: Sweep, rewards: Array, budget: Allowance) -> Iterator[Interval]:
    """A step's drop of any values adds up to nothing in the long run, and so may be taken from its reward."""
    time, gain = rewards.T
    timed, values, left = sweep.collect(time), np.zeros(len(time)), gain
    for solve in _corrections(sweep, lambda v: v - sweep.apply(v) + v[0] * timed, budget):
        values = values + solve(left)
        drop, error = sweep.drop(values)
        error = error + 4 * ROUNDING * (gain + np.abs(drop))
        left = gain - drop - values[0] * time
        yield Interval(
            float(((gain - drop - error) / time).min()), float(((gain - drop + error) / time).max())
        )


def _narrowed(known: Interval, others: Iterator[Interval], precision: float) -> Interval:
    """What all the bounds say together. It ends once they have stopped closing in, near the limit of rounding."""
    last = math.inf
    for other in others:
        if other.low <= other.high:  # Neither is NaN.
            known = Interval(max(known.low, other.low), min(known.high, other.high))
        gap = relative_gap(other)
        if relative_gap(known) <= precision or last <= gap < 1e-3:
            break
        last = gap
    return known


def _number(low: float, high: float) -> Number:
    return low if low == high else Interval(low, high)


def gains(
    sweep: Sweep, rewards: Array, classes: Array, precision: float, budget: Allowance
) -> list[Number]:
    """The second reward over the first in the long run, in each of the closed ``classes``."""
    rounds = _gains(sweep, rewards, classes)
    low, high = _closed(rounds, sweep, precision, budget)
    found = list(map(_number, low.tolist(), high.tolist()))
    if len(found) == 1 and isinstance(found[0], Interval) and relative_gap(found[0]) > precision:
        return [_narrowed(found[0], _gain_by_residual(sweep, rewards, budget), precision)]
    return found


def total(
    sweep: Sweep, start: Array, reward: Array, exit: Array, precision: float, budget: Allowance
) -> Number:
    """The expected reward until the exit, which every history takes."""
    rounds = _totals(sweep, start, reward, exit)
    low, high = _closed(rounds, sweep, precision, budget)
    found = _number(float(low), float(high))
    if isinstance(found, Interval) and relative_gap(found) > precision and reward.all():
        return _narrowed(found, _total_by_residual(sweep, start, reward, budget), precision)
    return found
