"""The Markov chain of some independent parts, and the states in which a condition holds.

Method. A state is a state of each part, and the matrix of a step is the Kronecker product of the parts' matrices. It
is applied one part at a time, and is written out only for a method that needs its entries.

Invariant: no entry is negative, so a step subtracts nothing, and each number keeps its own relative precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dfm.model.chance import complaint, drawn_steps
from dfm.model.core import Core
from dfm.model.expr import Expr, Source, is_static, walk
from dfm.model.structure import Cone
from dfm.model.transition import TransitionSystem
from dfm.runtime.work import Allowance
from dfm.solvers.long_run import columns
from dfm.solvers.long_run.clock import ENDLESS, Clock, lasso
from dfm.solvers.long_run.columns import Array, distinct
from dfm.solvers.long_run.costs import CALL, ENTRIES, AbsentError
from dfm.solvers.long_run.exploration import Part, explore
from dfm.solvers.long_run.lumping import lumped
from dfm.solvers.long_run.parts import split
from dfm.solvers.long_run.step_program import Matrix

_DENSE = 8
"""Up to this many states, a part's matrix is quicker to apply as a dense one. It is a rough measurement."""
_WIDE = 4
"""How much quicker an entry of a matrix is applied to each of many columns than to one. It is a rough measurement."""
_NARROW = 3
"""Up to this many columns are quicker to take one at a time. It is a rough measurement."""
_SLOW = 1e-3
"""A chance in a step that iteration would wait too long for. It only chooses a method, and is a judgement."""
_STATE = 8
"""The work that a state of a product is charged for its memory."""
_MASKS = 200_000_000
"""The bytes that are kept of where a condition holds, for a clock with many kinds of step."""


class Component:
    """A part, the expressions that are its outputs, and its own kind of step for each of the clock's."""

    def __init__(self, part: Part, outputs: Sequence[Expr], kinds: list[int]) -> None:
        self.part, self.outputs, self.kinds = part, outputs, kinds
        self._made: dict[tuple[int, bool, bool], list[Array]] = {}

    def factors(self, kind: int, forward: bool, pattern: bool) -> list[Array]:
        """What a column is multiplied by, in turn. In a ``pattern``, each probability above 0 is 1."""
        key = (self.kinds[kind], forward, pattern)
        if key not in self._made:
            found = self.part.step(key[0])
            if len(found) == 1 and self.part.size <= _DENSE:
                found = [found[0].toarray()]
            found = [(own > 0).astype(float) for own in found] if pattern else found
            self._made[key] = [own.T for own in found] if forward else found[::-1]
        return self._made[key]

    @cached_property
    def cost(self) -> float:
        """The work of one step on one column."""
        part = self.part
        entries = sum(factor.nnz + factor.shape[0] for factor in part.factors)
        return float(entries / (len(part.cuts[0]) - 1) / ENTRIES)

    @cached_property
    def terms(self) -> int:
        """The most terms in the sums that one step makes for one state."""
        return sum(int(np.diff(factor.indptr).max()) + 2 for factor in self.part.factors)

    @cached_property
    def drifts(self) -> bool:
        """Whether it is known to have states that a history leaves only slowly, and then for good."""
        if len(self.part.factors) > 1:
            return False
        links, size = self.part.factors[0].tocoo(), self.part.size
        either = Matrix((links.data, (links.row % size, links.col)), shape=(size, size))
        _, classes = csgraph.connected_components(either, connection="strong")
        crossing = classes[links.row % size] != classes[links.col]
        return bool((links.data[crossing] < _SLOW).any())


class Decomposition(NamedTuple):
    """A model's ``roots``, in terms of the clock and of its components' outputs."""

    roots: list[Expr]
    clock: Clock
    components: list[Component]

    def order(self, root: Expr) -> list[Expr]:
        """The parts of a root, down to the outputs and the clock's inputs."""
        known = {*self.clock.values, *(e for own in self.components for e in own.outputs)}
        return walk([root], lambda expr: is_static(expr) or expr in known)

    def read_by(self, root: Expr) -> list[Component]:
        """The components that a root reads."""
        read = set(self.order(root))
        return [own for own in self.components if not read.isdisjoint(own.outputs)]


def _chances(source: Source, clock: Clock, drawn: range) -> Array:
    """A source's probabilities for each kind of step, or one row for all. Raises if they are improper."""
    weights = [clock.values[w] if w.const is None else w.const for w in source.weights or ()]
    table = np.column_stack(np.broadcast_arrays(*weights)).astype(float)
    with np.errstate(invalid="ignore"):
        doubtful = ~((table >= 0).all(axis=1) & (np.abs(table.sum(axis=1) - 1) < 1e-12))
    for kind in sorted(np.flatnonzero(doubtful).tolist(), key=clock.first_steps.__getitem__):
        if text := complaint(source, table[kind].tolist()):
            if (step := clock.first_steps[kind]) in drawn:
                reason = f"if the clock runs on to step {step}, then for '{source.node}' {text}"
                raise AbsentError(reason, source.place)
            table[kind] = np.arange(len(weights)) == 0
    return table / table.sum(axis=1, keepdims=True)


def _timed_weights(cone: Cone) -> list[Expr]:
    return [w for source in cone.sources for w in source.weights or () if w.const is None]


