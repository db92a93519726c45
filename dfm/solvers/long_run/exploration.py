"""The states of one part of a model, and the matrices of its steps.

Method. The values that the slots can have together are found by breadth-first search, a whole frontier at a time. A
long and thin chain has many small frontiers, so once the search has cost a fair part of what it would cost to take
every combination of the slots' values, that is done instead. One more step from all that was found gives the matrices.

Invariants: a state is the slots and the outputs after a step. The states are closed under every kind of later step, in
any order, so they may include some that the clock never leads to. Those change no figure.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from dfm.model.expr import Expr, Source
from dfm.model.transition import TransitionSystem
from dfm.runtime.work import Allowance
from dfm.solvers.long_run.columns import Array, distinct, narrowed
from dfm.solvers.long_run.costs import ENTRIES
from dfm.solvers.long_run.step_program import Matrix, StepProgram, Taken

_FRONTIER = 2000
"""What a frontier costs beyond its states, in cases. More turns to all the combinations sooner. It is a judgement."""
_MOST_FUSED = 12_000_000
"""The most multiplications for joining two factors of a step. More gives more chains a single matrix, which more
methods can solve, and takes more memory. It is a judgement."""


class Part(NamedTuple):
    """A chain: its distribution after the first step, and the value of each output in each state.

    A later step of kind k is the product of the ``factors``, each cut to its rows from ``cuts[k]`` to ``cuts[k + 1]``
    and the columns that the next one has as rows. The first has a row for each kind and state.
    """

    initial: Array
    outputs: list[Array]
    factors: list[Matrix]
    cuts: list[Array]

    @property
    def size(self) -> int:
        """How many states it has."""
        return len(self.initial)

    def step(self, kind: int) -> list[Matrix]:
        """The factors of one kind of step."""
        if len(self.cuts[0]) == 2:
            return self.factors
        rows = [slice(cut[kind], cut[kind + 1]) for cut in self.cuts]
        found = [factor[own] for factor, own in zip(self.factors, rows, strict=True)]
        return [f[:, own] for f, own in zip(found[:-1], rows[1:], strict=True)] + found[-1:]


def single(initial: Array, outputs: list[Array], stacked: Matrix) -> Part:
    """A part with one matrix for each kind of step, one below the other."""
    return Part(initial, outputs, [stacked], [np.arange(0, stacked.shape[0] + 1, len(initial))])


class _Search:
    """Finds the slots' values. Each combination is a row, which has the position of each slot's value."""

    def __init__(
        self, system: TransitionSystem, program: StepProgram, kinds: int, allowance: Allowance
    ) -> None:
        self._program, self._kinds, self._allowance = program, kinds, allowance
        nodes = [system.cone.nodes[slot.node] for slot in system.slots]
        self._values = [narrowed(sorted((node.states or {}).values())) for node in nodes]
        self._type = np.min_scalar_type(max(map(len, self._values), default=0))

    def slots(self, rows: Array) -> list[Array]:
        return [values.take(column) for values, column in zip(self._values, rows.T, strict=True)]

    def step(self, rows: Array) -> Taken:
        """Every kind of step from each row."""
        self._allowance.spend(len(rows) * self._kinds * (1 + rows.shape[1] / ENTRIES))
        kinds = np.repeat(np.arange(self._kinds, dtype=np.int32), len(rows))
        slots = [np.tile(column, self._kinds) for column in self.slots(rows)]
        return self._program.take(slots, kinds, self._allowance)

    def _rows(self, taken: Taken) -> Array:
        rows = np.empty((taken.size, len(self._values)), self._type)
        for n, values in enumerate(self._values):
            rows[:, n] = np.searchsorted(values, taken.results[n])
        return rows

    def closure(self, first: Taken) -> Array:
        """Rows that include the first step's, and all that can follow one of them."""
        sizes = list(map(len, self._values))
        if not sizes:
            return np.empty((1, 0), self._type)
        known, taken, cost = dict[bytes, None](), first, 0
        row_type = np.dtype((np.void, len(sizes) * self._type.itemsize))
        while True:
            self._allowance.spend(2 * taken.size)
            met = dict.fromkeys(self._rows(taken).view(row_type).ravel().tolist())
            fresh = [row for row in met if row not in known]
            known |= met
            if not fresh:
                return np.frombuffer(b"".join(known), self._type).reshape(-1, len(sizes))
            cost += _FRONTIER + len(fresh) * self._kinds
            if 6 * cost >= math.prod(sizes) * self._kinds:
                positions = np.unravel_index(np.arange(math.prod(sizes)), sizes)
                return np.column_stack([own.astype(self._type) for own in positions])
            taken = self.step(np.frombuffer(b"".join(fresh), self._type).reshape(-1, len(sizes)))


