"""An order in which to eliminate variables, which triangulates their graph.

Two variables are neighbours if a table has both. Eliminating one makes a *clique* of it and its neighbours,
and joins those to one another. The search is greedy: it takes the variable that adds the least weight of new
edges, or whose clique is smallest. These are the usual min-fill, weighted min-fill and min-weight rules. Noise
on the scores gives other orders, of which the caller keeps the best.

Invariant: the noise comes from the seed alone, so the same graph always gives the same order.
"""

from collections.abc import Sequence

import cython
from cython.cimports.dfm.diagrams.buffers import Ints, Map, Reals
from cython.cimports.dfm.runtime.native import poll
from cython.cimports.libc.math import INFINITY

WEIGHTED_FILL, FILL, WEIGHT = range(3)
_HUGE = cython.declare(cython.double, 2.0**50)
"""No clique of this size is of use, so its new edges are not counted."""


@cython.final
@cython.cclass
class Elimination:
    """One greedy search, on variables with so many states each, which the ``scopes`` of the tables join.

    No variable is taken while one of an earlier stage is left. ``best`` is a tournament tree, whose root has
    the variable to take next.
    """

    sizes: Ints
    stages: Ints
    neighbours: list  # type: ignore[type-arg]
    edges: Map
    scores: Reals
    noise: Reals
    best: Ints
    stale: Ints
    is_stale: Ints
    count: cython.Py_ssize_t
    by_size: cython.bint
    by_states: cython.bint
    work = cython.declare(cython.longlong, visibility="readonly")

    def __init__(
        self,
        sizes: Sequence[int],
        scopes: Sequence[Sequence[int]],
        stages: Sequence[int],
        rule: int,
        noise: cython.double,
        seed: cython.ulonglong,
    ) -> None:
        self.count = len(sizes)
        self.sizes, self.stages, self.edges = Ints(sizes), Ints(stages), Map()
        self.neighbours = [Ints() for _ in sizes]
        self.scores, self.noise = Reals(self.count), Reals(self.count)
        self.best, self.stale, self.is_stale = Ints(), Ints(), Ints()
        self.best.pad(2 * self.count, -1)
        self.is_stale.pad(self.count, 0)
        self.by_size, self.by_states = rule == WEIGHT, rule == WEIGHTED_FILL
        for scope in scopes:
            own: Ints = Ints(scope)
            for i in range(own.size):
                for j in range(i):
                    if not self._joined(own.data[i], own.data[j]):
                        self._join(own.data[i], own.data[j])
        multiplier: cython.ulonglong = 6364136223846793005
        for v in range(self.count):
            seed = (seed + 1) * multiplier
            self.noise.data[v] = 1 + noise * (seed >> 40) / 16777216.0
            self._touch(v)

    def run(self, bound: cython.double) -> tuple[float, list[int]]:
        """The sum of the cliques' sizes, and the order. The sum is infinite once it passes the bound."""
        order: Ints = Ints()
        total: cython.double = 0
        while order.size < self.count:
            poll()
            for n in range(self.stale.size):
                self._rescore(self.stale.data[n])
            self.stale.size = 0
            v: cython.int = self.best.data[1]
            total += self._clique(v)
            if total > bound or total >= _HUGE:
                return INFINITY, []
            order.push(v)
            self._eliminate(v)
        return total, order.tolist()

    @cython.cfunc
    @cython.inline
    def _joined(self, a: cython.longlong, b: cython.longlong) -> cython.bint:
        self.work += 1
        return self.edges.find(min(a, b) << 32 | max(a, b)) >= 0

    @cython.cfunc
    def _join(self, a: cython.longlong, b: cython.longlong) -> cython.int:
        self.edges.put(min(a, b) << 32 | max(a, b), 0)
        cython.cast(Ints, self.neighbours[a]).push(b)
        return cython.cast(Ints, self.neighbours[b]).push(a)

    @cython.cfunc
    def _touch(self, v: cython.int) -> cython.int:
        if not self.is_stale.data[v]:
            self.is_stale.data[v] = 1
            self.stale.push(v)
        return 0

    @cython.cfunc
    def _clique(self, v: cython.int) -> cython.double:
        own: Ints = self.neighbours[v]
        size: cython.double = self.sizes.data[v]
        for n in range(min(own.size, 51)):
            size *= self.sizes.data[own.data[n]]
        return min(size, _HUGE)

    @cython.cfunc
    def _rescore(self, v: cython.int) -> cython.int:
        """Between equal weights of new edges, the smaller clique comes first."""
        own: Ints = self.neighbours[v]
        sizes: cython.p_int = self.sizes.data
        clique: cython.double = self._clique(v)
        score: cython.double = clique
        if clique < _HUGE and not self.by_size:
            score = clique / _HUGE
            for i in range(own.size):
                for j in range(i):
                    if not self._joined(own.data[i], own.data[j]):
                        score += sizes[own.data[i]] * sizes[own.data[j]] if self.by_states else 1
        self.scores.data[v] = score * self.noise.data[v]
        self.is_stale.data[v] = 0
        return self._enter(v, v)

    @cython.cfunc
    def _enter(self, v: cython.Py_ssize_t, entry: cython.int) -> cython.int:
        """Put a variable, or -1 for none, at its leaf of the tournament, and replay the matches above."""
        best: cython.p_int = self.best.data
        at: cython.Py_ssize_t = self.count + v
        best[at] = entry
        while at > 1:
            at >>= 1
            a, b = best[2 * at], best[2 * at + 1]
            best[at] = b if a < 0 or (b >= 0 and self._precedes(b, a)) else a
            self.work += 1
        return 0

    @cython.cfunc
    @cython.inline
    def _precedes(self, a: cython.int, b: cython.int) -> cython.bint:
        if self.stages.data[a] != self.stages.data[b]:
            return self.stages.data[a] < self.stages.data[b]
        return self.scores.data[a] < self.scores.data[b]

    @cython.cfunc
    def _eliminate(self, v: cython.int) -> cython.int:
        own: Ints = self.neighbours[v]
        other: Ints
        self._enter(v, -1)
        for i in range(own.size):
            other = self.neighbours[own.data[i]]
            at: cython.Py_ssize_t = 0
            while other.data[at] != v:
                at += 1
            other.size -= 1
            other.data[at] = other.data[other.size]
            self.work += at >> 3
            self._touch(own.data[i])
        for i in range(own.size):
            for j in range(i):
                a, b = own.data[i], own.data[j]
                if not self._joined(a, b):
                    self._touch_shared(a, b)
                    self._join(a, b)
        return 0

    @cython.cfunc
    def _touch_shared(self, a: cython.int, b: cython.int) -> cython.int:
        """A new edge is one that the neighbours of both its ends need no longer add."""
        fewer: Ints = self.neighbours[a]
        more: Ints = self.neighbours[b]
        if more.size < fewer.size:
            fewer, b = more, a
        for n in range(fewer.size):
            if self._joined(fewer.data[n], b):
                self._touch(fewer.data[n])
        return 0
