"""A family of implicants, held as a ZDD, which is counted, filtered and ranked without being listed.

Invariant: pruning while a family is built rounds every cost down, so it keeps all that the cut-off admits.
The cut-off itself is applied afterward.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from dfm.diagrams.bdd import Bdd
from dfm.diagrams.minimal import ImplicantFinder
from dfm.diagrams.ranking import Ranking
from dfm.diagrams.zdd import Zdd, literal_of
from dfm.engines.deductive.probabilities import ImplicantProbabilities
from dfm.model.core import Assignment, Query, Variable
from dfm.model.expr import Source
from dfm.runtime.work import Allowance, TooBigError, affordable

Matcher = Callable[[Source, int, int], bool]
"""Picks literals by their source, step and state."""

RankedImplicant = tuple[list[int], float | None]
"""A set of literals, and its probability under the condition."""

CUTOFF_SLACK = 1 - 1e-9
"""A cut-off is lowered by this factor, so that rounding drops no implicant that just meets it."""
_UNRANKED = (
    "the implicants could not be ranked with the work allowed: the condition is so unlikely "
    "that too many of them would have to be weighed one by one"
)


class Truncation(NamedTuple):
    """The most literals that an implicant may have, and its least probability."""

    max_order: int | None = None
    cutoff: float | None = None

    def floor(self, probabilities: ImplicantProbabilities) -> float:
        """The least product of an implicant's factors."""
        return (self.cutoff or 0) / probabilities.inverse_given * CUTOFF_SLACK

    def costs(self, probabilities: ImplicantProbabilities, allowance: int) -> list[int]:
        """Each literal's cost, in whole units of which the cut-off allows so many. Empty without a cut-off."""
        if (floor := self.floor(probabilities)) <= 0:
            return []
        unit = math.log(min(floor, 0.5)) / allowance
        cost = {
            p: min(allowance + 1, int(math.log(min(p, 1)) / unit * CUTOFF_SLACK))
            if p
            else allowance + 1
            for p in set(probabilities.factors)
        }
        return [cost[p] for p in probabilities.factors]


