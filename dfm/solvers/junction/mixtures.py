"""A decision table with its draws, as one conditional probability table.

Only one row applies at a time, so the draw of a row need not be a variable: its probabilities are the
table's cells for that row. That holds for a *private* draw, which nothing else reads. A table that is the
result of a row, and a draw among expressions, become part of the same table. Whatever else the table
reads is a *parent*.

Invariant: for each combination of the parents, the cells add up to 1 under any probabilities.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from dfm.model.expr import Const, DecisionTable, Draw, Expr, Member, Source, TableRows, walk
from dfm.model.operators import Op
from dfm.model.table import positions
from dfm.solvers.junction.factors import ONE, Entries, Ints, Numbers, require_room

_LOGIC = (Op.AND, Op.OR, Op.NOT, Op.IN)
"""The operators of a guard that are worked out within the table."""

Grid = Mapping[Expr, Numbers]
"""Each parent's values. The arrays have one axis for each variable, and broadcast together."""


class Leaf(NamedTuple):
    """What a row gives: a draw's outcomes, or without a ``source`` one outcome.

    Where there are ``formulas``, they give the values.
    """

    source: Source | None
    values: Sequence[float]
    formulas: Sequence[Expr] = ()


class Conditional(NamedTuple):
    """A table whose last axis is for the ``values`` of its result."""

    cells: Ints
    values: tuple[float, ...]
    entries: Entries | None


def reads(expr: Expr) -> Iterable[Expr]:
    """The arguments. For a table that knows its rows, they are its inputs and its results."""
    if expr.const is not None:
        return ()
    rows = expr.rows if isinstance(expr, DecisionTable) else None
    return dict.fromkeys(chain(rows.inputs, rows.results) if rows else expr.args)


def readers(roots: Sequence[Expr]) -> Counter[Expr | Source]:
    """How many roots and expressions read each expression, and each source."""
    counts, pending = Counter[Expr | Source](), list(roots)
    for expr in pending:
        if isinstance(expr, Draw):
            counts[expr.source] += 1
        elif expr.args:
            if expr not in counts:
                pending += reads(expr)
            counts[expr] += 1
    return counts


class Mixture:
    """A decision table or a draw, taken apart into its ``parents`` and its leaves."""

    def __init__(self, root: Expr, counts: Mapping[Expr | Source, int]) -> None:
        self._root, self._counts = root, counts
        self.parents: dict[Expr, None] = {}
        self._leaves: list[Leaf] = []
        self._numbers: dict[Expr, int] = {}
        self._tables: list[DecisionTable] = []
        """Each comes before those that are its results."""
        self.lookups = 0
        """The most combinations of inputs that one of those has."""
        pending = [root]
        for expr in pending:
            if (leaf := self._leaf(expr)) is not None:
                self._numbers[expr] = len(self._leaves)
                self._leaves.append(leaf)
                continue
            assert isinstance(expr, DecisionTable)
            self._tables.append(expr)
            if rows := expr.rows:
                self._note(rows.inputs)
                self.lookups = max(self.lookups, math.prod(map(len, rows.codes)))
            else:
                self._note(e for e in _logic(expr) if e.op not in _LOGIC)
            pending += dict.fromkeys(rows.results if rows else expr.args[1::2])

    def _note(self, parents: Iterable[Expr]) -> None:
        self.parents.update((expr, None) for expr in parents if expr.const is None)

    def _leaf(self, expr: Expr) -> Leaf | None:
        """None for a table that is to be looked into."""
        if expr.const is not None:
            return Leaf(None, (expr.const,))
        if isinstance(expr, Draw):
            if expr is self._root or self._counts[expr.source] == 1:
                return Leaf(expr.source, expr.source.values)
        elif isinstance(expr, DecisionTable) and (expr is self._root or self._counts[expr] == 1):
            if (source := self._picking(expr)) is None:
                return None
            self._note(formulas := expr.args[1::2])
            return Leaf(source, (), formulas)
        self._note([expr])
        return Leaf(None, (), (expr,))

    def _picking(self, table: DecisionTable) -> Source | None:
        """The source of a private draw, if the table only picks a result by its outcome."""
        if table.rows:
            return None
        guards = table.args[:-1:2]
        drawn = guards[0].args[0] if guards[0].args else None
        if not isinstance(drawn, Draw):
            return None
        source = drawn.source
        picks = self._counts[source] == len(guards) == len(source.values) and all(
            isinstance(guard, Member)
            and guard.args[0] is drawn
            and guard.values == {value}
            and self._counts[guard] == 1
            for guard, value in zip(guards, source.values, strict=True)
        )
        return source if picks else None

    def tabulated(self, grid: Grid, shape: Sequence[int], drop_zeros: bool) -> Conditional:
        """The table over a grid. With ``drop_zeros``, an outcome whose chance is written as 0 is left out."""
        chosen = np.broadcast_to(self._chosen(grid), shape).flatten()
        used, chosen = _renumbered(chosen, len(self._leaves))
        leaves = [self._leaves[number] for number in used.tolist()]
        for number, leaf in enumerate(leaves[:]):
            if leaf.formulas:  # It becomes a leaf for each combination of their values.
                where = np.flatnonzero(chosen == number)
                columns = [np.broadcast_to(_of(e, grid), shape).flat[where] for e in leaf.formulas]
                found, which = np.unique(np.stack(columns, 1), axis=0, return_inverse=True)
                chosen[where] = len(leaves) + which.ravel()
                leaves += [Leaf(leaf.source, values) for values in found.tolist()]
        table = _of_leaves(leaves, drop_zeros)
        require_room(len(chosen) * len(table.values))
        return table._replace(cells=table.cells[chosen].reshape(*shape, -1))

    def _chosen(self, grid: Grid) -> Any:
        """The number of the leaf that applies at each point."""
        found: dict[Expr, Any] = dict(self._numbers)
        for table in reversed(self._tables):
            if rows := table.rows:
                applying = _applying(rows, grid)
                own = np.array([self._numbers.get(result, -1) for result in rows.results])[applying]
                nested = [n for n, result in enumerate(rows.results) if result not in self._numbers]
                cases = [(applying == n, rows.results[n]) for n in nested]
            else:
                own, truths = found[table.args[1]], _truths(table, grid)
                pairs = zip(table.args[2:-1:2], table.args[3::2], strict=True)
                cases = [(truths[guard], result) for guard, result in pairs]
            for holds, result in cases:
                own = np.where(holds, found[result], own)
            found[table] = own
        return found[self._root]


