"""One step of a long model, explored over the states that can be reached.

For each state, the step's circuit gives every output as a diagram over that step's draws. The
outputs are then split together, draw by draw, and equal vectors of what is left are merged. So only
draws that matter are branched on, and independent components cost their sum, not their product.

A vector is a balanced tree of shared pairs, whose leaves are complemented edges (``~edge``). The
only recursion is down that tree, and so never deeper than 32.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import cython
from cython.cimports.dfm.diagrams.buffers import Ints, Reals
from cython.cimports.dfm.diagrams.gates import Gates
from cython.cimports.dfm.diagrams.graph import Graph
from cython.cimports.dfm.diagrams.layout import BOTTOM
from cython.cimports.dfm.diagrams.logic import Logic, high_of, level_of, low_of
from cython.cimports.dfm.diagrams.store import Store, tick

from dfm.diagrams.store import BudgetError

EXITS = 3
"""States 0, 1 and 2 are absorbing. The first three outputs of a step lead into them."""


@cython.final
@cython.cclass
class States:
    """Numbers the states: byte strings with a 0 or a 1 for each bit."""

    bits = cython.declare(list, visibility="readonly")
    numbers: dict[bytes, int]

    def __init__(self) -> None:
        self.bits = [b""] * EXITS
        self.numbers = {}

    @cython.ccall
    def number(self, bits: bytes) -> cython.int:
        """The state's number, new if need be."""
        found = self.numbers.setdefault(bits, len(self.bits))
        if found == len(self.bits):
            self.bits.append(bits)
        return found


