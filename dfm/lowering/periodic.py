"""The unavailability of a component that is tested periodically, as Open-PSA defines it.

It is available, failed unseen, or in repair. A test may itself fail it, finds a failure with some
chance, and is skipped during a repair. A test or a repair may leave it failed. One period is a matrix
on those three states, and many periods are that matrix squared again and again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dfm.model.errors import Place, model_error
from dfm.model.expr import Const, Expansion, Expr, choose, difference, failing, op
from dfm.model.operators import Op

Occupancy = list[Expr]
"""The chances of being available, failed, and in repair."""
Fix = Callable[[Expr], float]
"""The value of a constant that shapes the formula."""

NAME = "periodic_test"
_ZERO, _ONE = Const(0), Const(1)


def _lasting(rate: Expr, time: Expr) -> Expr:
    return op(Op.EXP, op(Op.NEG, op(Op.MUL, rate, time)))


def _product(a: Expr, b: Expr) -> Expr:
    return _ZERO if _ZERO in (a, b) else b if a is _ONE else a if b is _ONE else op(Op.MUL, a, b)


def _after(row: Occupancy, matrix: Sequence[Occupancy]) -> Occupancy:
    columns = zip(*matrix, strict=True)
    sums = [[t for t in map(_product, row, column) if t is not _ZERO] for column in columns]
    return [op(Op.ADD, *terms) if terms else _ZERO for terms in sums]


def periodic_test(args: Sequence[Expr], fix: Fix, place: Place) -> Expr:
    """The arguments are Open-PSA's."""
    if len(args) not in (4, 5, 11):
        raise model_error(f"a periodic test takes 4, 5 or 11 arguments, not {len(args)}", place)
    if not all(0 <= (arg.const or 0) < math.inf for arg in args):
        raise model_error("an argument of a periodic test is negative, or not finite", place)
    if not args[1 if len(args) == 4 else 2 if len(args) == 5 else 3].const:
        raise model_error("the time between tests must be above 0", place)
    if len(args) == 4:
        rate, interval, first, time = args
        since = op(Op.MOD, difference(time, first), interval)
        since = choose(op(Op.LE, time, first), time, choose(op(Op.EQ, since, 0), interval, since))
        value = failing(op(Op.MUL, rate, since))
    else:
        value = _in_full(_eleven(args), fix, place)
    return Expansion(value, NAME, args)


def _eleven(args: Sequence[Expr]) -> Sequence[Expr]:
    """The full list of arguments, for any of the shorter ones."""
    if len(args) == 11:
        return args
    rate, *repair, interval, first, time = args
    return [
        rate,
        _ZERO,
        *(repair or [_ZERO]),
        interval,
        first,
        _ZERO,
        _ZERO,
        _ONE,
        _ONE,
        _ZERO,
        time,
    ]


def turning_points(call: Expansion) -> list[Expr]:
    """A test begins or ends only where one of these passes a whole number."""
    _, _, _, interval, first, _, length, *_, time = _eleven(call.arguments)
    since = difference(time, first)
    lengths = [since] if length is _ZERO else [since, difference(since, length)]
    return [op(Op.DIV, op(Op.MAX, own, op(Op.DIV, interval, -2)), interval) for own in lengths]


def at_any_time(call: Expansion) -> Expr:
    """A call's formula for whatever values its arguments take. Its own holds only in the period that its time is in.

    It is NaN where there are over four times as many periods as at their present values.
    """
    if len(call.arguments) == 4:
        return call.args[0]
    args = _eleven(call.arguments)
    rate, _, _, interval, first, _, length, serves, *_, time = args
    cycle, periods = _cycle(args), op(Op.FLOOR, op(Op.DIV, difference(time, first), interval))
    bits = int(max(0, periods.const or 0)).bit_length() + 2
    state, power = cycle.opening, cycle.period
    for bit in range(bits):
        is_set = op(Op.EQ, op(Op.MOD, op(Op.FLOOR, op(Op.DIV, periods, 2**bit)), 2), 1)
        state = [choose(is_set, *pair) for pair in zip(_after(state, power), state, strict=True)]
        power = [_after(row, power) for row in power]
    since = op(Op.MAX, difference(difference(time, first), op(Op.MUL, periods, interval)), 0)
    down = choose(op(Op.EQ, serves, 0), _ONE, cycle.broken(since))
    in_test = cycle.in_test(state, since, choose(op(Op.EQ, length, 0), _ZERO, down))
    tested = choose(op(Op.LT, length, since), cycle.after_test(state, since), in_test)
    tested = choose(op(Op.LT, periods, 2**bits), tested, Const(math.nan))
    return choose(op(Op.LE, time, first), failing(op(Op.MUL, rate, time)), tested)