def _of(expr: Expr, grid: Grid) -> Any:
    return grid[expr] if expr.const is None else expr.const


def _logic(table: DecisionTable) -> list[Expr]:
    return walk(table.args[:-1:2], lambda expr: expr.op not in _LOGIC or expr.const is not None)


def _truths(table: DecisionTable, grid: Grid) -> dict[Expr, Any]:
    found: dict[Expr, Any] = {}
    for expr in _logic(table):
        if expr.op not in _LOGIC or expr.const is not None:
            found[expr] = _of(expr, grid)
        elif isinstance(expr, Member):
            found[expr] = np.isin(found[expr.args[0]], list(expr.values))
        elif expr.op is Op.NOT:
            found[expr] = np.logical_not(found[expr.args[0]])
        else:
            join = np.logical_and if expr.op is Op.AND else np.logical_or
            found[expr] = reduce(join, [found[arg] for arg in expr.args])
    return found


def _applying(rows: TableRows, grid: Grid) -> Any:
    """The position of the row that applies at each point."""
    boxes, sizes = rows.boxes, list(map(len, rows.codes))
    lookup = np.full(sizes, boxes.index(None) if None in boxes else 0)
    lone = {1 << n: n for n in range(max(sizes))}
    numbers = np.array([n for n, box in enumerate(boxes) if box], int)
    cells = [lone.get(cell, -1) for box in boxes if box for cell in box]
    states = np.array(cells, int).reshape(-1, len(sizes))
    is_point = states.min(axis=1) >= 0
    lookup[tuple(states[is_point].T)] = numbers[is_point]
    for number in numbers[~is_point].tolist():
        lookup[np.ix_(*(list(positions(cell)) for cell in boxes[number] or ()))] = number
    index = []
    for expr, codes in zip(rows.inputs, rows.codes, strict=True):
        values, order = np.asarray(_of(expr, grid)), {code: n for n, code in enumerate(codes)}
        index.append(np.array([order.get(v, 0) for v in values.flat]).reshape(values.shape))
    return lookup[tuple(index)]


def _renumbered(numbers: Ints, count: int) -> tuple[Ints, Ints]:
    """The distinct ones of some numbers below a count, and the position of each among them."""
    occurs = np.zeros(count, bool)
    occurs[numbers] = True
    return np.flatnonzero(occurs), (occurs.cumsum() - 1)[numbers]


def _of_leaves(leaves: Sequence[Leaf], drop_zeros: bool) -> Conditional:
    """A line of cells for each leaf. One whose outcomes all give the same value is certain."""
    starts, total = dict[Source | None, int](), 0
    for source, _, _ in leaves:
        if source and source not in starts:
            starts[source], total = total, total + len(source.states)
    sources = [source for source in starts if source]
    lengths = np.array([len(leaf.values) for leaf in leaves])
    lines = np.arange(len(leaves)).repeat(lengths)
    firsts = np.array([starts.get(leaf.source, total) for leaf in leaves])
    outcomes = np.arange(len(lines)) + (firsts - lengths.cumsum() + lengths)[lines]
    given = np.fromiter(chain.from_iterable(leaf.values for leaf in leaves), float, len(lines))
    if drop_zeros and (zeros := _written_zeros(sources)):
        kept = ~np.isin(outcomes, zeros)
        lines, outcomes, given = lines[kept], outcomes[kept], given[kept]
    values, columns = np.unique(given, return_inverse=True)
    require_room(len(leaves) * len(values))
    used, terms = _renumbered(lines * len(values) + columns, len(leaves) * len(values))
    is_random = np.bincount(used // len(values))[used // len(values)] > 1
    numbers = np.where(is_random, is_random.cumsum() + ONE, ONE)
    cells = np.zeros((len(leaves), len(values)), int)
    cells.flat[used] = numbers
    kept = is_random[terms]
    entries = Entries(sources, outcomes[kept], numbers[terms[kept]]) if kept.any() else None
    return Conditional(cells, tuple(values.tolist()), entries)


def _written_zeros(sources: Collection[Source]) -> list[int]:
    weights = chain.from_iterable(source.weights or () for source in sources)
    return [n for n, weight in enumerate(weights) if weight.const == 0 and type(weight) is Const]