@cython.final
@cython.cclass
class Explorer:
    """Grows the graph of one kind of step.

    ``memory`` lists the input gate of each state bit, or 0 where the step does not read it.
    ``draws`` maps input gates to levels. The outputs are the three ``exits``, the ``signals`` that
    an observer sees, and the next state's bits.
    """

    logic = cython.declare(Logic, visibility="readonly")
    pairs: Store
    gates: Gates
    states: States
    memory: Ints
    outputs: Ints
    signal_count: cython.int
    values: Ints
    leaves: Ints
    lows: Ints
    highs: Ints
    entries: Ints
    visits: Ints
    terminal_of: Ints
    pending: Ints
    stamp: cython.int
    targets: Ints
    signals: list[bytes]
    found: list[int]
    extra_work: cython.longlong

    def __init__(
        self,
        logic: Logic,
        gates: Gates,
        states: States,
        inputs: tuple[Sequence[int], Mapping[int, int]],
        outputs: tuple[Sequence[int], Sequence[int], Sequence[int]],
    ) -> None:
        memory, draws = inputs
        exits, signals, following = outputs
        self.logic, self.gates, self.states, self.pairs = logic, gates, states, Store(0)
        self.memory, self.outputs = Ints(memory), Ints([*exits, *signals, *following, 0])
        self.signal_count = len(signals)
        self.values, self.leaves, self.lows, self.highs = Ints(), Ints(), Ints(), Ints()
        self.entries, self.visits, self.terminal_of, self.pending = Ints(), Ints(), Ints(), Ints()
        self.values.pad(gates.size, 0)
        self.leaves.pad(self.outputs.size, 0)
        for gate, level in draws.items():
            self.values.data[gate] = logic.make(level, 0, 1)
        self.targets, self.signals, self.found = Ints(range(EXITS)), [b""] * EXITS, []

    @property
    def work(self) -> int:
        """Steps of work so far."""
        return self.logic.work + 2 * self.pairs.work + self.extra_work

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _level(self, tree: cython.int) -> cython.int:
        return level_of(self.logic, ~tree) if tree < 0 else self.pairs.nodes[tree].level

    @cython.cfunc
    @cython.exceptval(-1)
    def _pair(self, left: cython.int, right: cython.int) -> cython.int:
        tree: cython.int = self.pairs.unique(
            min(self._level(left), self._level(right)), left, right
        )
        if tree >= self.lows.size:
            self.lows.pad(tree + 4096, 0)
            self.highs.pad(tree + 4096, 0)
            self.visits.pad(tree + 4096, 0)
            self.terminal_of.pad(tree + 4096, -1)
        return tree

    @cython.cfunc
    def _tree(self, low: cython.int, high: cython.int) -> cython.int:
        if high - low == 1:
            output: cython.int = self.outputs.data[low]
            return ~(self.values.data[output >> 1] ^ (output & 1))
        middle: cython.int = (low + high) // 2
        return self._pair(self._tree(low, middle), self._tree(middle, high))

    @cython.cfunc
    def _branch(self, tree: cython.int, level: cython.int, yes: cython.bint) -> cython.int:
        """The vector after the question at ``level``, above which it asks none."""
        if self._level(tree) != level:
            return tree
        if tree < 0:
            return ~(high_of(self.logic, ~tree) if yes else low_of(self.logic, ~tree))
        result: cython.int = self.highs.data[tree] if yes else self.lows.data[tree]
        if not result:
            left: cython.int = self._branch(self.pairs.nodes[tree].low, level, yes)
            result = self._pair(left, self._branch(self.pairs.nodes[tree].high, level, yes))
            if yes:
                self.highs.data[tree] = result
            else:
                self.lows.data[tree] = result
        return result

    @cython.cfunc
    @cython.exceptval(check=False)
    def _unpack(self, tree: cython.int, position: cython.int) -> cython.int:
        if tree < 0:
            self.leaves.data[position] = ~tree
            return position + 1
        position = self._unpack(self.pairs.nodes[tree].low, position)
        return self._unpack(self.pairs.nodes[tree].high, position)

    @cython.cfunc
    @cython.exceptval(-1)
    def _enter(self, state: cython.int) -> cython.int:
        bits: bytes = self.states.bits[state]
        raw: cython.p_char = bits
        gates: Gates = self.gates
        i: cython.int
        for i in range(min(self.memory.size, len(bits))):
            if self.memory.data[i]:
                self.values.data[self.memory.data[i]] = raw[i]
        for i in range(1, gates.size):
            if gates.offsets.data[i + 1] > gates.offsets.data[i]:
                self.values.data[i] = gates.evaluate(self.logic, i, self.values.data)
        self.extra_work += (gates.args.size + 4 * self.outputs.size) // 16
        size: cython.int = cython.cast(cython.int, self.outputs.size)
        return self._pair(self._tree(0, 3), self._tree(3, size))

    @cython.cfunc
    @cython.exceptval(-2)
    def _settle(self, tree: cython.int) -> cython.int:
        """The terminal that a vector has come to, or -1 if it must be split further."""
        if self.terminal_of.data[tree] >= 0:
            return self.terminal_of.data[tree]
        self._unpack(self.pairs.nodes[tree].low, 0)
        i: cython.int
        for i in range(3):
            if self.leaves.data[i] == 1:
                self.terminal_of.data[tree] = i
                return i
        if self.pairs.nodes[tree].level != BOTTOM:
            return -1
        self._unpack(tree, 0)
        packed: bytearray = bytearray(self.outputs.size - 4)
        raw: cython.p_char = packed
        for i in range(self.outputs.size - 4):
            raw[i] = cython.cast(cython.char, self.leaves.data[i + 3])
        self.signals.append(raw[: self.signal_count])
        self.targets.push(self.states.number(raw[self.signal_count : self.outputs.size - 4]))
        self.extra_work += 8
        self.terminal_of.data[tree] = cython.cast(cython.int, self.targets.size) - 1
        return self.terminal_of.data[tree]

    def restart(self) -> None:
        """Forget which successors were reported."""
        self.stamp += 1

    def successors(self, sources: list[int], allowance: cython.longlong) -> list[int] | None:
        """The states that follow ``sources``, if not reported since ``restart``.

        It empties ``sources`` as it goes. None means that the allowance of work ran out: call again.
        """
        limit: cython.longlong = self.work + allowance
        pending: Ints = self.pending
        self.logic.budget = self.logic.work + allowance
        while pending.size or sources:
            if self.logic.work + 2 * self.pairs.work + self.extra_work > limit:
                return None
            tick(self.pairs)
            if not pending.size:
                state: cython.int = sources[len(sources) - 1]
                self.entries.pad(state + 1, 0)
                if not self.entries.data[state]:
                    try:
                        self.entries.data[state] = self._enter(state)
                    except BudgetError:
                        return None
                pending.push(self.entries.data[state])
                sources.pop()
            pending.size -= 1
            tree: cython.int = pending.data[pending.size]
            if self.visits.data[tree] == self.stamp:
                continue
            self.visits.data[tree] = self.stamp
            terminal: cython.int = self._settle(tree)
            if terminal < 0:
                level: cython.int = self.pairs.nodes[tree].level
                pending.push(self._branch(tree, level, True))
                pending.push(self._branch(tree, level, False))
            elif terminal >= 3:
                self.found.append(self.targets.data[terminal])
        found, self.found = self.found, []
        return found

    def finish(self, exit_signals: Sequence[bytes]) -> Step:
        """The finished step. ``exit_signals`` is what an observer sees in the absorbing states."""
        graph: Graph = Graph(self.logic, cython.cast(cython.int, self.targets.size))
        place: cython.p_int = self.terminal_of.data
        slots: Ints = Ints()  # A counting sort, lowest level first.
        slots.pad(self.logic.levels + 1, 0)
        tree: cython.int
        level: cython.int
        for tree in range(2, self.pairs.size):
            if self.visits.data[tree] and place[tree] < 0:
                slots.data[self.pairs.nodes[tree].level] += 1
        total: cython.int = 0
        for level in range(self.logic.levels - 1, -1, -1):
            total, slots.data[level] = total + slots.data[level], total
        order: Ints = Ints()
        order.pad(total, 0)
        for tree in range(2, self.pairs.size):
            if self.visits.data[tree] and place[tree] < 0:
                level = self.pairs.nodes[tree].level
                order.data[slots.data[level]] = tree
                slots.data[level] += 1
        for i in range(total):
            tree = order.data[i]
            low: cython.int = place[self.lows.data[tree]]
            high: cython.int = place[self.highs.data[tree]]
            place[tree] = graph.add(self.pairs.nodes[tree].level, low, high)
        self.entries.pad(len(self.states.bits), 0)
        for i in range(self.entries.size):
            tree = self.entries.data[i]
            graph.entries.push(i if i < 3 else place[tree] if tree else -1)
        return Step(graph, self.targets, [*exit_signals, *self.signals[EXITS:]])


