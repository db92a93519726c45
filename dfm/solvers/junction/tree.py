"""A binary junction tree, and the two passes of its messages.

The factors are the leaves. Each *join* multiplies two tables, and sums over the variables that no other table
has. It is one product of matrices, so no clique is ever stored whole. The pass to the root gives the sum of the
product of all factors. The pass back gives that sum's derivative by every cell of every factor, from which
all marginals follow. This is Shenoy and Shafer's propagation, read as reverse-mode differentiation in
Darwiche's manner.

Invariants: nothing is subtracted or divided, so zeros need no care. Each table is kept times a power of two
that brings its greatest cell near 1, which is exact, so the evidence may be as unlikely as it likes.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dfm.solvers.junction.factors import Factor, Numbers

_JOIN_WORK, _MOVE_WORK, _PRODUCT_WORK = 70, 0.02, 0.002
"""Estimates, in steps of work, of a join in Python, of one cell that it reads or writes, and of one product."""
_DRIFT = 32
"""A table is scaled once its greatest cell is this many powers of two away from 1."""
_SAFE_RANGE = 850
"""The powers of two by which a cell's possible part in the sum may exceed that sum. A double has 1,022 below
1, so cells that were lost to underflow then change no digit."""


class Scaled(NamedTuple):
    """Some numbers times 2 to the ``power``."""

    numbers: Numbers
    power: int


class _Side(NamedTuple):
    """One table of a join: its number, and the ``axes`` and ``sizes`` that make it the ``matrices``."""

    table: int
    axes: list[int]
    sizes: list[int]
    matrices: tuple[int, int, int]


class _Join(NamedTuple):
    left: _Side
    right: _Side
    shape: list[int]


class Tree:
    """The joins that an ``order`` of elimination comes to.

    ``work`` is that of the pass to the root. ``cells`` are those of all factors and messages, which the pass back needs
    to be kept, and ``largest`` those of one.
    """

    def __init__(self, factors: Sequence[Factor], order: Sequence[int]) -> None:
        self._scopes = [factor.variables for factor in factors]
        self._sizes = {
            v: size for f in factors for v, size in zip(f.variables, f.cells.shape, strict=True)
        }
        self._holders = Counter(variable for scope in self._scopes for variable in scope)
        lone = [variable for variable, count in self._holders.items() if count == 1]
        self._holders.update(lone)  # Each gets a table of ones, with which it is summed out.
        self._ones = [np.ones(self._sizes[variable]) for variable in lone] + [np.ones(())]
        self._scopes += [(variable,) for variable in lone] + [()]
        self._joins: list[_Join] = []
        self.work, self.cells, self.largest = 0.0, sum(own.cells.size for own in factors), 0
        ranks = {variable: n for n, variable in enumerate(order)}
        buckets: list[list[int]] = [[] for _ in range(len(order) + 1)]

        def place(table: int) -> None:
            buckets[min(map(ranks.__getitem__, self._scopes[table]), default=-1)].append(table)

        for table in range(len(self._scopes)):
            place(table)
        for bucket in buckets[:-1]:
            if bucket:
                place(self._joined(bucket))
        self._joined(buckets[-1])

    def _size(self, variables: Sequence[int] | set[int]) -> int:
        return math.prod(map(self._sizes.__getitem__, variables))

    def _joined(self, tables: list[int]) -> int:
        """Join them all. The smallest always joins that one of the next few with which it grows least."""
        tables.sort(key=lambda table: -self._size(self._scopes[table]))
        while len(tables) > 1:
            one = tables.pop()
            other = tables[-1]
            if len(tables) > 1:
                scope = set(self._scopes[one])
                other = min(tables[:-9:-1], key=lambda n: self._size(scope.union(self._scopes[n])))
            tables.remove(other)
            size, position = self._size(self._scopes[made := self._join(other, one)]), len(tables)
            while position and self._size(self._scopes[tables[position - 1]]) < size:
                position -= 1
            tables.insert(position, made)
        return tables[0]

    def _join(self, one: int, other: int) -> int:
        first, second, holders = self._scopes[one], self._scopes[other], self._holders
        shared = [variable for variable in first if variable in second]
        summed = [variable for variable in shared if holders[variable] == 2]
        batch = [variable for variable in shared if holders[variable] > 2]
        rows, columns = ([v for v in scope if v not in shared] for scope in (first, second))
        for variable in shared:
            holders[variable] -= 1
        b, r, s, c = map(self._size, (batch, rows, summed, columns))
        left = self._side(one, batch + rows + summed, (b, r, s))
        right = self._side(other, batch + summed + columns, (b, s, c))
        self._scopes.append(scope := (*batch, *rows, *columns))
        self._joins.append(_Join(left, right, [self._sizes[variable] for variable in scope]))
        moved = b * (r * s + s * c + r * c)
        self.work += _JOIN_WORK + _MOVE_WORK * moved + _PRODUCT_WORK * b * r * s * c
        self.cells += b * r * c
        self.largest = max(self.largest, b * r * c)
        return len(self._scopes) - 1

    def _side(self, table: int, variables: list[int], matrices: tuple[int, int, int]) -> _Side:
        axes = list(map(self._scopes[table].index, variables))
        return _Side(table, axes, list(map(self._sizes.__getitem__, variables)), matrices)

    def total(self, tables: Sequence[Numbers]) -> Scaled:
        """The sum of the product of these tables, which are the factors' numbers."""
        return self._collected(tables, None)

    def _collected(self, tables: Sequence[Numbers], kept: list[Scaled] | None) -> Scaled:
        live = dict(enumerate(_scaled(table, 0) for table in (*tables, *self._ones)))
        for number, join in enumerate(self._joins, len(live)):
            pair = []
            for table, axes, _, matrices in (join.left, join.right):
                numbers, power = live.pop(table)
                pair.append(Scaled(numbers.transpose(axes).reshape(matrices), power))
            left, right = pair
            product = _product(left.numbers, right.numbers).reshape(join.shape)
            live[number] = _scaled(product, left.power + right.power)
            if kept is not None:
                kept += pair
        return live.popitem()[1]

    def slopes(self, tables: Sequence[Numbers]) -> tuple[Scaled, list[Scaled], bool]:
        """The sum; its derivatives by the cells of each table; and whether underflow has left it right."""
        kept: list[Scaled] = []
        total = self._collected(tables, kept)
        slopes, number = {len(self._scopes) - 1: Scaled(np.ones(()), 0)}, len(self._scopes)
        reach = 0
        for left, right, _ in reversed(self._joins):
            above, power = slopes.pop(number := number - 1)
            above = above.reshape(left.matrices[0], left.matrices[1], right.matrices[2])
            second, first = kept.pop(), kept.pop()
            for side, own, slope, scale in (
                (left, first, _product(above, second.numbers.swapaxes(1, 2)), second.power),
                (right, second, _product(first.numbers.swapaxes(1, 2), above), first.power),
            ):
                slope, scale = _scaled(slope, power + scale)
                back = sorted(range(len(side.axes)), key=side.axes.__getitem__)
                slopes[side.table] = Scaled(slope.reshape(side.sizes).transpose(back), scale)
                reach = max(reach, power + first.power + second.power - total.power)
                reach = max(reach, own.power + scale - total.power)
        return total, [slopes[n] for n in range(len(tables))], reach < _SAFE_RANGE


def _product(left: Numbers, right: Numbers) -> Numbers:
    return left * right if left.shape[2] == 1 else left @ right


def _scaled(numbers: Numbers, power: int) -> Scaled:
    shift = math.frexp(numbers.max())[1]
    if abs(shift) < _DRIFT:
        return Scaled(numbers, power)
    return Scaled(np.asarray(np.ldexp(numbers, -shift)), power + shift)
