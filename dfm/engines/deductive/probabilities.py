"""The probability of a set of literals under a condition, and a bound on it that is a product.

The variables are independent, so P(set and G) is the product of the literals' probabilities times
the probability of G with those literals fixed. Leaving out that last factor gives the bound, by
which a ZDD can be ranked.

Invariant: the bound is never below the probability.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

from dfm.diagrams.mtbdd import Weights
from dfm.diagrams.zdd import literal_of
from dfm.model.chance import Chances
from dfm.model.core import Core, Variable
from dfm.solvers.conditions import ratio
from dfm.solvers.measure import Measure

_SET_WORK, _LITERAL_WORK, _VERTEX_WORK = 50, 25, 0.05
"""Estimates of the work of weighing a set: for itself, for each literal, and for each vertex of the condition."""


class ImplicantProbabilities:
    """The probabilities of sets of literals, which are given as the levels of a ``Zdd``.

    P(set | G) is at most the product of the literals' ``factors`` times ``inverse_given``, and equals it
    if ``is_product``. A literal that G forces has the factor 1, and so has a free one.

    The levels are those of the ``variables`` in their order. ``measure`` has the condition, perhaps in
    another order, and is None if there is no condition. If it is not ``known``, no set has a probability.
    """

    def __init__(
        self,
        model: Core,
        variables: Sequence[Variable],
        measure: Measure | None,
        known: bool = True,
    ) -> None:
        self.variables, self.measure, self.known = variables, measure, known
        self.free: dict[str, None] = {}
        self.inverse_given, self.is_product = 1.0, True
        self._positions: dict[Variable, int] = {}
        self._forced: dict[Variable, int] = {}
        if measure and len(measure.condition) > 2:
            self._condition_on(measure)
        sources = dict.fromkeys(source for source, _ in variables)
        self._chances = (
            measure.chances
            if measure and measure.variables is variables
            else Chances(model, sources)
        )
        self.firsts = list(accumulate((len(s.states) - 1 for s, _ in variables), initial=0))
        self.literal_at: list[tuple[int, int]] = [(-1, 0)] * (2 * self.firsts.pop())
        self.factors = [1.0] * len(self.literal_at)
        self.open = [False] * len(self.literal_at)
        for position, (variable, first) in enumerate(zip(variables, self.firsts, strict=True)):
            loose = variable[0].weights is None and variable not in self._forced
            for state, factor in enumerate(self._factors_of(variable)):
                level = literal_of(first, state)
                self.literal_at[level] = (position, state)
                self.factors[level], self.open[level] = factor, loose

    def _condition_on(self, measure: Measure) -> None:
        self._positions = {variable: n for n, variable in enumerate(measure.variables)}
        self._rows, forced_levels = measure.rows(), 0
        for position, (only, *others) in enumerate(measure.admitted):
            if not others:
                size = len(self._rows[position])
                self._forced[measure.variables[position]] = only
                self._rows[position] = [float(state == only) for state in range(size)]
                forced_levels += only or size - 1
        self.is_product = len(measure.condition) - 2 == forced_levels
        self._weights = Weights(measure.bdd, self._rows)
        self._given = measure.values(measure.condition, self._weights)[0]
        self.inverse_given = 1 / self._given

    def _factors_of(self, variable: Variable) -> Sequence[float]:
        source, step = variable
        if source.weights is None:
            return [1.0] * len(source.states)
        if variable in self._forced:
            return self._rows[self._positions[variable]]
        return self._chances.tables[self._chances.kind_at(step)][source]

    def bound(self, members: Sequence[int]) -> float:
        """The product. Its factors are sorted, so that equal sets of factors give equal bits."""
        return math.prod(sorted([self.factors[level] for level in members])) * self.inverse_given

    def work(self, members: Sequence[int]) -> float:
        """About what it takes to draw a set from a ranking, and to find its ``exact`` probability."""
        vertices = len(self.measure.condition) if self.measure else 0
        return _SET_WORK + _LITERAL_WORK * len(members) + _VERTEX_WORK * vertices

    def exact(self, members: Sequence[int]) -> float | None:
        """P(set | G). None if that depends on free variables, whose names are added to ``free``."""
        if not self.known:
            return None
        measure, cube, outside = self.measure, {}, list(members)
        if not self.is_product:
            named = [(self.variables[self.literal_at[m][0]], m) for m in members]
            cube = {
                self._positions[v]: self.literal_at[m][1] for v, m in named if v in self._positions
            }
            outside = [m for v, m in named if v not in self._positions]
        if loose := [
            self.variables[self.literal_at[m][0]][0].node for m in outside if self.open[m]
        ]:
            self.free.update(dict.fromkeys(loose))
            return None
        if self.is_product or measure is None:
            return self.bound(members)
        if names := measure.cube_dependence(cube):
            self.free.update(dict.fromkeys(names))
            return None
        for variable, state in cube.items():
            size = len(self._rows[variable])
            self._weights.assign(variable, [float(other == state) for other in range(size)])
        remaining = measure.values(measure.condition, self._weights)[0]
        for variable in cube:
            self._weights.assign(variable, self._rows[variable])
        factors = [self._rows[v][state] for v, state in cube.items()]
        product = math.prod(sorted(factors + [self.factors[level] for level in outside]))
        return ratio(product * remaining, self._given)
