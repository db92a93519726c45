"""A binary junction tree, and the two passes of its messages.

The factors are the leaves. Each *join* multiplies two tables, and sums over the variables that no other table
has. It is one product of matrices, so no clique is ever stored whole. The pass to the root gives the sum of the
product of all factors. The pass back gives that sum's derivative by every cell of every factor, from which
all marginals follow. This is Shenoy and Shafer's propagation, read as reverse-mode differentiation in
Darwiche's manner.

Invariant: nothing is subtracted or divided, so zeros need no care.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from dfm.solvers.junction.factors import Factor, Numbers
from dfm.solvers.junction.scaled import Scaled, product, scaled

_JOIN_WORK, _MOVE_WORK, _PRODUCT_WORK = 70, 0.02, 0.002
"""Estimates, in steps of work, of a join in Python, of one cell that it reads or writes, and of one product."""
_TRANSPOSED = methodcaller("swapaxes", 1, 2)


class _Side(NamedTuple):
    """One table of a join: its number, and the ``axes`` and ``sizes`` that make it the ``matrices``."""

    table: int
    axes: list[int]
    sizes: list[int]
    matrices: tuple[int, int, int]

    def as_matrices(self, table: Any) -> Any:
        return table.transpose(self.axes).reshape(self.matrices)

    def as_table(self, matrices: Any) -> Any:
        back = sorted(range(len(self.axes)), key=self.axes.__getitem__)
        return matrices.reshape(self.sizes).transpose(back)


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

    def total(self, tables: Sequence[Numbers], wide: bool) -> Scaled:
        """The sum of the product of these tables, which are the factors' numbers."""
        return self._collected(tables, wide, None)

    def _collected(
        self, tables: Sequence[Numbers], wide: bool, kept: list[Scaled] | None
    ) -> Scaled:
        live = dict(enumerate(scaled(table, wide) for table in (*tables, *self._ones)))
        for number, (left, right, shape) in enumerate(self._joins, len(live)):
            pair = [live.pop(side.table).moved(side.as_matrices) for side in (left, right)]
            live[number] = product(*pair).moved(methodcaller("reshape", shape))
            if kept is not None:
                kept += pair
        return live.popitem()[1]

    def slopes(self, tables: Sequence[Numbers], wide: bool) -> tuple[Scaled, list[Scaled]]:
        """The sum, and its derivatives by the cells of each table."""
        kept: list[Scaled] = []
        total, number = self._collected(tables, wide, kept), len(self._scopes)
        slopes = {number - 1: scaled(np.ones(()), wide)}
        for left, right, _ in reversed(self._joins):
            shape = *left.matrices[:2], right.matrices[2]
            above = slopes.pop(number := number - 1).moved(methodcaller("reshape", shape))
            second, first = kept.pop().moved(_TRANSPOSED), kept.pop().moved(_TRANSPOSED)
            slopes[left.table] = product(above, second).moved(left.as_table)
            slopes[right.table] = product(first, above).moved(right.as_table)
        return total, [slopes[n] for n in range(len(tables))]