def explore(
    system: TransitionSystem,
    outputs: Sequence[Expr],
    inputs: Mapping[Expr, Array],
    chances: Callable[[Source], Array],
    kinds: int,
    allowance: Allowance,
) -> Part:
    """The chain of a system that has so many ``kinds`` of later step.

    The ``inputs`` and ``chances`` are by kind, and have the first step's after those. One that never changes
    may have a single entry.
    """
    opening, later = (StepProgram(system, own, outputs, inputs, chances) for own in (True, False))
    first = opening.take([], np.array([kinds]), allowance)
    search, count = _Search(system, later, kinds, allowance), len(system.slots)
    rows = search.closure(first)
    taken = search.step(rows)
    results = [np.concatenate(pair) for pair in zip(taken.results, first.results, strict=True)]
    cases, numbers = distinct(results, taken.size + first.size)
    results = [column[cases] for column in results]
    masses = np.ones(1)
    for factor in first.factors:
        masses = masses @ factor
    initial = np.zeros(len(cases))
    initial[numbers[taken.size :]] = masses
    slots = [np.concatenate(pair) for pair in zip(search.slots(rows), results, strict=False)]
    _, places = distinct(slots, len(rows) + len(cases))
    row_of = np.argsort(places[: len(rows)])[places[len(rows) :]]
    factors, last = list(taken.factors), taken.factors[-1]
    factors[-1] = Matrix(
        (last.data, numbers.take(last.indices), last.indptr), shape=(last.shape[0], len(cases))
    )
    factors[0] = factors[0][(len(rows) * np.arange(kinds)[:, None] + row_of).ravel()]
    fused, kept = _fused(factors, allowance)
    if len(fused) == 1:
        return _pruned(single(initial, results[count:], fused[0]))
    cuts = [np.searchsorted(taken.kinds[n], np.arange(kinds + 1)) for n in kept[1:]]
    return Part(initial, results[count:], fused, [len(cases) * np.arange(kinds + 1), *cuts])


def _multiplications(left: Matrix, right: Matrix) -> int:
    return int(np.diff(right.indptr).take(left.indices).sum())


def _fused(factors: Sequence[Matrix], allowance: Allowance) -> tuple[list[Matrix], list[int]]:
    """One matrix, unless that has too many entries; and the position of the first factor of each matrix.

    Otherwise two factors are joined where that makes a step quicker, in which a row costs as much as two entries.
    """
    fused, firsts = [factors[0]], [0]
    for position, factor in enumerate(factors[1:], 1):
        work = _multiplications(fused[-1], factor)
        if work <= fused[-1].nnz + factor.nnz + 2 * factor.shape[0]:
            allowance.spend(10 * work / ENTRIES)
            fused[-1] = fused[-1] @ factor
        else:
            fused.append(factor)
            firsts.append(position)
    product = fused[0]
    for factor in fused[1:]:
        if (work := _multiplications(product, factor)) > _MOST_FUSED:
            return fused, firsts
        allowance.spend(10 * work / ENTRIES)
        product = product @ factor
    product.sum_duplicates()
    return [product], [0]


def _pruned(part: Part) -> Part:
    """Without the states that no steps lead to."""
    (stacked,), size = part.factors, part.size
    kinds = stacked.shape[0] // size
    either = stacked
    if kinds > 1:
        links = stacked.tocoo()
        either = Matrix((links.data, (links.row % size, links.col)), shape=(size, size))
    kept = np.flatnonzero(reached(either, part.initial > 0))
    if len(kept) == size:
        return part
    stacked = stacked[(size * np.arange(kinds)[:, None] + kept).ravel()][:, kept]
    return single(part.initial[kept], [column[kept] for column in part.outputs], stacked)


def search_order(links: Matrix, origins: Array) -> Array:
    """The states that the links lead to from some marked ones, the nearest first."""
    size, marked = len(origins), np.flatnonzero(origins).astype(links.indices.dtype)
    indices = np.concatenate([links.indices, marked])
    starts = np.append(links.indptr, len(indices)).astype(indices.dtype)
    rooted = Matrix((np.ones(len(indices)), indices, starts), shape=(size + 1, size + 1))
    return csgraph.breadth_first_order(rooted, size, return_predecessors=False)[1:]


def reached(links: Matrix, origins: Array) -> Array:
    """The same states, marked."""
    found = np.zeros(len(origins), bool)
    found[search_order(links, origins)] = True
    return found
