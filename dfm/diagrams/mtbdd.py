"""Probabilities on a finished diagram, which is held as a multi-terminal BDD (MTBDD).

A *backward* pass gives each vertex the expected value of its terminals, by Shannon's expansion. A
*forward* pass gives each vertex the probability, or *mass*, of the paths that reach it. Together
they give the value for each state of every variable at once, as reverse-mode differentiation does.
A whole BDD has the terminals false and true, and one step of a Markov chain has many.

Invariants: there are no complement edges, so a probability is a sum of products and nothing is ever
subtracted. The first vertices are the terminals, and every other vertex comes after its children.
No vertex is added after the first pass. Each pass borrows its own working array, so any number of
threads may read one diagram.

The passes fetch memory 48 vertices ahead. That distance is a judgement, and changes no result.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython.cimports.dfm.diagrams.bdd import Bdd, high_of, level_of, low_of
from cython.cimports.dfm.diagrams.buffers import Ints, Reals
from cython.cimports.dfm.diagrams.structs import BOTTOM
from cython.cimports.dfm.runtime.native import prefetch
from cython.cimports.libc.string import memcpy, memset


class Weights:
    """The probabilities of each variable's states, laid out by level.

    ``take`` is the probability of a level's own state; ``tail``, of the states that remain after it.
    """

    def __init__(self, bdd: Bdd, table: Sequence[Sequence[float]]) -> None:
        self.firsts, self.ends = bdd.firsts, bdd.ends
        self.take, self.tail = Reals(bdd.levels), Reals(bdd.levels)
        self.nominal = Reals(bdd.levels)
        if len(table) != self.firsts.size:
            raise ValueError("one row is needed for each variable")
        for variable, row in enumerate(table):
            self.assign(variable, row)

    def copy(self) -> Weights:
        """The same probabilities, which can be assigned to without changing these."""
        other: Weights = Weights.__new__(Weights)
        other.firsts, other.ends = self.firsts, self.ends
        other.take, other.tail, other.nominal = (
            self.take.copy(),
            self.tail.copy(),
            self.nominal.copy(),
        )
        return other

    def assign(self, variable: cython.int, row: Sequence[float]) -> None:
        """Set one variable's probabilities."""
        first: cython.int = self.firsts.data[variable]
        remaining: cython.double = row[0]
        self.nominal.data[first] = remaining
        level: cython.int
        for level in range(self.ends.data[first] - 1, first - 1, -1):
            self.tail.data[level] = remaining
            self.take.data[level] = row[level - first + 1]
            remaining += self.take.data[level]