def _in_full(args: Sequence[Expr], fix: Fix, place: Place) -> Expr:
    rate, _, _, interval, first, shock, length, serves, cover, restart, time = args
    if any((chance.const or 0) > 1 for chance in (shock, cover, restart)):
        raise model_error("a probability of a periodic test is above 1", place)
    if fix(length) > fix(interval) or fix(serves) not in (0, 1):
        raise model_error("a test cannot outlast its period, and its availability is 0 or 1", place)
    if fix(time) <= fix(first):
        return failing(op(Op.MUL, rate, time))
    if (periods := fix(op(Op.FLOOR, op(Op.DIV, difference(time, first), interval)))) > 2**40:
        raise model_error("a periodic test has too many periods", place)
    cycle = _cycle(args)
    state, power = cycle.opening, cycle.period
    for bit in bin(int(periods))[:1:-1]:
        state = _after(state, power) if bit == "1" else state
        power = [_after(row, power) for row in power]
    since = op(Op.MAX, difference(difference(time, first), op(Op.MUL, periods, interval)), 0)
    if fix(since) > fix(length):
        return cycle.after_test(state, since)
    down = cycle.broken(since) if fix(serves) else _ONE
    if not fix(length):  # A test that takes no time puts nothing out of service, and is yet to act.
        down = _ZERO
    return cycle.in_test(state, since, down)


class _Cycle(NamedTuple):
    """The occupancy at the first test, and the matrix of a period.

    The functions take the time since a test began. The last two give the unavailability, from the occupancy then.
    """

    opening: Occupancy
    period: list[Occupancy]
    broken: Callable[[Expr], Expr]
    in_test: Callable[[Occupancy, Expr, Expr], Expr]
    after_test: Callable[[Occupancy, Expr], Expr]


def _cycle(args: Sequence[Expr]) -> _Cycle:
    rate, test_rate, repair, interval, first, shock, length, _, cover, restart, _ = args

    def mending(span: Expr) -> Occupancy:
        gap = op(Op.MUL, op(Op.ABS, difference(repair, rate)), span)
        up = op(Op.MUL, op(Op.MUL, repair, span), _lasting(op(Op.MIN, repair, rate), span))
        up = op(Op.MUL, op(Op.MUL, up, op(Op.EXPREL_NEG, gap)), op(Op.REST, restart))
        again = op(Op.MAX, difference(failing(op(Op.MUL, repair, span)), up), 0)
        return [up, again, _lasting(repair, span)]

    def running(span: Expr) -> list[Occupancy]:
        working = [_lasting(rate, span), failing(op(Op.MUL, rate, span)), _ZERO]
        return [working, [_ZERO, _ONE, _ZERO], mending(span)]

    def tested(span: Expr) -> tuple[Expr, Expr]:
        """The chances that an available component has come through so far, and that it has not."""
        spared = op(Op.REST, shock)
        broken = op(Op.ADD, shock, op(Op.MUL, spared, failing(op(Op.MUL, test_rate, span))))
        return op(Op.MUL, spared, _lasting(test_rate, span)), broken

    sound, broken = tested(length)
    missed = op(Op.REST, cover)
    unseen = op(Op.ADD, op(Op.MUL, broken, missed), op(Op.MUL, sound, restart))
    passing = [op(Op.MUL, sound, op(Op.REST, restart)), unseen, op(Op.MUL, broken, cover)]
    test = [passing, [_ZERO, missed, cover], mending(length)]
    between = running(difference(interval, length))

    def in_test(state: Occupancy, since: Expr, down: Expr) -> Expr:
        return op(Op.MIN, _after(state, [[down], [_ONE], [op(Op.ADD, *mending(since)[1:])]])[0], 1)

    def after_test(state: Occupancy, since: Expr) -> Expr:
        state = _after(_after(state, test), running(difference(since, length)))
        return op(Op.MIN, op(Op.ADD, *state[1:]), 1)

    period = [_after(row, between) for row in test]
    return _Cycle(running(first)[0], period, lambda since: tested(since)[1], in_test, after_test)