class ImplicantFamily:
    """The sets under ``root``, whose literals are those of the ``probabilities``. It begins empty."""

    def __init__(self, query: Query, probabilities: ImplicantProbabilities) -> None:
        self.query, self.probabilities = query, probabilities
        self.variables = probabilities.variables
        self.zdd, self.root = Zdd(len(probabilities.factors)), 0

    def finder(self, bdd: Bdd, truncation: Truncation, units: int) -> ImplicantFinder:
        """One that builds in this family's ZDD, with the cut-off divided into so many units of cost."""
        costs = truncation.costs(self.probabilities, units)
        order = -1 if truncation.max_order is None else truncation.max_order
        return ImplicantFinder(bdd, self.zdd, order, costs, units if costs else 0)

    def finish(self, root: int, cutoff: float | None) -> None:
        """Take a root that was built with pruning, and apply the cut-off itself."""
        (self.root,) = self.zdd.collect_garbage([root])
        if cutoff:
            self.cut_off(cutoff)
        self.zdd.budget = 1 << 62

    def cut_off(self, cutoff: float) -> None:
        """Keep the sets of at least that probability."""
        zdd, probabilities = self.zdd, self.probabilities
        self.root = Ranking(zdd, self.root, probabilities.factors).above(
            cutoff / probabilities.inverse_given
        )
        if not probabilities.is_product:
            ranking = self._paid_for(Ranking(zdd, self.root, probabilities.factors), 0)
            weighed = ((m, probabilities.exact(m)) for m in ranking)
            self.root = zdd.of_sets(
                [m for m, p in weighed if p is None or p >= cutoff * CUTOFF_SLACK]
            )
        (self.root,) = zdd.collect_garbage([self.root])

    def _paid_for(self, sets: Iterable[list[int]], free: int | None) -> Iterator[list[int]]:
        """Sets that are to be weighed. After the ``free`` ones, raises TooBigError when the work is spent."""
        sets, allowance = iter(sets), Allowance(affordable())
        yield from islice(sets, free)
        for members in sets:
            try:
                allowance.spend(self.probabilities.work(members))
            except TooBigError:
                raise TooBigError(_UNRANKED) from None
            yield members

    def matching(self, matcher: Matcher) -> set[int]:
        """The literals that a matcher picks."""
        return {
            level
            for level, (variable, state) in enumerate(self.probabilities.literal_at)
            if variable >= 0 and matcher(*self.variables[variable], state)
        }

    def restrict(self, containing: Iterable[Matcher], without: Iterable[Matcher]) -> None:
        """Keep the sets with a literal for each of ``containing``, and none for ``without``."""
        zdd, root = self.zdd, self.root
        for matcher in without:
            root = zdd.avoiding(root, self.matching(matcher))
        for matcher in containing:
            root = zdd.difference(root, zdd.avoiding(root, self.matching(matcher)))
        if root != self.root:
            (self.root,) = zdd.collect_garbage([root])

    def count(self) -> int:
        """How many implicants there are."""
        return self.zdd.count(self.root)

    def likeliest(
        self, limit: int | None, factors: Sequence[float] | None = None
    ) -> list[RankedImplicant]:
        """The likeliest implicants, in order. One without a probability is ranked by its bound.

        Sets come in order of their bounds. So the search may stop when the next bound is below the
        last of the best exact values. Other ``factors`` give another order. Raises TooBigError if
        that takes too long, as it does where an unlikely condition makes the bounds loose.
        """
        probabilities = self.probabilities
        ranking = Ranking(self.zdd, self.root, factors or probabilities.factors)
        if factors:
            return [(members, None) for members in islice(ranking, limit)]
        found: list[tuple[float, list[int], float | None]] = []
        best: list[float] = []
        sets = islice(ranking, limit if probabilities.is_product or limit == 0 else None)
        for members in self._paid_for(sets, limit):
            bound = min(1.0, probabilities.bound(members))
            if limit is not None and len(best) == limit and bound * (1 - 1e-13) <= best[0]:
                break
            exact = probabilities.exact(members)
            found.append((bound if exact is None else exact, members, exact))
            if limit is not None:
                (heapq.heappush if len(best) < limit else heapq.heappushpop)(best, found[-1][0])
        found.sort(key=lambda entry: -entry[0])
        return [(members, exact) for _, members, exact in found[:limit]]

    def first_by_bound(self, limit: int | None) -> list[RankedImplicant]:
        """Some implicants with their probabilities, for where the ``likeliest`` are out of reach."""
        ranking = Ranking(self.zdd, self.root, self.probabilities.factors)
        found = [(own, self.probabilities.exact(own)) for own in islice(ranking, limit)]
        return sorted(found, key=lambda entry: -(entry[1] or 0))

    def assignment(self, members: Iterable[int]) -> dict[Variable, int]:
        """What a set of literals says."""
        pairs = (self.probabilities.literal_at[level] for level in members)
        return {self.variables[variable]: state for variable, state in pairs}

    def members(self, assignment: Assignment) -> list[int]:
        """The literals that say it."""
        return [literal_of(self._firsts[variable], state) for variable, state in assignment.items()]

    @cached_property
    def _firsts(self) -> dict[Variable, int]:
        return dict(zip(self.variables, self.probabilities.firsts, strict=True))

    def explains(self, histories: Iterable[Assignment]) -> list[bool]:
        """Whether each history, given by its off-nominal outcomes, contains an implicant."""
        firsts = self._firsts
        changes = (
            [
                literal_of(firsts[variable], toggled)
                for variable, state in history.items()
                if state and variable in firsts
                for toggled in (0, state)
            ]
            for history in histories
        )
        return self.zdd.covers(self.root, {2 * first for first in firsts.values()}, changes)
