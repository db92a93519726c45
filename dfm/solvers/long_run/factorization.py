"""Censoring a large sparse chain to a few states, by SciPy's sparse LU factorization.

Method. LU subtracts on the diagonal, and so loses the digits of a rare way out of a set of states that a history
seldom leaves. So the likeliest state of each such set is made an *anchor*, and LU is only asked where a history next
meets an anchor, and what it earns until then, which is well conditioned. What is left is a small table, for
``elimination``. The solution is refined with residuals that are formed from differences of neighbouring values, and
never from 1 minus a probability.

Invariants: the factors are used only if they get right that every history meets an anchor or leaves; if not, the state
that they visit most becomes an anchor too. A table is returned only once a refinement has not changed it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from dfm.runtime.work import Allowance
from dfm.solvers.long_run.columns import Array
from dfm.solvers.long_run.costs import ENTRIES, PRODUCTS
from dfm.solvers.long_run.elimination import EXIT, GAIN, STATES
from dfm.solvers.long_run.step_program import Matrix

_LIFT = 1 + 2.0**-48
"""The diagonal is raised by a few roundings, so that no pivot cancels to 0. Refinement takes that out again."""
_TRUSTED = 1e-2
"""The most that the factors may lose of a probability of 1. Each refinement then gains two digits or more."""
_UNCHANGED, _NEGLIGIBLE = 1e-13, 1e-280
"""The relative change that ends the refinement, and the absolute one, which is near underflow."""
_ATTEMPTS, _REFINEMENTS = 12, 12
"""The most factorizations and refinements, before another method is tried. They are judgements."""
_PANEL = 4
"""The columns that SuperLU takes together. Its default was measured to take twice as long on a queue of 100,000
states, and a quarter longer on a grid."""


class Jumps(NamedTuple):
    """A chain's ``moves`` between different states, its chance of an ``exit``, and the ``rewards`` of a step."""

    moves: Matrix
    exit: Array
    rewards: Array

    def leaving(self) -> Array:
        """Each state's chance of not staying."""
        return self.exit + self.moves @ np.ones(len(self.exit))

    def among(self, kept: Array) -> Jumps:
        """The chain on some states, in that order. A move to any other is an exit."""
        if np.array_equal(kept, np.arange(len(self.exit))):
            return self
        outside = np.ones(len(self.exit))
        outside[kept] = 0
        rows = self.moves[kept]
        return Jumps(rows[:, kept], self.exit[kept] + rows @ outside, self.rewards[kept])

    def drop(self, values: Array, signed: bool = True) -> Array:
        """By how much a step is expected to lower some values; or else the sum of the sizes of its terms."""
        moves = self.moves
        gaps = np.repeat(values, np.diff(moves.indptr)) - values.take(moves.indices)
        gaps, values = (gaps, values) if signed else (np.abs(gaps), np.abs(values))
        terms = Matrix((moves.data * gaps, moves.indices, moves.indptr), shape=moves.shape)
        return self.exit * values + terms @ np.ones(len(values))


def factored(matrix: Matrix, ordering: str) -> linalg.SuperLU:
    """The LU factors, with the pivots on the diagonal."""
    options = {"SymmetricMode": True, "Equil": False}
    return linalg.splu(
        matrix.tocsc(),
        ordering,
        diag_pivot_thresh=0,
        relax=_PANEL,
        panel_size=_PANEL,
        options=options,
    )


def diagonal(values: Array) -> Matrix:
    """A diagonal matrix."""
    return Matrix(sparse.dia_array((values[None], [0]), shape=(len(values),) * 2))


def cost(jumps: Jumps, anchors: int) -> float:
    """About the work of ``censored``, from the envelope of the matrix, which bounds the fill in one ordering."""
    size = len(jumps.exit)
    links = (jumps.moves + jumps.moves.T + diagonal(np.ones(size))).tocsr()
    places = np.argsort(csgraph.reverse_cuthill_mckee(links, symmetric_mode=True))
    widths = places - np.minimum.reduceat(places.take(links.indices), links.indptr[:-1])
    solving = (STATES + anchors) * (size + 20 * links.nnz / ENTRIES)
    return float(np.square(widths, dtype=float).sum() / PRODUCTS + 4 * size + solving)


def _likeliest_ends(moves: Matrix) -> Array:
    """For each state, one on the loop that it comes to by always making its likeliest move."""
    ends, counts = np.arange(moves.shape[0]), np.diff(moves.indptr)
    if moves.nnz:
        greatest = np.maximum.reduceat(moves.data, moves.indptr[:-1][counts > 0])
        best = moves.data == np.repeat(greatest, counts[counts > 0])
        ends[np.repeat(ends, counts)[best]] = moves.indices[best]
    for _ in range(len(ends).bit_length()):
        ends = ends.take(ends)
    return ends


def _refined(
    jumps: Jumps, start: Array, anchors: Array, lu: linalg.SuperLU, inner: Jumps
) -> Array | None:
    others = np.delete(np.arange(len(start)), anchors)
    direct = np.column_stack([jumps.exit, jumps.rewards, jumps.moves[:, anchors].toarray()])
    table = np.vstack([np.append(np.zeros(STATES), start[anchors]), direct[anchors]])
    entering = sparse.vstack([Matrix(start[None]), jumps.moves[anchors]], "csr")[:, others]
    for number, known in enumerate(direct[others].T):
        if number == GAIN and np.array_equal(direct[:, GAIN], direct[:, EXIT]):
            table[:, GAIN] = table[:, EXIT]
            continue
        if not known.any():
            continue
        values = lu.solve(known)
        for _ in range(_REFINEMENTS):
            change = lu.solve(known - inner.drop(values))
            values += change
            total = table[:, number] + entering @ values
            if (entering @ np.abs(change) <= _UNCHANGED * total + _NEGLIGIBLE).all():
                table[:, number] = np.maximum(total, 0)
                break
        else:
            return None
    return table


def censored(
    jumps: Jumps, start: Array, seeds: Array, each: float, allowance: Allowance
) -> Array | None:
    """The table of the anchors, or None if the factors could not be trusted.

    The ``seeds`` have a state of each closed class, and at least one state. An attempt costs ``each``.
    """
    anchors = np.unique(_likeliest_ends(jumps.moves)[seeds])
    for _ in range(_ATTEMPTS):
        others = np.delete(np.arange(len(start)), anchors)
        if each > allowance.left or not len(others):
            break
        allowance.spend(each)
        inner = jumps.among(others)
        leaving = inner.leaving()
        try:
            lu = factored(diagonal(_LIFT * leaving) - inner.moves, "MMD_AT_PLUS_A")
        except RuntimeError:  # A pivot is 0.
            break
        if np.abs(lu.solve(inner.exit) - 1).max() <= _TRUSTED:
            return _refined(jumps, start, anchors, lu, inner)
        visits = np.abs(lu.solve(np.ones(len(others)), "T")) * leaving
        anchors = np.union1d(anchors, [others[visits.argmax()]])
    return None
