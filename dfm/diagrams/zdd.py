"""Families of sets of literals, as zero-suppressed decision diagrams (ZDDs).

These are Minato's ZDDs. Each operation is the usual recursion on the first literal, with an
explicit stack and the manager's cache. A level is a literal: level 2k + 1 is the state asked about
at level k of a ``Bdd``, and level 2k is the nominal state of the variable that begins at level k.

Invariants: vertex 0 is the empty family, and vertex 1 holds just the empty set. No vertex has 0 as
its high child, so two families are equal exactly if their numbers are.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import cython
from cython.cimports.dfm.diagrams.buffers import Ints, Map, Reals
from cython.cimports.dfm.diagrams.manager import (
    Manager,
    cache_insert,
    cache_lookup,
    cache_prefetch,
    tick,
)
from cython.cimports.dfm.runtime.native import prefetch


def literal_of(first: cython.int, state: cython.int) -> cython.int:
    """The literal for a state of the variable whose first level in the ``Bdd`` is ``first``."""
    return 2 * (first + state) - (state > 0)


class Zdd(Manager):
    """Families over ``levels`` literals."""

    def __init__(self, levels: cython.int) -> None:
        self.levels = levels
        Manager.__init__(self, levels)

    def make(self, level: cython.int, low: cython.int, high: cython.int) -> cython.int:
        """The sets of ``low``, and those of ``high`` with the literal added."""
        return self.find_or_add(level, low, high) if high else low

    def difference(self, p: cython.int, q: cython.int) -> cython.int:
        """The sets of p that are not in q."""
        frame = self.stack
        result: cython.int
        while True:
            if p:
                q = _from_level(self, q, self.nodes[p].level)
            if p == 0 or p == q:
                result = 0
            elif q == 0:
                result = p
            else:
                result = cache_lookup(self, 1, p, q)
            if result < 0:
                tick(self)
                frame += 1
                frame.a, frame.b, frame.level = p, q, self.nodes[p].level
                if self.nodes[q].level == frame.level:
                    frame.stage = 0
                    p, q = self.nodes[p].high, self.nodes[q].high
                else:
                    frame.stage, frame.x = 1, self.nodes[p].high
                    p = self.nodes[p].low
                continue
            while frame != self.stack and frame.stage:
                result = _remade(self, frame.a, result, frame.x)
                cache_insert(self, 1, frame.a, frame.b, result)
                frame -= 1
            if frame == self.stack:
                return result
            frame.x, frame.stage = result, 1
            p, q = self.nodes[frame.a].low, self.nodes[frame.b].low

    def without_supersets(self, p: cython.int, q: cython.int) -> cython.int:
        """The sets of p that contain no set of q (Rauzy's "without"). No set of q contains another."""
        frame = self.stack
        result: cython.int
        while True:
            if p > 1:
                q = _from_level(self, q, self.nodes[p].level)
            if p == 0 or q == 1 or p == q:
                result = 0
            elif q == 0 or p == 1:
                result = p
            else:
                result = cache_lookup(self, 2, p, q)
            if result < 0:
                tick(self)
                frame += 1
                frame.a, frame.b, frame.level = p, q, self.nodes[p].level
                frame.stage, frame.y = 1, q
                if self.nodes[q].level == frame.level:
                    frame.stage, frame.y = 0, self.nodes[q].low
                    q = self.nodes[q].high
                prefetch(self.nodes + self.nodes[p].low)
                prefetch(self.nodes + frame.y)
                cache_prefetch(self, 2, self.nodes[p].low, frame.y)
                p = self.nodes[p].high
                cache_prefetch(self, 2, p, q)
                continue
            while frame != self.stack and frame.stage == 2:
                result = _remade(self, frame.a, result, frame.x)
                cache_insert(self, 2, frame.a, frame.b, result)
                frame -= 1
            if frame == self.stack:
                return result
            frame.x, q = result, frame.y
            p = self.nodes[frame.a].low if frame.stage else result
            frame.stage += 1

    def union(self, p: cython.int, q: cython.int) -> cython.int:
        """The sets of p, and those of q."""
        frame = self.stack
        result: cython.int
        while True:
            if p > q:
                p, q = q, p
            result = q if p == 0 or p == q else cache_lookup(self, 3, p, q)
            if result < 0:
                tick(self)
                frame += 1
                frame.a, frame.b, frame.stage, frame.x, frame.y = p, q, 0, 0, 0
                frame.level = min(self.nodes[p].level, self.nodes[q].level)
                if self.nodes[p].level == frame.level:
                    frame.x, p = self.nodes[p].high, self.nodes[p].low
                if self.nodes[q].level == frame.level:
                    frame.y, q = self.nodes[q].high, self.nodes[q].low
                continue
            while frame != self.stack and frame.stage:
                result = self.make(frame.level, frame.x, result)
                cache_insert(self, 3, frame.a, frame.b, result)
                frame -= 1
            if frame == self.stack:
                return result
            p, q = frame.x, frame.y
            frame.x, frame.stage = result, 1

    def collect_garbage(self, roots: Sequence[int]) -> list[int]:
        """Keep only ``roots``, and return their new numbers. All other numbers become void."""
        kept: Ints = Ints(roots)
        self.compact(kept, 0)
        return kept.tolist()

    def count(self, root: cython.int) -> int:
        """How many sets there are, exactly. It is quickest after ``collect_garbage``."""
        rough: Reals = Reals(root + 2, [0.0, 1.0])
        i: cython.int
        for i in range(2, root + 1):
            rough.data[i] = rough.data[self.nodes[i].low] + rough.data[self.nodes[i].high]
        if rough.data[root] < 2.0**53:
            return int(rough.data[root])
        counts = [0, 1]
        for i in range(2, root + 1):
            tick(self)
            counts.append(counts[self.nodes[i].low] + counts[self.nodes[i].high])
        return counts[root]

    def avoiding(self, root: cython.int, literals: Collection[int]) -> int:
        """The sets that have none of these literals."""
        banned: Ints = Ints([level in literals for level in range(self.levels)])
        kept: Ints = Ints([0, 1])
        i: cython.int
        for i in range(2, root + 1):
            tick(self)
            vertex = self.nodes[i]
            high: cython.int = 0 if banned.data[vertex.level] else kept.data[vertex.high]
            kept.push(self.make(vertex.level, kept.data[vertex.low], high))
        return kept.data[root]

    def covers(
        self, root: cython.int, usual: Collection[int], changes: Iterable[Sequence[int]]
    ) -> list[bool]:
        """Whether a set of the family lies within ``usual``, with each list of literals toggled."""
        present: Ints = Ints([level in usual for level in range(self.levels)])
        seen: Ints = Ints()
        seen.pad(root + 2, 0)
        pending: Ints = Ints()
        answers: list[bool] = []
        level: cython.int
        for toggled in changes:
            for level in toggled:
                present.data[level] ^= 1
            stamp: cython.int = len(answers) + 1
            pending.size = 0
            i: cython.int = root
            while i > 1 or (i == 0 and pending.size):
                tick(self)
                if i == 0:
                    pending.size -= 1
                    i = pending.data[pending.size]
                elif not present.data[self.nodes[i].level]:
                    i = self.nodes[i].low
                elif seen.data[i] == stamp:
                    i = 0
                else:
                    seen.data[i] = stamp
                    pending.push(self.nodes[i].low)
                    i = self.nodes[i].high
            answers.append(i == 1)
            for level in toggled:
                present.data[level] ^= 1
        return answers

    def fold(
        self, root: cython.int, keys: Sequence[int], weights: Sequence[float]
    ) -> dict[tuple[int, ...], list[Any]]:
        """Group the sets by their literals' ``keys``, leaving out negative keys.

        Each sorted tuple of keys gets its count of sets, and the sum of their products of weights.
        """
        groups: list[tuple[int, ...]] = [()]
        numbers: dict[tuple[int, ...], int] = {(): 0}
        extended: Map = Map()
        waiting: list[Any] = [None] * (root + 2)
        waiting[root] = {0: [1, 1.0]}
        i: cython.int
        group: cython.longlong
        for i in range(root, 1, -1):
            arrived: dict[int, list[Any]] | None = waiting[i]
            if arrived is None:
                continue
            waiting[i] = None
            vertex = self.nodes[i]
            key: cython.longlong = keys[vertex.level]
            weight = weights[vertex.level]
            if waiting[vertex.high] is None:
                waiting[vertex.high] = {}
            for group, totals in arrived.items():
                tick(self)
                after = group if key < 0 else extended.find(group << 32 | key)
                if after < 0:
                    grown = tuple(sorted((*groups[group], key)))
                    after = numbers.setdefault(grown, len(groups))
                    if after == len(groups):
                        groups.append(grown)
                    extended.put(group << 32 | key, cython.cast(cython.int, after))
                _tally(waiting[vertex.high], after, totals[0], totals[1] * weight)
            if vertex.low and waiting[vertex.low] is None:
                waiting[vertex.low] = arrived
            elif vertex.low:
                for group, totals in arrived.items():
                    _tally(waiting[vertex.low], group, totals[0], totals[1])
        return {groups[number]: totals for number, totals in (waiting[1] or {}).items()}

    def of_sets(self, sets: Sequence[Sequence[int]]) -> int:
        """The family of these sets."""
        family: cython.int = 0
        for members in sets:
            single: cython.int = 1
            for level in sorted(members, reverse=True):
                single = self.make(level, 0, single)
            family = self.union(family, single)
        return family


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _from_level(zdd: Zdd, q: cython.int, level: cython.int) -> cython.int:
    """The sets of q that have no literal before a level. A long walk counts as work, at 16 vertices a step."""
    skipped: cython.int = 0
    while zdd.nodes[q].level < level:
        q = zdd.nodes[q].low
        skipped += 1
    zdd.work += skipped >> 4
    return q


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _remade(zdd: Zdd, p: cython.int, low: cython.int, high: cython.int) -> cython.int:
    """p with other children. They are often the same, which spares a wait for the unique table."""
    vertex = zdd.nodes + p
    return p if vertex.low == low and vertex.high == high else zdd.make(vertex.level, low, high)


@cython.cfunc
def _tally(table: dict[int, list[Any]], group: Any, count: Any, weight: float) -> None:
    totals = table.get(group)
    if totals is None:
        table[group] = [count, weight]
    else:
        totals[0] += count
        totals[1] += weight
