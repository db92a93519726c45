"""Computes one step of one history, reading only the draws that the step needs.

Method. Operators are evaluated on demand from the step's outputs, on an explicit stack. Discrete draws
use inversion of the cumulative hazard, as in the sampling of a failure time. A draw's *hazard* is
-log P(nominal). The ``threshold`` is an exponential random number, and the first draw at which the summed
hazards pass it comes out off-nominal; then a new threshold is drawn. Since the exponential distribution has
no memory, that is exact, and a nominal draw costs no random number.

Invariants. An operator's value is current if its ``stamp`` is at least the ``epoch``, which rises with each
step. So an operator is evaluated at most once in a step, and ``stack``, ``trace`` and ``reads`` cannot
overflow. Arguments come before their operator, so ``trace`` is in the order of evaluation.
"""

from typing import Any

import cython
from cython.cimports.dfm.engines.montecarlo import codes, decimals, hazards, streams
from cython.cimports.dfm.engines.montecarlo.codes import Instruction, Read
from cython.cimports.libc import math
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libc.string import memcpy

from dfm.model.operators import Op

LEAF, WEIGHTED, FUNCTION = codes.LEAF, codes.WEIGHTED, codes.FUNCTION
OPCODES = {
    Op.AND: codes.AND,
    Op.OR: codes.OR,
    Op.CASES: codes.CASES,
    Op.NOT: codes.NOT,
    Op.IN: codes.IN,
    Op.DRAW: codes.DRAW,
    Op.EQ: codes.EQ,
    Op.LT: codes.LT,
    Op.LE: codes.LE,
    Op.ADD: codes.ADD,
    Op.NEG: codes.NEG,
    Op.MUL: codes.MUL,
    Op.DIV: codes.DIV,
    Op.MIN: codes.MIN,
    Op.MAX: codes.MAX,
    Op.XOR: codes.XOR,
    Op.POW: codes.POW,
    Op.MOD: codes.MOD,
    Op.ABS: codes.ABS,
    Op.FLOOR: codes.FLOOR,
    Op.ROUND: codes.ROUND,
    Op.SQRT: codes.SQRT,
    Op.UNDEFINED: codes.UNDEFINED,
    Op.REST: codes.REST,
    Op.EXPREL_NEG: codes.EXPREL_NEG,
    Op.LOOKUP: codes.LOOKUP,
    Op.NORMAL_HAZARD: codes.NORMAL_HAZARD,
    Op.GAMMA_HAZARD: codes.GAMMA_HAZARD,
    Op.BETA_HAZARD: codes.BETA_HAZARD,
    Op.COUNT: codes.ADD,
}
DISTRIBUTIONS = {
    "normal": codes.NORMAL,
    "uniform": codes.UNIFORM,
    "triangular": codes.TRIANGULAR,
    "pert": codes.PERT,
    "lognormal": codes.LOGNORMAL,
    "exponential": codes.EXPONENTIAL,
    "weibull": codes.WEIBULL,
    "gamma": codes.GAMMA,
    "beta": codes.BETA,
}
FUNCTIONS: dict[Op, int] = {}
"""The functions of one number. They share an opcode, whose detail is their place in ``_table``."""
_table = cython.declare(codes.FunctionTable)


@cython.cfunc
def _register(op: object, function: codes.Function) -> None:
    if len(FUNCTIONS) >= codes.MAX_FUNCTIONS:
        raise OverflowError("raise MAX_FUNCTIONS in codes.pxd")
    _table.functions[len(FUNCTIONS)] = function
    FUNCTIONS[op] = len(FUNCTIONS)  # type: ignore[index]


_register(Op.EXP, math.exp)
_register(Op.LOG, math.log)
_register(Op.SIN, math.sin)
_register(Op.COS, math.cos)
_register(Op.ATAN, math.atan)


