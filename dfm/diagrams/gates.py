"""The BDDs of a circuit of threshold gates, built bottom up, a slice of work at a time.

Each gate's BDD is made from those of its arguments. A gate for "at least k" uses the standard
recurrence: j of the first i + 1 arguments hold if j of the first i do, or if j - 1 of them and the
next one do.

Invariants: the gates are built in their given sequence, so builders under different variable orders
can be compared by their positions. When the budget runs out inside a gate, that gate is started
again later, and the operation cache saves most of its work.
"""

from collections.abc import Mapping, Sequence

import cython
from cython.cimports.dfm.diagrams.bdd import Bdd, level_of
from cython.cimports.dfm.diagrams.buffers import Ints, Reals, resized
from cython.cimports.libc.stdlib import free, qsort

from dfm.diagrams.manager import OutOfWorkError


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _descending(a: cython.p_const_void, b: cython.p_const_void) -> cython.int:
    x: cython.longlong = cython.cast(cython.p_longlong, a)[0]
    y: cython.longlong = cython.cast(cython.p_longlong, b)[0]
    return (x < y) - (x > y)


class Gates:
    """A circuit in topological order. A gate is true if at least ``need`` of its arguments are.

    An argument is twice a gate's index, plus 1 if negated. A gate without arguments is an input,
    and gate 0 is the input that is always false.
    """

    def __init__(self, gates: Sequence[tuple[int, Sequence[int]]]) -> None:
        self.size = len(gates)
        self.needs, self.offsets, self.args = Ints(), Ints([0]), Ints()
        self.operands, self.counts = Ints(), Ints()
        widest: cython.int = 0
        for need, args in gates:
            self.needs.push(need)
            for arg in args:
                self.args.push(arg)
            self.offsets.push(cython.cast(cython.int, self.args.size))
            widest = max(widest, len(args))
        self.operands.pad(widest, 0)
        self.counts.pad(widest + 1, 0)
        self.keys = cython.cast(cython.p_longlong, resized(cython.NULL, 8 * self.operands.size))

    def __dealloc__(self):  # type: ignore[no-untyped-def]
        free(self.keys)

    def evaluate(self, bdd: Bdd, gate: cython.int, values: cython.p_int) -> cython.int:
        """The diagram of a gate, from the ``values`` of the gates before it."""
        need: cython.int = self.needs.data[gate]
        left: cython.int = self.offsets.data[gate + 1] - self.offsets.data[gate]
        args: cython.p_int = self.args.data + self.offsets.data[gate]
        operands: cython.p_int = self.operands.data
        n: cython.int = 0
        i: cython.int
        j: cython.int
        for i in range(left):
            edge: cython.int = values[args[i] >> 1] ^ (args[i] & 1)
            if edge > 1:
                operands[n] = edge
                n += 1
            else:
                need -= edge
        if need <= 0 or need > n:
            return need <= 0
        if n > 2:  # Lowest first: each operand then goes on top of the result so far.
            for i in range(n):
                self.keys[i] = cython.cast(cython.longlong, level_of(bdd, operands[i])) << 32
                self.keys[i] |= operands[i]
            qsort(self.keys, n, 8, _descending)
            for i in range(n):
                operands[i] = cython.cast(cython.int, self.keys[i] & 0x7FFFFFFF)
        if need == n or need == 1:
            flip: cython.int = need != n
            result: cython.int = 1
            for i in range(n):
                result = bdd.conjoin(result, operands[i] ^ flip)
            return result ^ flip
        counts: cython.p_int = self.counts.data  # counts[j]: at least j of the operands so far.
        for j in range(need + 1):
            counts[j] = j == 0
        for i in range(n):
            for j in range(min(need, i + 1), max(0, need - (n - i)), -1):
                counts[j] = (
                    bdd.conjoin(bdd.conjoin(operands[i], counts[j - 1]) ^ 1, counts[j] ^ 1) ^ 1
                )
        return counts[need]

    def evaluate_all(self, bdd: Bdd, values: cython.p_int) -> cython.int:
        """Fill in the ``values`` of all gates from those of the inputs.

        Once a state is put in, most gates are an "and" of two, of which one is constant.
        """
        offsets, needs = self.offsets.data, self.needs.data
        gate: cython.int
        for gate in range(1, self.size):
            width: cython.int = offsets[gate + 1] - offsets[gate]
            if width == 2 and needs[gate] == 2:
                args: cython.p_int = self.args.data + offsets[gate]
                f: cython.int = values[args[0] >> 1] ^ (args[0] & 1)
                g: cython.int = values[args[1] >> 1] ^ (args[1] & 1)
                values[gate] = f * g if min(f, g) <= 1 else bdd.conjoin(f, g)
            elif width:
                values[gate] = self.evaluate(bdd, gate, values)
        return 0


@cython.cclass
class BddBuilder:
    """Builds the BDDs of some ``outputs`` of a circuit. ``inputs`` maps gates to levels.

    Garbage is first collected at 2^21 vertices (32 MB), and then whenever the live ones have tripled. A
    collection empties the operation cache, so this trades memory against repeated work. It is a judgement.
    """

    bdd = cython.declare(Bdd, visibility="readonly")
    position = cython.declare(cython.int, visibility="readonly")
    gates: Gates
    values: Ints
    last_use: Ints
    history: Reals
    outputs: list[int]
    threshold: cython.longlong

    def __init__(
        self, bdd: Bdd, gates: Gates, inputs: Mapping[int, int], outputs: Sequence[int]
    ) -> None:
        self.bdd, self.gates, self.outputs = bdd, gates, list(outputs)
        self.values, self.last_use = Ints([0]), Ints()
        self.values.pad(gates.size, -1)
        self.last_use.pad(gates.size, 0)
        for gate, level in inputs.items():
            self.values.data[gate] = bdd.make(level, 0, 1)
        reader: cython.int
        for reader in range(gates.size):
            for i in range(gates.offsets.data[reader], gates.offsets.data[reader + 1]):
                self.last_use.data[gates.args.data[i] >> 1] = reader
        for output in self.outputs:
            self.last_use.data[output >> 1] = gates.size
        self.threshold = 1 << 21
        self.history = Reals(gates.size)

    def work_at(self, gate: cython.int) -> float:
        """The work that had been done when that gate was finished."""
        return self.history.get(gate)

    def run(self, budget: cython.longlong) -> bool:
        """Go on until the total work reaches ``budget``. True when every gate is built."""
        gates, bdd = self.gates, self.bdd
        bdd.budget = budget
        try:
            while self.position < gates.size:
                gate: cython.int = self.position
                if self.values.data[gate] < 0 and self.last_use.data[gate] > gate:
                    self.values.data[gate] = gates.evaluate(bdd, gate, self.values.data)
                self.history.data[gate] = bdd.work
                self.position += 1
                if bdd.size > self.threshold:
                    for earlier in range(1, self.position):
                        if self.last_use.data[earlier] < self.position:
                            self.values.data[earlier] = -1
                    bdd.compact(self.values, 1)
                    self.threshold = max(self.threshold, 3 * cython.cast(cython.longlong, bdd.size))
        except OutOfWorkError:
            return False
        finally:
            bdd.budget = 1 << 62
        return True

    def results(self) -> list[int]:
        """The outputs' diagrams. Everything else in the manager is dropped."""
        edges = [self.values.data[output >> 1] ^ (output & 1) for output in self.outputs]
        return self.bdd.collect_garbage(edges)
