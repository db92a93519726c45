"""The prime implicants within a limit, from the families alone.

The usual recursion (see ``minimal``) builds the conjunction of the cofactors, which can be huge even
when few primes are within the limit. Here the primes of a conjunction are found instead as the minimal
consistent unions of the cofactors' primes. Those families are all cut to the limit, so they stay small.

Limits and prices are packed as in ``minimal``.
"""

from collections.abc import Sequence

import cython
from cython.cimports.dfm.diagrams.buffers import Ints, resized
from cython.cimports.dfm.diagrams.families import Families, literal_of
from cython.cimports.dfm.diagrams.graph import Graph
from cython.cimports.dfm.diagrams.layout import Frame, spend
from cython.cimports.dfm.diagrams.store import recall, remember, tick
from cython.cimports.libc.stdlib import free


@cython.final
@cython.cclass
class Bounded:
    """Finds the primes of a graph's first entry that cost ``limit`` at most."""

    graph: Graph
    families: Families
    prices: Ints
    limit: cython.int
    stack: cython.pointer(Frame)  # type: ignore[valid-type]

    def __init__(self, graph: Graph, families: Families, prices: Sequence[int], limit: int) -> None:
        self.graph, self.families, self.prices, self.limit = graph, families, Ints(prices), limit
        size: cython.size_t = (families.levels + 4) * cython.sizeof(Frame)
        self.stack = cython.cast(cython.pointer(Frame), resized(cython.NULL, size))

    def __dealloc__(self):  # type: ignore[no-untyped-def]
        free(self.stack)

    @cython.cfunc
    @cython.exceptval(-1)
    def _within(self, p: cython.int, left: cython.int) -> cython.int:
        """The sets of p that cost ``left`` at most."""
        families = self.families
        frame = families.stack
        result: cython.int
        while True:
            result = 0 if left < 0 else p if p <= 1 else recall(families, 4, p, left)
            if result < 0:
                tick(families)
                frame += 1
                frame.a, frame.b, frame.stage = p, left, 0
                p = families.nodes[p].low
                continue
            while frame != families.stack and frame.stage:
                result = families.make(families.nodes[frame.a].level, frame.x, result)
                remember(families, 4, frame.a, frame.b, result)
                frame -= 1
            if frame == families.stack:
                return result
            frame.x, frame.stage = result, 1
            p = families.nodes[frame.a].high
            left = spend(frame.b, self.prices.data[families.nodes[frame.a].level])

    @cython.cfunc
    @cython.exceptval(-1)
    def _given(self, p: cython.int, literal: cython.int, left: cython.int) -> cython.int:
        """What p's sets still need once the literal holds. None of them has an earlier literal."""
        families = self.families
        having: cython.int = 0
        if families.nodes[p].level == literal:
            having = self._within(families.nodes[p].high, left)
        while families.nodes[p].level < 2 * self.graph.ends.data[literal >> 1]:
            p = families.nodes[p].low
        return families.unite(having, families.without(self._within(p, left), having))

    @cython.cfunc
    @cython.exceptval(-1)
    def _meet(self, p: cython.int, q: cython.int) -> cython.int:
        """The minimal consistent unions of a set of p and one of q, within the limit."""
        families = self.families
        frame = self.stack
        left: cython.int = self.limit
        result: cython.int
        while True:
            if p > q:
                p, q = q, p
            if p <= 1 or p == q:
                result = self._within(q, left) if p else 0
            else:
                result = recall(families, 8 + left, p, q)
            if result < 0:
                tick(families)
                frame += 1
                frame.a, frame.b, frame.y, frame.stage = p, q, left, 0
                frame.level = min(families.nodes[p].level, families.nodes[q].level)
                p = families.nodes[p].low if families.nodes[p].level == frame.level else p
                q = families.nodes[q].low if families.nodes[q].level == frame.level else q
                continue
            while frame != self.stack and frame.stage:
                result = families.make(frame.level, frame.x, families.minus(result, frame.x))
                remember(families, 8 + frame.y, frame.a, frame.b, result)
                frame -= 1
            if frame == self.stack:
                return result
            frame.x, frame.stage = result, 1
            left = spend(frame.y, self.prices.data[frame.level])
            p = self._given(frame.a, frame.level, left)
            q = self._given(frame.b, frame.level, left) if p else 0

    def primes(self) -> int:
        """The family."""
        graph, families = self.graph, self.families
        found: Ints = Ints([0, 1])
        found.pad(graph.size, 0)
        parts: Ints = Ints()
        i: cython.int
        state: cython.int
        for i in range(2, graph.size):
            first: cython.int = graph.level.data[i]
            if graph.starts.data[first] != first:
                continue
            parts.size = 0
            parts.push(0)
            vertex: cython.int = i
            for level in range(first, graph.ends.data[first]):
                if graph.level.data[vertex] == level:
                    parts.push(found.data[graph.high.data[vertex]])
                    vertex = graph.low.data[vertex]
                else:
                    parts.push(found.data[vertex])
            parts.data[0] = found.data[vertex]
            common: cython.int = parts.data[0]
            for state in range(1, cython.cast(cython.int, parts.size)):
                common = self._meet(common, parts.data[state])
            found.data[i] = common
            for state in range(cython.cast(cython.int, parts.size) - 1, -1, -1):
                literal: cython.int = literal_of(first, state)
                left: cython.int = spend(self.limit, self.prices.data[literal])
                own: cython.int = families.minus(self._within(parts.data[state], left), common)
                found.data[i] = families.make(literal, found.data[i], own)
        return found.data[graph.entries.data[0]]
