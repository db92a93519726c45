"""The part of a network that a question needs, shrunk by what is observed.

A variable that is no ancestor of the evidence, or of one that is asked about, is *barren*: its table adds up
to 1, and is left out. The evidence then rules out states of its variables, and the zeros of the tables carry
that to other variables, until nothing changes. This is arc consistency (AC-3). A variable with one state left
leaves every table, and so does one on which a table no longer depends.

Invariant: for any probabilities, the sum of the factors' product is the probability of the evidence.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfm.solvers.junction.factors import CONSTANT, ONE, ZERO, Factor, Function, needed_axes

States = dict[int, list[int]]
"""The states that are left, for each variable that has lost some."""


class Subnetwork(NamedTuple):
    """Some ``factors``, each under the variable whose table it was."""

    factors: dict[int, Factor]
    states: States


_IMPOSSIBLE = Subnetwork({CONSTANT: Factor((), np.array(ZERO), None, 0)}, {})


def ancestors(factors: Sequence[Factor], variables: Iterable[int]) -> list[int]:
    """Those variables and all that they follow from, in order."""
    found = set(variables) - {CONSTANT}
    pending = list(found)
    while pending:
        for parent in factors[pending.pop()].variables:
            if parent not in found:
                found.add(parent)
                pending.append(parent)
    return sorted(found)


def given(
    factors: Sequence[Factor], evidence: Sequence[Function], asked: Iterable[int] = ()
) -> Subnetwork:
    """The network in which every function of the evidence is true."""
    kept = {v: factors[v] for v in ancestors(factors, [*(e.variable for e in evidence), *asked])}
    states: States = {}
    for variable, values in evidence:
        left = [s for s in states.get(variable, range(len(values))) if values[s] == 1]
        if not left:
            return _IMPOSSIBLE
        if len(left) < len(values):
            states[variable] = left
    if not _made_consistent(kept, states):
        return _IMPOSSIBLE
    for variable, factor in list(kept.items()):
        if not states.keys().isdisjoint(factor.variables):
            axes, cells = needed_axes(_cut(factor, states), len(factor.variables))
            if axes or cells != ONE:
                variables = tuple(factor.variables[axis] for axis in axes)
                kept[variable] = factor._replace(variables=variables, cells=cells)
            else:
                del kept[variable]
    return Subnetwork(kept, states)


def _cut(factor: Factor, states: States) -> NDArray[np.intp]:
    cells = factor.cells
    for axis, variable in enumerate(factor.variables):
        if variable in states:
            cells = cells.take(states[variable], axis)
    return cells


def _made_consistent(factors: dict[int, Factor], states: States) -> bool:
    """Rule out each state for which some table has only zeros. False if a variable has none left."""
    holders: dict[int, list[int]] = {}
    for number, factor in factors.items() if states else ():
        for variable in factor.variables:
            holders.setdefault(variable, []).append(number)
    waiting = {number for variable in states for number in holders[variable]}
    queue = deque(sorted(waiting))
    while queue:
        factor = factors[number := queue.popleft()]
        possible = _cut(factor, states) != ZERO
        if not possible.any():
            return False
        for axis, variable in enumerate(() if possible.all() else factor.variables):
            supported = possible.any(tuple(n for n in range(possible.ndim) if n != axis))
            if not supported.all():
                before = states.get(variable, range(len(supported)))
                states[variable] = [before[n] for n in np.flatnonzero(supported)]
                queue += (woken := [own for own in holders[variable] if own not in waiting])
                waiting.update(woken)
        waiting.remove(number)
    return True