class Mtbdd:
    """Vertices over the levels of ``bdd``. ``entries`` are where evaluation starts; -1 is none."""

    def __init__(self, bdd: Bdd, terminals: cython.int) -> None:
        self.starts, self.ends, self.firsts = bdd.starts, bdd.ends, bdd.firsts
        self.level, self.low, self.high, self.entries = Ints(), Ints(), Ints(), Ints()
        self.terminals = terminals
        self.spare: list[Reals] = []
        self.grow(terminals)

    def add(self, level: cython.int, low: cython.int, high: cython.int) -> cython.int:
        """Append a vertex."""
        self.level.push(level)
        self.low.push(low)
        self.high.push(high)
        self.size += 1
        return self.size - 1

    def grow(self, size: cython.int) -> cython.int:
        """Append blank vertices, until there are ``size``."""
        self.level.pad(size, BOTTOM)
        self.low.pad(size, 0)
        self.high.pad(size, 0)
        self.size = size
        return 0

    def borrow(self) -> Reals:
        """An array with a place for each vertex, which no other pass uses. Give it back to ``spare``."""
        return self.spare.pop() if self.spare else Reals(self.size)

    def loaded(self, masses: Reals) -> Reals:
        """A borrowed array, with ``masses`` on the entries and nothing anywhere else."""
        mass: Reals = self.borrow()
        memset(mass.data, 0, 8 * mass.size)
        for i in range(min(masses.size, self.entries.size)):
            if self.entries.data[i] >= 0:
                mass.data[self.entries.data[i]] += masses.data[i]
        return mass

    def spread(self, weights: Weights, masses: Reals) -> Reals:
        """A borrowed array of the mass that passes each vertex, from ``masses`` at the entries."""
        result: Reals = self.loaded(masses)
        mass: cython.p_double = result.data
        levels: cython.p_int = self.level.data
        lows, highs, ends = self.low.data, self.high.data, self.ends.data
        take, tail = weights.take.data, weights.tail.data
        i: cython.int
        for i in range(self.size - 1, self.terminals - 1, -1):
            prefetch(mass + lows[max(0, i - 48)])
            prefetch(mass + highs[max(0, i - 48)])
            here: cython.double = mass[i]
            if here != 0:
                level: cython.int = levels[i]
                mass[highs[i]] += here * take[level]
                if ends[level] == level + 1 or levels[lows[i]] >= ends[level]:
                    here *= tail[level]
                mass[lows[i]] += here
        return result

    def gather(self, weights: Weights, values: Reals) -> Reals:
        """A borrowed array of each vertex's expected value, for these ``values`` of the terminals."""
        if values.size != self.terminals:
            raise ValueError("one value is needed for each terminal")
        result: Reals = self.borrow()
        value: cython.p_double = result.data
        memcpy(value, values.data, 8 * values.size)
        levels: cython.p_int = self.level.data
        i: cython.int
        for i in range(self.terminals, self.size):
            prefetch(value + self.low.data[min(i + 48, self.size - 1)])
            prefetch(value + self.high.data[min(i + 48, self.size - 1)])
            level: cython.int = levels[i]
            low: cython.int = self.low.data[i]
            rest: cython.double = value[low]
            if self.ends.data[level] == level + 1 or levels[low] >= self.ends.data[level]:
                rest *= weights.tail.data[level]
            value[i] = rest + weights.take.data[level] * value[self.high.data[i]]
        return result

    def marked(self, masses: Reals) -> Reals:
        """A borrowed array that is not 0 at each vertex that a path joins to an entry with mass."""
        result: Reals = self.loaded(masses)
        mass: cython.p_double = result.data
        i: cython.int
        for i in range(self.size - 1, self.terminals - 1, -1):
            if mass[i] != 0:
                mass[self.low.data[i]] = 1
                mass[self.high.data[i]] = 1
        return result

    def at_entries(self, value: Reals) -> Reals:
        """Each entry's value, from those of all the vertices."""
        expected: Reals = Reals(self.entries.size)
        for i in range(self.entries.size):
            if self.entries.data[i] >= 0:
                expected.data[i] = value.data[self.entries.data[i]]
        return expected

    def forward(self, weights: Weights, masses: Reals) -> Reals:
        """The mass that arrives at each terminal, from ``masses`` at the entries."""
        mass: Reals = self.spread(weights, masses)
        arrived: Reals = Reals(self.terminals)
        memcpy(arrived.data, mass.data, 8 * arrived.size)
        self.spare.append(mass)
        return arrived

    def backward(self, weights: Weights, values: Reals) -> Reals:
        """The expected value at each entry, for these ``values`` of the terminals."""
        value: Reals = self.gather(weights, values)
        expected: Reals = self.at_entries(value)
        self.spare.append(value)
        return expected

    def reach(self, masses: Reals) -> Reals:
        """1 at each terminal that a path joins to an entry with mass, whatever its probability."""
        mass: Reals = self.marked(masses)
        reached: Reals = Reals(self.terminals)
        for i in range(self.terminals):
            reached.data[i] = mass.data[i] != 0
        self.spare.append(mass)
        return reached

    def by_state(
        self, weights: Weights, masses: Reals, values: Reals
    ) -> tuple[Reals, list[tuple[float, list[float]]]]:
        """What ``backward`` gives, and the expected value if each variable had each of its states.

        For each variable it gives the part from paths that skip it, and the part from the other
        paths for each state. Paths that skip a run of variables are added up in a segment tree,
        because a running difference would lose small terms.
        """
        gathered: Reals = self.gather(weights, values)
        passing: Reals = self.spread(weights, masses)
        mass: cython.p_double = passing.data
        levels: cython.int = cython.cast(cython.int, self.ends.size)
        skipped: Reals = Reals(2 * levels)
        taken: Reals = Reals(levels)
        nominal: Reals = Reals(levels)
        value: cython.p_double = gathered.data
        level: cython.p_int = self.level.data
        i: cython.int
        for i in range(min(masses.size, self.entries.size)):
            entry: cython.int = self.entries.data[i]
            if entry >= 0:
                _cover(skipped.data, levels, 0, level[entry], masses.data[i] * value[entry])
        for i in range(self.terminals, self.size):
            first: cython.int = level[i]
            if mass[i] == 0 or self.starts.data[first] != first:
                continue
            end: cython.int = self.ends.data[first]
            vertex: cython.int = i
            for at in range(first, end):
                child: cython.int = vertex
                if level[vertex] == at:
                    child, vertex = self.high.data[vertex], self.low.data[vertex]
                part: cython.double = mass[i] * value[child]
                taken.data[at] += part
                _cover(skipped.data, levels, end, level[child], part * weights.take.data[at])
            part = mass[i] * value[vertex]
            nominal.data[first] += part
            _cover(skipped.data, levels, end, level[vertex], part * weights.nominal.data[first])
        result = []
        for i in range(self.firsts.size):
            first = self.firsts.data[i]
            part = 0
            slot: cython.int = first + levels
            while slot:
                part += skipped.data[slot]
                slot >>= 1
            states = [taken.data[at] for at in range(first, self.ends.data[first])]
            result.append((part, [nominal.data[first], *states]))
        expected: Reals = self.at_entries(gathered)
        self.spare += (gathered, passing)
        return expected, result

    def __len__(self) -> int:
        return self.size

    def columns(self) -> tuple[list[int], list[int], list[int]]:
        """Each vertex's level, low child and high child, for arithmetic that C does not have."""
        return self.level.tolist(), self.low.tolist(), self.high.tolist()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _cover(
    tree: cython.p_double, size: cython.int, low: cython.int, high: cython.int, part: cython.double
) -> cython.void:
    if part == 0:
        return
    low += size
    high = min(high, size) + size
    while low < high:
        if low & 1:
            tree[low] += part
            low += 1
        if high & 1:
            high -= 1
            tree[high] += part
        low >>= 1
        high >>= 1


def flatten(bdd: Bdd, roots: Sequence[int], layout: Bdd | None = None) -> Mtbdd:
    """The graph of some diagrams: terminals false and true, and an entry for each root.

    A ``layout`` groups the same levels into other variables.
    """
    graph: Mtbdd = Mtbdd(bdd if layout is None else layout, 2)
    last: cython.int = max(roots, default=1) | 1
    places: Ints = Ints()
    places.pad(last + 1, 0)
    place: cython.p_int = places.data
    edge: cython.int
    for edge in roots:
        place[edge] = 1
    for edge in range(last, 3, -1):
        if place[edge]:
            place[low_of(bdd, edge)] = 1
            place[high_of(bdd, edge)] = 1
    place[0], place[1] = 0, 1
    for edge in range(4, last + 1):
        if place[edge]:
            low: cython.int = place[low_of(bdd, edge)]
            place[edge] = graph.add(level_of(bdd, edge), low, place[high_of(bdd, edge)])
    for edge in roots:
        graph.entries.push(place[edge])
    return graph
