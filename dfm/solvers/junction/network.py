"""A query's mission as a Bayesian network, which is unrolled step by step.

Every draw, decision table and operator gives a variable, with a table that says how it follows from
earlier ones. An operator of many arguments is taken two at a time, and a decision table with too many
combinations of inputs is taken row by row. That is known as divorcing the parents.

Three things keep the network small. A variable has only the states that its parents can give it. It loses
a parent on which it does not depend. And an expression that is a function of one variable gets no variable
of its own, so tests, copies, delays and the clock cost nothing.

Invariant: the factor at a variable's position has that variable as its last, and only earlier ones besides.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from heapq import merge
from itertools import product
from typing import NamedTuple

import numpy as np

from dfm.model.core import Node, Time
from dfm.model.expr import DecisionTable, Draw, Expr, Member, Ref, Source
from dfm.model.operators import Op
from dfm.model.sizes import MAX_COMBINATIONS
from dfm.model.structure import Cone
from dfm.runtime.work import TooBigError
from dfm.solvers.circuit_cost import reading
from dfm.solvers.junction.factors import (
    CONSTANT,
    ONE,
    Factor,
    Function,
    Numbers,
    needed_axes,
    require_room,
)
from dfm.solvers.junction.mixtures import Conditional, Mixture, readers

_WHOLE_TABLE = 1 << 21
"""The most combinations of parents for which a decision table is one factor."""
_COARSENING = 1 << 12
"""From this many combinations, the states of a parent that a table does not tell apart become one state
of a variable between them. That takes a table of its own, so it does not pay for small ones. A judgement."""
_REUSING, _TABULATING, _CELL, _COMPUTING = 25, 1200, 0.3, 15
"""Estimates, in steps of work, of applying an operator as it was applied before, of making a table, of one
cell of that, and of one value in Python."""

Tabulate = Callable[[Sequence[Numbers], Sequence[int]], Conditional]
"""From the values of some parents over a grid, and that grid's shape."""


class _Made(NamedTuple):
    """A table, and which axes of its grid it has kept. A certain result of at most one is just its values."""

    axes: list[int]
    values: tuple[float, ...]
    table: Conditional | None = None


