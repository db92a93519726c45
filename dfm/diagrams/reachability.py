"""One step of a Markov chain, explored over the states that can be reached.

States are enumerated one by one, and the draws are treated symbolically. For each state, the step's
circuit gives every output as a BDD over that step's draws. The outputs are then split together,
draw by draw, and equal vectors of what is left are merged into one multi-terminal BDD. So only
draws that matter are branched on, and independent components cost their sum, not their product. It
is ordinary reachability analysis, and follows no one paper.

Invariants: a state is entered once and a vector is split once, however many steps meet them. What
is explored does not depend on any probability.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import cython
from cython.cimports.dfm.diagrams.bdd import Bdd
from cython.cimports.dfm.diagrams.bdd_vectors import BddVectors
from cython.cimports.dfm.diagrams.buffers import Ints
from cython.cimports.dfm.diagrams.gates import Gates
from cython.cimports.dfm.diagrams.mtbdd import Mtbdd
from cython.cimports.dfm.diagrams.structs import BOTTOM
from cython.cimports.dfm.diagrams.vector_head import BATCH, Head, head_of, is_true
from cython.cimports.dfm.runtime.native import poll, prefetch

from dfm.diagrams.manager import OutOfWorkError
from dfm.diagrams.step_graph import StepGraph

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
    an observer sees, and the next state's bits. The first two signals are the top event with its
    condition, and the condition; the exits reject, win and miss.
    """

    bdd = cython.declare(Bdd, visibility="readonly")
    vectors: BddVectors
    gates: Gates
    states: States
    memory: Ints
    carried: Ints
    outputs: Ints
    signal_count: cython.int
    values: Ints
    leaves: Ints
    entries: Ints
    pending: Ints
    batch: Ints
    stamp: cython.int
    targets: Ints
    shown: Ints
    signals: dict[bytes, int]
    found: list[int]
    extra_work: cython.longlong

    def __init__(
        self,
        bdd: Bdd,
        gates: Gates,
        states: States,
        inputs: tuple[Sequence[int], Mapping[int, int]],
        outputs: tuple[Sequence[int], Sequence[int], Sequence[int]],
    ) -> None:
        memory, draws = inputs
        exits, signals, following = outputs
        self.bdd, self.gates, self.states, self.memory = bdd, gates, states, Ints(memory)
        places: dict[int, int] = {}  # A vector carries each gate once, however many outputs it is.
        self.outputs = Ints(
            [
                2 * places.setdefault(edge >> 1, len(places)) + edge % 2
                for edge in (*exits, *signals, *following)
            ]
        )
        self.carried, self.leaves = Ints(places), Ints(places)
        self.vectors = BddVectors(bdd, len(places), self.outputs.tolist()[:EXITS])
        self.signal_count = len(signals)
        self.values, self.entries, self.pending = Ints(), Ints(), Ints()
        self.batch = Ints(range(BATCH))
        self.values.pad(gates.size, 0)
        for gate, level in draws.items():
            self.values.data[gate] = bdd.make(level, 0, 1)
        rest = bytes(len(signals) - 2)
        self.signals = {b"\0\0" + rest: 0, b"\1\1" + rest: 1, b"\0\1" + rest: 2}
        self.targets, self.shown, self.found = Ints(range(EXITS)), Ints(range(EXITS)), []

    @property
    def work(self) -> int:
        """Steps of work so far."""
        return self.bdd.work + self.vectors.work + self.extra_work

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
        gates.evaluate_all(self.bdd, self.values.data)
        self.extra_work += (gates.args.size + self.outputs.size) // 24
        for i in range(self.carried.size):
            self.leaves.data[i] = self.values.data[self.carried.data[i]]
        return self.vectors.number(self.leaves.data)

    @cython.cfunc
    @cython.exceptval(-1)
    def _settle(self, vector: cython.int) -> cython.int:
        """Make a terminal of a vector that asks nothing more."""
        size: cython.Py_ssize_t = self.outputs.size - 3
        packed: bytearray = bytearray(size)
        raw: cython.p_char = packed
        head = head_of(self.vectors.store, vector)
        for i in range(size):
            raw[i] = is_true(head, self.outputs.data[i + 3])
        head.low = cython.cast(cython.int, self.targets.size)
        self.shown.push(self.signals.setdefault(raw[: self.signal_count], len(self.signals)))
        self.extra_work += 6
        return self.targets.push(self.states.number(raw[self.signal_count : size]))

    @cython.cfunc
    @cython.exceptval(-1)
    def _visit(self, vector: cython.int) -> cython.int:
        head = head_of(self.vectors.store, vector)
        if head.mark != self.stamp:
            head.mark = self.stamp
            if head.level != BOTTOM:
                return self.pending.push(vector)
            if head.low < 0:
                self._settle(vector)
            if head.low >= 3:
                self.found.append(self.targets.data[head.low])
        return 0

    def restart(self) -> None:
        """Forget which successors were reported."""
        self.stamp += 1

    def successors(self, sources: list[int], allowance: cython.longlong) -> list[int] | None:
        """The states that follow ``sources``, if not reported since ``restart``.

        It empties ``sources`` as it goes. None means that the allowance of work ran out: call again.
        """
        limit: cython.longlong = self.work + allowance
        next_poll: cython.longlong = self.vectors.work + 4096
        pending: Ints = self.pending
        batch: cython.p_int = self.batch.data
        self.bdd.budget = self.bdd.work + allowance
        i: cython.int
        while pending.size or sources:
            if self.bdd.work + self.vectors.work + self.extra_work > limit:
                return None
            if pending.size < BATCH and sources:
                state: cython.int = sources[len(sources) - 1]
                self.entries.pad(state + 1, -1)
                if self.entries.data[state] < 0:
                    try:
                        self.entries.data[state] = self._enter(state)
                    except OutOfWorkError:
                        return None
                self._visit(self.entries.data[state])
                sources.pop()
                self.extra_work += 1
                continue
            if self.vectors.work >= next_poll:
                next_poll = self.vectors.work + 4096
                poll()
            count: cython.int = cython.cast(cython.int, min(pending.size, BATCH))
            pending.size -= count
            for i in range(count):
                batch[i] = pending.data[pending.size + i]
            self.vectors.split(batch, count)
            for i in range(count):
                self._visit(head_of(self.vectors.store, batch[i]).high)
                self._visit(head_of(self.vectors.store, batch[i]).low)
        found, self.found = self.found, []
        return found

    def finish(self) -> StepGraph:
        """The finished step. Nothing can be explored after this."""
        store: Ints = self.vectors.store
        terminals: cython.int = cython.cast(cython.int, self.targets.size)
        graph: Mtbdd = Mtbdd(self.bdd, terminals)
        slots: Ints = Ints()  # A counting sort, lowest level first.
        slots.pad(self.bdd.levels + 1, 0)
        head: cython.pointer(Head)  # type: ignore[valid-type]
        level: cython.int
        vector: cython.int = 0
        while vector < store.size:
            head = head_of(store, vector)
            slots.data[min(head.level, self.bdd.levels)] += 1
            vector += head.size
        total: cython.int = terminals
        for level in range(self.bdd.levels - 1, -1, -1):
            total, slots.data[level] = total + slots.data[level], total
        graph.grow(total)
        vector = 0
        while vector < store.size:  # From here on, a vector's mark is its vertex.
            head = head_of(store, vector)
            head.mark = head.low
            if head.level != BOTTOM:
                head.mark = slots.data[head.level]
                slots.data[head.level] += 1
                graph.level.data[head.mark] = head.level
                graph.low.data[head.mark], graph.high.data[head.mark] = head.low, head.high
            vector += head.size
        low, high = graph.low.data, graph.high.data
        for i in range(terminals, total):
            prefetch(head_of(store, low[min(i + 16, total - 1)]))
            prefetch(head_of(store, high[min(i + 16, total - 1)]))
            low[i], high[i] = head_of(store, low[i]).mark, head_of(store, high[i]).mark
        self.entries.pad(len(self.states.bits), -1)
        for i in range(self.entries.size):
            vector = self.entries.data[i]
            graph.entries.push(i if i < 3 else head_of(store, vector).mark if vector >= 0 else -1)
        return StepGraph(graph, self.targets, self.shown, list(self.signals))