class Evaluator:
    """Runs a ``Code`` with a ``Schedule`` (see ``program``).

    The first operators are the memory slots, and then come the clock's values. If it ``is_paired``, its
    draws come from ``common`` (see ``common_numbers``).
    """

    def __init__(self, code: Any, schedule: Any) -> None:
        self.owned = list[int]()
        self.size = len(code.values)
        self.ops = cython.cast(
            cython.pointer(Instruction), self.allocate(self.size * cython.sizeof(Instruction))
        )
        fields: cython.p_int = cython.cast(cython.p_int, self.copy_of(code.ops))
        for i in range(self.size):
            op = self.ops + i
            op.code, op.first, op.end = fields[5 * i], fields[5 * i + 1], fields[5 * i + 2]
            op.detail, op.traits, op.value = fields[5 * i + 3], fields[5 * i + 4], code.values[i]
            op.stamp = 1 << 62 if op.code == codes.LEAF else 0
        self.args = cython.cast(cython.p_int, self.copy_of(code.args))
        self.numbers = cython.cast(cython.p_double, self.copy_of(code.numbers))
        self.roots = cython.cast(cython.p_int, self.copy_of(code.roots))
        self.offsets = cython.cast(cython.p_int, self.copy_of(code.offsets))
        self.outcomes = cython.cast(cython.p_double, self.copy_of(code.outcomes))
        self.all_clocks = cython.cast(cython.p_double, self.copy_of(schedule.clocks))
        self.all_hazards = cython.cast(cython.p_double, self.copy_of(schedule.hazards))
        self.all_cumulative = cython.cast(cython.p_double, self.copy_of(schedule.cumulative))
        self.next_contexts = cython.cast(cython.p_int, self.copy_of(schedule.next_contexts))
        self.contexts = schedule.contexts
        self.slots, self.clocks, self.flag_count = code.slots, code.clocks, code.flags
        self.root_count = len(code.roots) // 2
        self.sources, self.width = len(code.offsets) - 1, len(code.outcomes)
        self.stack = cython.cast(cython.p_int, self.allocate(8 * self.size))
        self.trace = cython.cast(cython.p_int, self.allocate(4 * self.size))
        self.per_history = cython.cast(cython.p_int, self.allocate(4 * self.size))
        self.script = cython.cast(cython.p_int, self.allocate(8 * self.sources))
        self.reads = cython.cast(
            cython.pointer(Read), self.allocate(self.sources * cython.sizeof(Read))
        )
        self.loaded = self.bad_source = -1

    def __dealloc__(self):  # type: ignore[no-untyped-def]
        for address in self.owned or ():
            free(cython.cast(cython.p_void, cython.cast(cython.size_t, address)))

    def allocate(self, size):  # type: ignore[no-untyped-def]  # Typed in evaluator.pxd.
        """Zeroed memory that lives as long as this object."""
        block: cython.p_void = calloc(size + 16, 1)
        if block == cython.NULL:
            raise MemoryError
        self.owned.append(cython.cast(cython.size_t, block))
        return block

    def copy_of(self, data):  # type: ignore[no-untyped-def]
        """A copy of an array's content that lives as long as this object."""
        raw: bytes = data.tobytes()
        return memcpy(self.allocate(len(raw)), cython.cast(cython.p_char, raw), len(raw))

    def enter_kind(self, kind: cython.int) -> cython.void:
        """Take the probabilities of one kind of step."""
        self.kind = kind
        self.enter_context(0)

    def enter_context(self, context: cython.int) -> cython.void:
        """Take those of one context. Only importance sampling has more than one (see ``proposal``)."""
        row: cython.size_t = cython.cast(cython.size_t, self.kind) * self.contexts + context
        self.context = context
        self.hazards = self.all_hazards + row * self.sources
        self.cumulative = self.all_cumulative + row * self.width

    def pick(self, source: cython.int) -> cython.int:
        """An off-nominal outcome, in proportion to its probability."""
        first: cython.int = self.offsets[source]
        count: cython.int = self.offsets[source + 1] - first
        outcome: cython.int = 1
        if count > 2:
            point: cython.double = streams.uniform(cython.address(self.stream))
            point *= self.cumulative[first + count - 1]
            while outcome < count - 1 and self.cumulative[first + outcome] <= point:
                outcome += 1
        return outcome

    def step(self, first: cython.bint, live: cython.bint) -> cython.void:
        """Compute the flags, the violated check and the next memory.

        The first off-nominal outcomes are those of ``script``: pairs of a position among the reads,
        and an outcome. After them, draws are random if ``live`` and otherwise nominal.
        """
        self.epoch += 1
        self.enter_context(self.opening)
        self.live, self.hazard = live, 0
        self.read_count = self.script_at = self.traced = self.events = self.flags = 0
        self.current = self.roots if first else self.roots + self.root_count
        i: cython.int
        if self.loaded != self.kind:
            self.loaded = self.kind
            row: cython.size_t = self.kind
            for i in range(self.clocks):
                self.ops[self.slots + i].value = self.all_clocks[row * self.clocks + i]
        while first and self.per_history_count:
            self.per_history_count -= 1
            self.ops[self.per_history[self.per_history_count]].stamp = 0
        for i in range(self.root_count):
            root: cython.int = self.current[i]
            if self.ops[root].stamp < self.epoch:
                self.value_of(root)
        for i in range(self.flag_count):
            self.flags |= (self.ops[self.current[self.slots + 1 + i]].value != 0) << i
        self.violation = cython.cast(cython.int, self.ops[self.current[self.slots]].value)

    def value_of(self, root: cython.int) -> cython.double:
        """Evaluate on demand: "and", "or" and "cases" stop as soon as they know."""
        ops = self.ops
        args: cython.p_int = self.args
        epoch: cython.longlong = self.epoch
        stack: cython.p_int = self.stack
        op = ops + root
        at: cython.int = op.first
        value: cython.double = 0
        while True:
            code: cython.int = op.code
            end: cython.int = op.end
            wanted: cython.int = -1
            if code == codes.AND or code == codes.OR:
                stop: cython.bint = code == codes.OR
                value = not stop
                while at < end:
                    if ops[args[at]].stamp < epoch:
                        wanted = args[at]
                        break
                    if (ops[args[at]].value != 0) == stop:
                        value = stop
                        break
                    at += 1
            elif code == codes.CASES:
                while True:
                    if ops[args[at]].stamp < epoch:
                        wanted = args[at]
                        break
                    if at == end - 1 or (at - op.first) & 1:
                        value, op.chosen = ops[args[at]].value, args[at]
                        break
                    at += 1 if ops[args[at]].value != 0 else 2
            else:
                while at < end and ops[args[at]].stamp >= epoch:
                    at += 1
                if at < end:
                    wanted = args[at]
                elif code == codes.NOT:
                    value = ops[args[at - 1]].value == 0
                elif code == codes.EQ:
                    value = ops[args[at - 2]].value == ops[args[at - 1]].value
                elif code == codes.DRAW or code == codes.WEIGHTED:
                    value = self.draw(op)
                else:
                    value = self.apply(op)
            if wanted >= 0:
                stack[0], stack[1] = root, at
                stack += 2
                root = wanted
                op = ops + root
                at = op.first
                continue
            op.value, op.stamp = value, epoch
            if op.traits & codes.TRACED:
                self.trace[self.traced] = root
                self.traced += 1
            elif op.traits & codes.PER_HISTORY:
                op.stamp = 1 << 62
                self.per_history[self.per_history_count] = root
                self.per_history_count += 1
            if stack == self.stack:
                return value
            stack -= 2
            root, at = stack[0], stack[1]
            op = ops + root

    def draw(self, op):  # type: ignore[no-untyped-def]
        """Read a basic variable."""
        source: cython.int = op.detail
        first: cython.int = self.offsets[source]
        outcome: cython.int = 0
        i: cython.int
        if op.code == codes.WEIGHTED:
            nominal: cython.double = self.ops[self.args[op.first]].value
            off: cython.double = 0
            proper: cython.bint = nominal >= 0
            for i in range(1, op.end - op.first):
                proper &= self.ops[self.args[op.first + i]].value >= 0
                off += self.ops[self.args[op.first + i]].value
                self.cumulative[first + i] = off
            if not (proper and math.fabs(nominal + off - 1) <= 1e-9):
                self.bad_source = source
            self.hazards[source] = -math.log1p(-off) if off < 0.5 else -math.log(nominal)
        if self.is_paired:
            count: cython.int = self.offsets[source + 1] - first
            outcome = self.common.outcome(
                source, self.hazards[source], self.cumulative + first, count
            )
        elif self.script_at < self.script_size:
            if self.script[2 * self.script_at] == self.read_count:
                outcome = self.script[2 * self.script_at + 1]
                self.script_at += 1
        else:
            self.hazard += self.hazards[source]
            if self.live and self.hazard > self.threshold:
                outcome = self.pick(source)
                self.threshold = streams.exponential(cython.address(self.stream))
                self.hazard = 0
        self.events += outcome != 0
        read = self.reads + self.read_count
        read.source, read.outcome, read.hazard = source, outcome, self.hazard
        read.context = self.context
        self.read_count += 1
        if outcome and self.contexts > 1 and self.next_contexts[first + outcome]:
            self.enter_context(self.next_contexts[first + outcome])
        return self.outcomes[first + outcome]

    def apply(self, op):  # type: ignore[no-untyped-def]
        """An operator that needs all its arguments. The meanings are those of ``model.operators``."""
        args: cython.p_int = self.args + op.first
        count: cython.int = op.end - op.first
        code: cython.int = op.code
        x: cython.double = self.ops[args[0]].value
        y: cython.double = self.ops[args[count - 1]].value
        numbers: cython.p_double = self.numbers + op.detail
        i: cython.int
        if code == codes.IN:
            for i in range(cython.cast(cython.int, numbers[0])):
                if numbers[i + 1] == x:
                    return 1
            return 0
        if code == codes.LT:
            return x < y
        if code == codes.LE:
            return x <= y
        if code == codes.ADD:
            for i in range(1, count):
                x = decimals.add(x, self.ops[args[i]].value)
            return x
        if code == codes.XOR or code == codes.REST:
            for i in range(1, count):
                x += self.ops[args[i]].value
            if code == codes.REST:
                return 0 if 1 < x <= 1 + 1e-9 else 1 - x
            return math.fmod(x, 2)
        if code == codes.MUL:
            return decimals.alone(x * y, 1)
        if code == codes.DIV:
            return decimals.quotient(x, y) if y != 0 else math.NAN
        if code == codes.NEG:
            return -x
        if code == codes.MIN or code == codes.MAX:
            op.chosen = args[0]
            for i in range(1, count):
                y = self.ops[args[i]].value
                if y < x if code == codes.MIN else y > x:
                    x, op.chosen = y, args[i]
            return x
        if code == codes.UNDEFINED:
            return not math.isfinite(x)
        if code == codes.LOOKUP:
            return _interpolate(numbers, x)
        if code == codes.BETA_HAZARD:
            return hazards.beta(x, self.ops[args[1]].value, y)
        if code == codes.FUNCTION:
            return _finite(_table.functions[op.detail](x))
        return self.sample(op) if code >= codes.NORMAL else _arithmetic(code, x, y)

    def sample(self, op):  # type: ignore[no-untyped-def]
        """A real-valued draw. It is NaN if the distribution's arguments are not valid."""
        stream = cython.address(self.stream)
        args: cython.p_int = self.args + op.first
        a: cython.double = self.ops[args[0]].value
        b: cython.double = self.ops[args[op.end - op.first - 1]].value
        if not math.isfinite(a + b):
            return math.NAN
        if self.is_paired:
            variate: cython.int = cython.cast(cython.int, op - self.ops)
            if op.code == codes.NORMAL:
                return a + b * self.common.normal(variate) if b >= 0 else math.NAN
            self.common.name_stream(stream, ~variate, self.common.step)
        if op.code == codes.NORMAL or op.code == codes.LOGNORMAL:
            a += b * streams.normal(stream) if b >= 0 else math.NAN
            return a if op.code == codes.NORMAL else math.exp(a)
        if op.code == codes.UNIFORM:
            return a + (b - a) * streams.uniform(stream) if a <= b else math.NAN
        if op.code == codes.TRIANGULAR or op.code == codes.PERT:
            mode: cython.double = self.ops[args[1]].value
            if not (a <= mode <= b) or a == b:
                return a if a == mode == b else math.NAN
            peak: cython.double = (mode - a) / (b - a)
            if op.code == codes.PERT:
                return a + (b - a) * _beta(stream, 1 + 4 * peak, 5 - 4 * peak)
            u: cython.double = streams.uniform(stream)
            u = math.sqrt(u * peak) if u < peak else 1 - math.sqrt((1 - u) * (1 - peak))
            return a + (b - a) * u
        if a <= 0 or b <= 0:
            return math.NAN
        if op.code == codes.EXPONENTIAL:
            return streams.exponential(stream) / a
        if op.code == codes.WEIBULL:
            return b * math.pow(streams.exponential(stream), 1 / a)
        if op.code == codes.GAMMA:
            return b * math.exp(streams.log_gamma_variate(stream, a))
        return _beta(stream, a, b) if op.code == codes.BETA else math.NAN


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _beta(
    stream: cython.pointer(codes.Stream),  # type: ignore[valid-type]
    a: cython.double,
    b: cython.double,
) -> cython.double:
    first: cython.double = streams.log_gamma_variate(stream, a)
    return 1 / (1 + math.exp(streams.log_gamma_variate(stream, b) - first))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _interpolate(table: cython.p_double, x: cython.double) -> cython.double:
    """``table`` holds the number of points, their places in rising order, and their values."""
    count: cython.int = cython.cast(cython.int, table[0])
    low: cython.int = 1
    high: cython.int = count
    while high - low > 1:
        middle: cython.int = (low + high) // 2
        if table[middle] <= x:
            low = middle
        else:
            high = middle
    part: cython.double = (x - table[low]) / (table[high] - table[low])
    return table[count + low] + part * (table[count + high] - table[count + low])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _finite(x: cython.double) -> cython.double:
    return x if math.isfinite(x) else math.NAN


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _arithmetic(code: cython.int, x: cython.double, y: cython.double) -> cython.double:
    if code == codes.ABS:
        return math.fabs(x)
    if code == codes.FLOOR:
        return math.floor(x)
    if code == codes.ROUND:
        return math.round(x)
    if code == codes.EXPREL_NEG:
        return -math.expm1(-x) / x if x != 0 else 1
    if code == codes.MOD:
        return decimals.mod(x, y)
    if code == codes.POW:
        return _finite(decimals.alone(math.pow(x, y), min(max(1.0, math.fabs(y) / 2), 8.0)))
    if code == codes.SQRT:
        return _finite(decimals.alone(math.sqrt(x), 1))
    if code == codes.NORMAL_HAZARD:
        return hazards.normal(x)
    if code == codes.GAMMA_HAZARD:
        return hazards.gamma(x, y)
    return math.NAN  # `program` emits no other opcode.
