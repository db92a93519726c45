"""The choice of a junction tree for some factors.

Greedy orders of elimination are tried in turn, for as long as that costs little beside using the best. One
of them takes the mission step by step, which is the interface algorithm for dynamic Bayesian networks. The
others may cross the steps freely.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from itertools import count
from typing import NamedTuple

from dfm.runtime.work import Work
from dfm.solvers.junction.factors import Factor
from dfm.solvers.junction.triangulation import FILL, WEIGHT, WEIGHTED_FILL, Elimination

CELL_WORK = 0.03
"""An estimate, in steps of work, of one cell of a clique in one pass."""
_LOOKUP_WORK, _VARIABLE_WORK = 0.05, 4
"""The same of one operation of the search, and of setting it up for one variable."""
_SEARCH_SHARE = 0.1
"""The search goes on until it has cost this part of a pass over its best tree. It is a judgement."""
_NOISES = (0.1, 0.4, 1.0, 2.0)
_FIRST_TRIES, _MOST_TRIES = 6, 600
HOPELESS = 2.0**37
"""The cells from which the search ends after its first tries. More tries were seen to gain a factor of
up to 100, and no tree of over 2^31 cells can be used."""


class Order(NamedTuple):
    """The ``variables`` as they are to be eliminated, and the ``cells`` that their cliques have together.

    It ``is_settled`` if a longer search would not pay.
    """

    cells: float
    variables: list[int]
    is_settled: bool = False


def best_order(factors: Collection[Factor], most_work: float) -> Work[Order]:
    """The best that a search finds. Beyond its first tries, it takes no more than that work."""
    sizes: dict[int, int] = {}
    last_steps: dict[int, int] = {}
    for factor in factors:
        sizes.update(zip(factor.variables, factor.cells.shape, strict=True))
        last_steps.update(dict.fromkeys(factor.variables, factor.step))
    names, states = list(sizes), list(sizes.values())
    numbers = {variable: n for n, variable in enumerate(names)}
    scopes = [[numbers[variable] for variable in factor.variables] for factor in factors]
    stagings = [[0] * len(names)]
    if len(set(last_steps.values())) > 1:
        stagings.append(list(last_steps.values()))
    best, spent = Order(math.inf, []), 0.0
    for attempt, (stages, rule, noise) in enumerate(_attempts(stagings)):
        search = Elimination(states, scopes, stages, rule, noise, attempt)
        cells, order = search.run(best.cells)
        if cells < best.cells:
            best = Order(cells, [names[n] for n in order])
        spent += (cost := _LOOKUP_WORK * search.work + _VARIABLE_WORK * len(names))
        yield cost
        if spent >= _SEARCH_SHARE * CELL_WORK * best.cells or attempt == _MOST_TRIES:
            return best._replace(is_settled=True)
        if attempt + 1 >= _FIRST_TRIES and (best.cells > HOPELESS or spent > most_work):
            break
    return best


def _attempts(stagings: list[list[int]]) -> Iterator[tuple[list[int], int, float]]:
    for round_ in count():
        noise = _NOISES[round_ % len(_NOISES)] if round_ else 0.0
        for rule in (WEIGHTED_FILL, FILL, WEIGHT):
            for stages in stagings:
                yield stages, rule, noise