class Network:
    """The ``factors`` of the steps so far, the ``sizes`` of their variables, and the ``work`` that it took."""

    def __init__(self, cone: Cone, time: Time, drop_zeros: bool) -> None:
        self.factors: list[Factor] = []
        self.sizes: list[int] = []
        self.work = 0.0
        self._cone, self._time, self._drop_zeros = cone, time, drop_zeros
        self._step = time.start - 1
        self._nodes: dict[tuple[str, int], Function] = {}
        self._now: dict[Expr | Source, Function] = {}
        self._made: dict[Hashable, _Made] = {}
        self._order: list[tuple[int, Node]] = []
        self._readings: dict[int, list[tuple[int, Node]]] = {}
        self._read_at = {
            n: at for n, node in cone.nodes.items() if (at := reading(node)) is not None
        }
        self._counts: Mapping[Expr | Source, int] = {}
        self._mixtures: dict[Expr, Mixture | None] = {}

    def advance(self) -> None:
        """Add the next step."""
        self._step += 1
        self._now, first = {}, self._step == self._time.start
        if self._step <= self._time.start + 1:
            self._prepare(first)
        for _, node in merge(self._order, self._readings.get(self._step, ())):
            own = self.value(node.definition(first or node.name in self._read_at))
            codes = list((node.states or {}).values())
            if codes and not set(own.values).issubset(codes):  # No history reaches the others.
                own = _function(own.variable, [v if v in codes else codes[0] for v in own.values])
            self._nodes[node.name, self._step] = own

    def _prepare(self, first: bool) -> None:
        """For the first step, or the later ones. A reading is worked out only at its own step."""
        order = self._cone.order(first)
        self._counts = readers([*(node.definition(first) for node in order), *self._cone.roots])
        self._order, self._readings, self._mixtures = [], {}, {}
        for position, node in enumerate(order):
            at = self._read_at.get(node.name)
            (self._order if at is None else self._readings.setdefault(at, [])).append(
                (position, node)
            )

    def value(self, root: Expr) -> Function:
        """An expression at the latest step."""
        now, pending = self._now, [root]
        while pending:
            expr = pending[-1]
            if expr not in now:
                if missing := [e for e in self._operands(expr) if e not in now]:
                    pending += reversed(missing)
                    continue
                now[expr] = self._evaluated(expr)
            pending.pop()
        return now[root]

    def _operands(self, expr: Expr) -> Iterable[Expr]:
        """A decision table is whole until its parents turn out to have too many combinations."""
        if expr.const is not None:
            return ()
        if isinstance(expr, DecisionTable):
            if expr not in self._mixtures:
                self._mixtures[expr] = Mixture(expr, self._counts)
            if mixture := self._mixtures[expr]:
                if not all(map(self._now.__contains__, mixture.parents)):
                    return mixture.parents
                parents = [self._now[parent] for parent in mixture.parents]
                sizes = (len(set(_marks(parents, variable))) for variable in _variables(parents))
                if max(mixture.lookups, math.prod(sizes)) <= _WHOLE_TABLE:
                    return ()
                self._mixtures[expr] = None
        return expr.args

    def _evaluated(self, expr: Expr) -> Function:
        self.work += _REUSING
        if expr.const is not None:
            return Function(CONSTANT, (expr.const,))
        if isinstance(expr, Ref):
            step = self._time.earlier(self._step, expr.lag)
            at = self._read_at.get(expr.node, step)
            return (
                self._nodes[expr.node, at]
                if self._time.start <= at <= step
                else Function(CONSTANT, (0,))
            )
        if expr.op is Op.STEP:
            return Function(CONSTANT, (self._step,))
        if isinstance(expr, Draw):
            if expr.source not in self._now:
                self._now[expr.source] = self._mixed(expr, Mixture(expr, self._counts))
            return self._now[expr.source]
        if mixture := self._mixtures.get(expr):
            return self._mixed(expr, mixture)
        args = [self._now[arg] for arg in expr.args]
        if isinstance(expr, Member):
            return _function(args[0].variable, [float(v in expr.values) for v in args[0].values])
        if expr.op is Op.CASES:
            result = args[-1]
            for position in range(len(args) - 3, -1, -2):
                result = self._applied(expr, [*args[position : position + 2], result])
            return result
        if expr.op.entry.arity is not None:
            return self._applied(expr, args)
        if expr.op.entry.takes == "truths":  # Tests of one variable are joined first, at no cost.
            args.sort(key=lambda own: own.variable)
        result = self._applied(expr, args[:2])
        for arg in args[2:]:
            result = self._applied(expr, [result, arg])
        return result

    def _applied(self, expr: Expr, args: Sequence[Function]) -> Function:
        """An operator, with exactly the model's arithmetic."""

        def tabulate(parents: Sequence[Numbers], shape: Sequence[int]) -> Conditional:
            distinct = [np.unique(own, return_inverse=True) for own in parents]
            sizes = [len(values) for values, _ in distinct]
            if math.prod(sizes) > MAX_COMBINATIONS:
                raise TooBigError
            self.work += _COMPUTING * math.prod(sizes)
            results = map(expr.compute, product(*(values.tolist() for values, _ in distinct)))
            values, columns = np.unique(list(results), return_inverse=True)
            require_room(math.prod(shape) * len(values))
            index = [at.reshape(own.shape) for (_, at), own in zip(distinct, parents, strict=True)]
            chosen = np.broadcast_to(columns.reshape(sizes)[tuple(index)], shape)
            used = np.unique(chosen)
            cells = (chosen[..., None] == used) * ONE
            return Conditional(cells, tuple(values[used].tolist()), None)

        variables = {own.variable for own in args} - {CONSTANT}
        if len(variables) > 1:
            return self._child((expr.op, expr.data), args, tabulate)
        variable = variables.pop() if variables else CONSTANT
        size = max(len(own.values) for own in args)
        columns = [own.values * (size // len(own.values)) for own in args]
        self.work += _COMPUTING * size
        return _function(variable, list(map(expr.compute, zip(*columns, strict=True))))

    def _mixed(self, expr: Expr, mixture: Mixture) -> Function:
        def tabulate(parents: Sequence[Numbers], shape: Sequence[int]) -> Conditional:
            grid = dict(zip(mixture.parents, parents, strict=True))
            return mixture.tabulated(grid, shape, self._drop_zeros)

        key = expr, self._step == self._time.start
        return self._child(key, [self._now[parent] for parent in mixture.parents], tabulate)

    def _child(self, kind: Hashable, parents: Sequence[Function], tabulate: Tabulate) -> Function:
        """What a table gives. The steps mostly repeat one another's tables, which are made once."""
        variables = _variables(parents)
        if math.prod(self.sizes[v] for v in variables) >= _COARSENING:
            variables = _variables(parents := self._coarsened(parents))
        axes = [variables.index(v) if v != CONSTANT else CONSTANT for v, _ in parents]
        key = (kind, *axes, *(own.values for own in parents))
        if (made := self._made.get(key)) is None:
            grid = [
                np.array(own.values, float).reshape(
                    [-1 if v == own.variable else 1 for v in variables]
                )
                for own in parents
            ]
            table = tabulate(grid, [self.sizes[v] for v in variables])
            self.work += _TABULATING + _CELL * table.cells.size
            made = self._made[key] = _reduced(table)
        self.work += _REUSING
        scope = [variables[axis] for axis in made.axes]
        if made.table is None:
            return _function(scope[0] if scope else CONSTANT, made.values)
        return Function(self._variable(scope, made.table), made.values)

    def _variable(self, parents: Sequence[int], table: Conditional) -> int:
        variable = len(self.sizes)
        self.sizes.append(len(table.values))
        self.factors.append(Factor((*parents, variable), table.cells, table.entries, self._step))
        return variable

    def _coarsened(self, parents: Sequence[Function]) -> list[Function]:
        """The same functions, of variables that have no more states than those tell apart."""
        found = list(parents)
        for variable in _variables(parents):
            own = [n for n, parent in enumerate(parents) if parent.variable == variable]
            marks = _marks(parents, variable)
            classes = {mark: n for n, mark in enumerate(dict.fromkeys(marks))}
            if len(classes) < len(marks):
                cells = np.eye(len(classes), dtype=int)[[classes[mark] for mark in marks]]
                coarse = self._variable(
                    [variable], Conditional(cells, tuple(classes.values()), None)
                )
                for n, values in zip(own, zip(*classes, strict=True), strict=True):
                    found[n] = Function(coarse, values)
        return found


def _variables(functions: Iterable[Function]) -> list[int]:
    return list(dict.fromkeys(own.variable for own in functions if own.variable != CONSTANT))


def _marks(functions: Iterable[Function], variable: int) -> list[tuple[float, ...]]:
    """For each state of a variable, the values of its functions."""
    return list(zip(*(own.values for own in functions if own.variable == variable), strict=True))


def _function(variable: int, values: Sequence[float]) -> Function:
    if len(set(values)) == 1:
        return Function(CONSTANT, (values[0],))
    return Function(variable, tuple(values))


def _reduced(table: Conditional) -> _Made:
    axes, cells = needed_axes(table.cells, table.cells.ndim - 1)
    if table.entries is None and len(axes) <= 1:
        return _Made(axes, tuple(table.values[n] for n in cells.argmax(-1).ravel().tolist()))
    return _Made(axes, table.values, table._replace(cells=cells))
