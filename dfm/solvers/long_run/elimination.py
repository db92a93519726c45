"""State elimination on a dense matrix, without a subtraction.

Method: that of Grassmann, Taksar and Heyman. A state is taken out by sending all that enters it on to where it
leads. Its chance of leaving is the sum of its ways out, and never 1 minus its chance of staying. So every figure keeps
its relative precision, however stiff the chain is. States go in blocks, so most of the work is matrix products.

Invariants: a state with no way out is never taken, so one remains of each closed class. The states in which a history
spends the longest go last, so no number overflows unless the answer does.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dfm.solvers.long_run.columns import Array
from dfm.solvers.long_run.costs import CALL, ENTRIES, PRODUCTS

EXIT, TIME, GAIN, STATES = 0, 1, 2, 3
"""The columns of a *table*: the chance of leaving for good, the two rewards of a visit, and then the states. Its first
row is the start, and the others are the states. The entries from a state to itself are not read."""
LONGEST = 1e250
"""The most steps that can be told from never. It leaves room above underflow for the rare ways out."""
_PUT_OFF = 1e100
"""A state that holds a history for more steps than this waits for the last block."""
_BLOCK = 128
"""The states of a block. More makes the products quicker, and the work within a block slower. It is a judgement."""


class Ends(NamedTuple):
    """For each state that remains: the chance of ending there, and its gain for each step. And the time until then."""

    shares: Array
    gains: Array
    time: float


def cost(size: int) -> float:
    """The work of ``eliminate``."""
    within = size * (3 * CALL + 5 * min(size, _BLOCK) ** 2 / ENTRIES)
    return within + size**3 / 2 / PRODUCTS + size**3 / _BLOCK / ENTRIES


def _within(rows: Array, first: int, longest: float) -> tuple[Array, Array, Array]:
    """Eliminate among the last states, which have these rows.

    Gives which of them remain, each one's ways to those, and how much of each old row is in its new one.
    """
    size, others = len(rows), STATES + first
    outward = rows[:, EXIT] + rows[:, STATES:others].sum(axis=1)
    inner = np.column_stack([rows[:, others:], outward, rows[:, TIME], np.eye(size)])
    remains = np.ones(size, bool)
    while True:
        np.fill_diagonal(inner, 0)
        leaving = inner[:, : size + 1].sum(axis=1)
        pace = remains * leaving / inner[:, size + 1]
        if not pace[state := pace.argmax()] > 1 / longest:
            return remains, inner[:, :size][:, remains], inner[:, size + 2 :]
        inner[state] /= leaving[state]
        entering = inner[:, state].copy()
        inner[:, state], remains[state] = 0, False
        inner += entering[:, None] * inner[state]


def _without(table: Array, first: int, longest: float) -> Array:
    """The table without the states from ``first`` on. Any that must remain are moved to the front."""
    rows, others = table[1 + first :], STATES + first
    remains, among, mixture = _within(rows, first, longest)
    onward = mixture @ rows[:, :others]
    rest, entering = table[: 1 + first, :others], table[: 1 + first, others:]
    gone = entering[:, ~remains]
    rest += gone @ onward[~remains]
    if not remains.any():
        return rest
    waiting = entering[:, remains] + gone @ among[~remains]
    upper = np.hstack([rest[:, :STATES], waiting, rest[:, STATES:]])
    lower = np.hstack([onward[:, :STATES], among, onward[:, STATES:]])[remains]
    return np.vstack([upper[:1], lower, upper[1:]])


def eliminate(table: Array) -> Ends:
    """Take out every state that has a way out. The table is overwritten."""
    untried = len(table) - 1
    while untried > 0:
        size = min(_BLOCK, untried)
        table, untried = _without(table, len(table) - 1 - size, _PUT_OFF), untried - size
    if len(table) > 1:
        table = _without(table, 0, LONGEST)
    return Ends(table[0, STATES:], table[1:, GAIN] / table[1:, TIME], float(table[0, TIME]))


def occupancy_cost(size: int) -> float:
    """The work of ``occupancy``, which takes all the states as one block."""
    return size * (3 * CALL + 4 * size**2 / ENTRIES)


def occupancy(start: Array, moves: Array, classes: int) -> Array | None:
    """The long-run share of each state. None unless it finds that many closed ``classes``."""
    size = len(start)
    table = np.zeros((1 + size, STATES + size))
    table[0, STATES:], table[1:, STATES:], table[1:, TIME] = start, moves, 1
    remains, among, visits = _within(table[1:], 0, LONGEST)
    if remains.sum() != classes:
        return None
    shares = start[remains] + start[~remains] @ among[~remains]
    return shares @ (visits[remains] / visits[remains].sum(axis=1, keepdims=True))


def stationary(moves: Array) -> Array | None:
    """The same for one closed class, in blocks and at the ``cost`` of ``eliminate``. None if it is too stiff for that."""
    table = np.zeros((1 + len(moves), STATES + len(moves)))
    table[1:, STATES:], table[1:, TIME] = moves, 1
    taken = []
    while (first := len(table) - 1 - _BLOCK) > 0:
        rows, others = table[1 + first :], STATES + first
        remains, _, visits = _within(rows, first, _PUT_OFF)
        if remains.any():
            return None
        taken.append((table[1 : 1 + first, others:], visits))
        rest = table[: 1 + first, :others]
        rest += table[: 1 + first, others:] @ (visits @ rows[:, :others])
        table = rest
    shares = occupancy(np.eye(1, len(table) - 1)[0], table[1:, STATES:], 1)
    if shares is None:
        return None
    for entering, visits in reversed(taken):
        masses: Array = np.concatenate([shares, shares @ entering @ visits])
        shares = masses / masses.sum()
    return shares