@cython.final
@cython.cclass
class Step:
    """A finished step: a graph with an entry for each state, whose terminals lead to states.

    ``signals`` lists what an observer can see at the step.
    """

    graph = cython.declare(Graph, visibility="readonly")
    signals = cython.declare(list, visibility="readonly")
    targets: Ints
    shown: Ints

    def __init__(self, graph: Graph, targets: Ints, signals: Sequence[bytes]) -> None:
        numbers: dict[bytes, int] = {}
        self.graph, self.targets = graph, targets
        self.shown = Ints([numbers.setdefault(signal, len(numbers)) for signal in signals])
        self.signals = list(numbers)

    def by_signal(self, arrived: Reals, values: Reals | None = None) -> list[float]:
        """The terminals' mass for each signal, weighted by ``values`` of the states that follow."""
        totals: Reals = Reals(len(self.signals))
        for i in range(self.targets.size):
            weight: cython.double = 1 if values is None else values.data[self.targets.data[i]]
            totals.data[self.shown.data[i]] += arrived.data[i] * weight
        return totals.tolist()

    def by_target(self, arrived: Reals, keep: Sequence[float] | None = None) -> Reals:
        """The terminals' mass for each following state, times ``keep`` of its signal.

        The mass of state 0, the rejected histories, is dropped.
        """
        masses: Reals = Reals(self.graph.entries.size)
        factors: Reals = Reals(len(self.signals), keep or [1.0] * len(self.signals))
        for i in range(self.targets.size):
            masses.data[self.targets.data[i]] += arrived.data[i] * factors.data[self.shown.data[i]]
        masses.data[0] = 0
        return masses

    def at_terminals(self, values: Reals | None, keep: Sequence[float] | None = None) -> Reals:
        """Each terminal's value: that of its following state, times ``keep`` of its signal."""
        result: Reals = Reals(self.targets.size)
        factors: Reals = Reals(len(self.signals), keep or [1.0] * len(self.signals))
        for i in range(self.targets.size):
            weight: cython.double = 1 if values is None else values.data[self.targets.data[i]]
            result.data[i] = weight * factors.data[self.shown.data[i]]
        return result

    def following(self) -> list[tuple[int, int]]:
        """For each terminal, its state and the position of its signal."""
        return list(zip(self.targets.tolist(), self.shown.tolist(), strict=True))

    def substitute(
        self,
        logic: Logic,
        offset: cython.int,
        active: Reals,
        later: Ints | None,
        keep: Sequence[int],
    ) -> Ints:
        """One step of backtracking: each ``active`` state's diagram, from those of the next step.

        A terminal stands for its state's diagram in ``later`` (or true), if ``keep`` admits its
        signal. The step's levels lie at ``offset`` in ``logic``.
        """
        graph: Graph = self.graph
        graph.reach(active)
        admitted: Ints = Ints(keep)
        edges: Ints = Ints()
        edges.pad(graph.size, 0)
        edge: cython.p_int = edges.data
        i: cython.int
        for i in range(1, graph.terminals):
            if admitted.data[self.shown.data[i]]:
                edge[i] = 1 if later is None else later.data[self.targets.data[i]]
        for i in range(graph.terminals, graph.size):
            if graph.mass.data[i] != 0:
                tick(logic)
                level: cython.int = offset + graph.level.data[i]
                edge[i] = logic.make(level, edge[graph.low.data[i]], edge[graph.high.data[i]])
        result: Ints = Ints()
        for i in range(graph.entries.size):
            result.push(edge[graph.entries.data[i]] if graph.entries.data[i] >= 0 else 0)
        return result