def _component(
    system: TransitionSystem,
    clock: Clock,
    chances: Callable[[Source], Array],
    allowance: Allowance,
) -> Component:
    """The kinds of step that give a part the same inputs are one for it."""
    read = [clock.values[e][1:] for e in (*system.clock_inputs, *_timed_weights(system.cone))]
    cases, kinds = distinct(read, len(clock.first_steps) - 1)
    own = np.append(cases + 1, 0)
    inputs = {expr: clock.values[expr][own] for expr in system.clock_inputs}
    part = explore(
        system,
        system.cone.roots,
        {e: column if len(set(column.tolist())) > 1 else column[0] for e, column in inputs.items()},
        lambda source: table[own] if len(table := chances(source)) > 1 else table,
        len(cases),
        allowance,
    )
    return Component(lumped(part), system.cone.roots, [0, *kinds.tolist()])


def decompose(model: Core, roots: Sequence[Expr], work: float) -> Decomposition:
    """Explore each part. Raises AbsentError for a clock that is no lasso, and TooBigError after that ``work``."""
    roots, outputs = split(model.nodes, roots)
    endless = model.time._replace(end=model.time.start + ENDLESS)
    cone = Cone(model.nodes, roots)
    systems = [TransitionSystem(Cone(model.nodes, own), endless) for own in outputs]
    inputs = [*cone.clock_inputs(cone.logic()), *_timed_weights(cone)]
    inputs += [expr for system in systems for expr in system.clock_inputs]
    clock = lasso(cone, model.time, list(dict.fromkeys(inputs)), Allowance(work / 2))
    drawn, allowance = drawn_steps(model._replace(time=endless), cone), Allowance(work)
    chances = {s: _chances(s, clock, drawn.get(s, range(0))) for s in cone.sources}
    components = [_component(own, clock, chances.__getitem__, allowance) for own in systems]
    return Decomposition(roots, clock, components)


class Chain:
    """The product of some components, with a ``condition`` on them. Raises TooBigError if it is too large."""

    def __init__(
        self,
        whole: Decomposition,
        components: Sequence[Component],
        condition: Expr,
        allowance: Allowance,
    ) -> None:
        self.clock, self.components = whole.clock, components
        self._shape = [own.part.size for own in components]
        self.size = math.prod(self._shape)
        allowance.spend(_STATE * min(self.size, 2**60))
        initials: list[Array] = [own.part.initial for own in components]
        self.initial = reduce(np.kron, initials or [np.ones(1)])
        self.support = reduce(np.kron, [own > 0 for own in initials] or [np.ones(1, bool)])
        self._calls = CALL * (1 + sum(len(own.part.factors) for own in components)) / 2
        self._order = whole.order(condition)
        self._inputs = [expr for expr in self._order if expr in self.clock.values]
        read = [self.clock.values[expr] for expr in self._inputs]
        self._cases, self._views = (a.tolist() for a in distinct(read, len(self.clock.first_steps)))
        self._holds = lru_cache(max(2, _MASKS // self.size))(self._evaluated)

    def work(self, width: int) -> float:
        """The work of one step on so many columns."""
        work = (
            self._calls * min(width, _NARROW)
            + width * self.size * (1 + len(self.components)) / ENTRIES / 2
        )
        for own in self.components:
            work += own.cost * (1 + (width * self.size / own.part.size - 1) / _WIDE)
        return work

    def _evaluated(self, view: int) -> Array:
        values = {expr: self.clock.values[expr][self._cases[view]] for expr in self._inputs}
        before = 1
        for own, size in zip(self.components, self._shape, strict=True):
            after = self.size // before // size
            for expr, column in zip(own.outputs, own.part.outputs, strict=True):
                values[expr] = np.tile(np.repeat(column, after), before)
            before *= size
        columns.evaluate(self._order, values, Allowance(math.inf))
        return np.broadcast_to(values[self._order[-1]] != 0, self.size)

    def holds(self, kind: int) -> Array:
        """Whether the condition holds in each state, after a step of that kind."""
        return self._holds(self._views[kind])

    def can_hold(self) -> bool:
        """Whether the condition holds in some state, reachable or not, after some kind of step."""
        return any(self._holds(view).any() for view in range(len(self._cases)))

    def _apply(self, kind: int, table: Array, forward: bool) -> Array:
        if table.ndim == 2 and table.shape[1] <= _NARROW:
            return np.array([self._apply(kind, column, forward) for column in table.T]).T
        is_pattern, shape = table.dtype.kind == "b", table.shape
        for own in self.components:
            table = table.reshape(own.part.size, -1)
            for factor in own.factors(kind, forward, is_pattern):
                table = factor @ table
            table = table.T
        table = table.reshape(-1, self.size).T.reshape(shape)
        return table > 0 if is_pattern else table

    def backward(self, kind: int, values: Array) -> Array:
        """The expected values after a step, by the state before it. For marks, whether one can be reached."""
        return self._apply(kind, values, forward=False)

    def forward(self, kind: int, masses: Array) -> Array:
        """The states' masses after a step. For marks, the states that they can lead to."""
        return self._apply(kind, masses, forward=True)

    def entries(self) -> float:
        """About how many entries the matrix of a step has. It is infinite if a part has only factors."""
        parts = [own.part for own in self.components]
        if any(len(part.factors) > 1 for part in parts):
            return math.inf
        return float(math.prod(part.factors[0].nnz / (len(part.cuts[0]) - 1) for part in parts))

    def matrix(self, kind: int) -> Matrix:
        """The matrix of a step."""
        own = [each.part.step(each.kinds[kind])[0] for each in self.components]
        return Matrix(
            reduce(lambda a, b: sparse.kron(a, b, "csr"), own) if own else np.ones((1, 1))
        )
