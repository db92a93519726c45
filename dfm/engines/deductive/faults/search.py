"""The search for the likeliest fault sets, within the work allowed.

All the sets within the limits are first sought at once (see ``projection``). If that takes too much
work, they are sought up to ever higher orders. Once an order fills the list, its last probability is a
cut-off at which the sets of all orders are sought. Failing that, those beyond the last order that
succeeded are tried one by one (see ``lattice``). In each case the sets come in descending order of an upper
bound (see ``modes``), and each is weighed in its own model until no bound that is left can reach the list.

Invariant: every fault set within the limits has been weighed, or has a probability of at most the
outcome's ``rest``. So the list is proved to be the likeliest down to that probability.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from itertools import chain, islice
from typing import NamedTuple

from dfm.circuits.plan import Plan
from dfm.engines.deductive.family import CUTOFF_SLACK
from dfm.engines.deductive.faults.claims import Claims, with_violations
from dfm.engines.deductive.faults.lattice import Lattice
from dfm.engines.deductive.faults.modes import FailureModes, Members, Wanted
from dfm.engines.deductive.faults.own_chain import Chance
from dfm.engines.deductive.faults.own_solver import OwnSolver
from dfm.engines.deductive.faults.projection import Family, Limit, Projection
from dfm.lowering.slicing import without_fixed
from dfm.model.core import Query
from dfm.model.expr import TRUE
from dfm.model.failure_modes import Mode
from dfm.runtime.work import TooBigError, affordable, report

_PROJECTING, _WEIGHING = 1 / 16, 1 / 2
"""The parts of the affordable work that go to one projection, and to the sets' own models. A larger
first part counts more families exactly, and delays every list that cannot be counted. They are judgements.
"""
_INSISTING, _PROJECTIONS = 4, 6
"""So many of those parts go to the projection within the analyst's own limits, for which a count is
expected; and none is begun once they have taken so many in all. They are judgements.
"""
_LEAST_TRY = 200_000
"""The work that a projection gets even where trying every set looks cheaper. It is a judgement."""
_SET_WORK = 100
"""An estimate of the Python for one set that is only looked at, in steps of work."""
_ALLOWANCE = 24
"""The whole units of cost into which a cut-off is divided for a projection. More prune closer to the
cut-off, and make the diagrams as many times wider. It is a judgement.
"""
_TIE = 1 - 1e-11
"""Probabilities within this factor are equal but for rounding."""


class FaultSet(NamedTuple):
    """A set, ranked by its ``weight``: its probability, or its bound if it has none.

    ``chance`` is None if there was no work left to find it.
    """

    modes: tuple[Mode, ...]
    weight: float
    chance: Chance | None

    @property
    def probability(self) -> float | None:
        """P(top | condition) in its own model, if that exists and was found."""
        return None if self.chance is None else self.chance.probability


class Outcome(NamedTuple):
    """The list, and what is proved of it.

    ``found`` sets were counted, which is all of them if ``complete``, and includes all of up to ``order``
    modes. No set that was not weighed has a probability above ``rest``. The first ``proved`` of the list
    are the likeliest.
    """

    listed: list[FaultSet]
    found: int
    complete: bool
    order: int
    rest: float
    proved: int


class Search:
    """The fault sets of one query."""

    def __init__(self, query: Query, wanted: Wanted) -> None:
        query = without_fixed(query)
        self._plan = Plan(with_violations(query))
        self.modes = modes = FailureModes(self._plan)
        self._solver, self._claims = OwnSolver(self._plan, modes), Claims(query, modes)
        numbered = list(enumerate(modes.modes))
        self._allowed = [n for n, mode in numbered if mode not in wanted.without]
        self._groups = [{n for n, mode in numbered if mode in own} for own in wanted.containing]
        most = len(self._allowed)
        self._most = most if wanted.max_order is None else min(most, wanted.max_order)
        self._cutoff = (wanted.cutoff or 0.0) * CUTOFF_SLACK
        self._limited = wanted.max_order is not None or bool(wanted.cutoff)
        self._chances: dict[Members, Chance] = {}
        self._scale, self._factors = 1.0, modes.strikes
        self._looking = self._projecting = 0.0
        self._floor = 0.0  # The cut-off that the search has set itself.
        self._listing: tuple[int | None, int] = (None, 0)
        self._share = _PROJECTING * affordable()
        if query.given is not TRUE:
            self._scale, self._factors = modes.conditional_bound(self._given_without_faults())
        self._lattice = Lattice(self._allowed, self._factors, (0, self._most), lambda _: False)

    def _given_without_faults(self) -> float:
        """A lower bound on the condition's probability in the model without faults."""
        if self._plan.query.given.const:
            return 1.0
        try:
            self._claims.require(())
            return 0.0 if self._plan.has_free else self._solver.given(())
        except TooBigError:
            return 0.0

    def _product(self, members: Members) -> float:
        return math.prod(sorted(self._factors[number] for number in members))

    def _bound(self, members: Members | None) -> float:
        """It holds for that set, and for every set with a smaller product."""
        if members is None:
            return 0.0
        return 1.0 if self._scale == math.inf else min(1.0, self._scale * self._product(members))

    def _has_work(self) -> bool:
        watch = self._claims.watch
        spent = self._solver.work + self._looking + (watch.solver.work if watch else 0)
        report("weighing fault sets", spent / _WEIGHING)
        return spent < _WEIGHING * affordable()

    def run(self, limit: int | None, most_listed: int) -> Outcome:
        """The likeliest so many sets."""
        self._listing = (limit, most_listed)
        if family := self._projected(self._most, self._cutoff, _INSISTING if self._limited else 1):
            return self._taken(family, self._most)
        order = -1
        for higher in () if self._is_cheap(self._most, self._cutoff) else range(1, self._most):
            if self._is_cheap(higher, self._cutoff):
                continue
            if not (fuller := self._projected(higher, self._cutoff)):
                break
            family, order = fuller, higher
            if (
                limit is not None
                and not self._limited
                and (outcome := self._settled(family, order))
            ):
                return outcome
        return self._taken(family, order)

    def every(self, order: int | None, most: int) -> list[Members] | None:
        """All the sets of up to so many modes, unweighed. None if they are out of reach, or over ``most``.

        It is for a search without filters or a cut-off.
        """
        order = self._most if order is None else min(order, self._most)
        if family := self._projected(order, 0.0):
            return list(family.ranked(self._factors)) if family.size() <= most else None
        if self._cost_of_trying(order, 0.0) >= self._share:
            return None
        lattice, found = Lattice(self._allowed, self._factors, (0, order), lambda _: False), []
        try:
            while lattice.frontier is not None:
                if not self._has_work():
                    return None
                if (members := lattice.advance(self._is_fault_set)) is not None:
                    found.append(members)
        except TooBigError:
            return None
        return found

    def probability(self, members: Members) -> float | None:
        """That of one set, if it has one and there is work left for it."""
        try:
            return self._weighed(members).probability if self._has_work() else None
        except TooBigError:
            return None

    def _settled(self, family: Family, order: int) -> Outcome | None:
        """The list, if the sets up to an order prove it, or give a cut-off at which it can be proved."""
        outcome, limit = self._taken(family, order, trying=False), self._listing[0]
        if outcome.proved == limit:
            return outcome
        last = outcome.listed[-1].probability if len(outcome.listed) == limit else None
        if not last or not self._has_work() or self._is_cheap(self._most, last):
            return None
        if not (likeliest := self._projected(self._most, last * CUTOFF_SLACK, 2)):
            return None
        self._floor = last * CUTOFF_SLACK
        better = self._taken(likeliest, self._most)
        return better._replace(found=max(better.found, outcome.found), complete=False, order=-1)

    def _is_cheap(self, order: int, cutoff: float) -> bool:
        return self._cost_of_trying(order, cutoff) < self._share

    def _cost_of_trying(self, order: int, cutoff: float) -> float:
        """About the work of trying every set of up to so many modes that a cut-off admits.

        It is reckoned only as far as the work for a projection.
        """
        each = self._solver.least_work
        enough = int(self._share / each) + 1
        if not cutoff:
            sizes = range(min(order, enough.bit_length()) + 1)
            return each * min(enough, sum(math.comb(len(self._allowed), size) for size in sizes))
        lattice, count = Lattice(self._allowed, self._factors, (0, order), lambda _: False), 0
        while count < enough and self._bound(lattice.frontier) >= cutoff:
            lattice.advance(lambda _: False)
            count += 1
        return each * count

    def _limits(self, order: int, cutoff: float) -> list[Limit]:
        """Costs are rounded down, so the limits admit all that the cut-off does."""
        limits = [Limit([1] * len(self._factors), order)] if order < len(self._allowed) else []
        if 0 < (floor := cutoff / self._scale) < 1:
            unit = math.log(floor) / _ALLOWANCE
            costs = [int(math.log(p) / unit * CUTOFF_SLACK) if p else 99 for p in self._factors]
            limits.append(Limit(costs, _ALLOWANCE))
        return limits

    def _projected(self, order: int, cutoff: float, shares: int = 1) -> Family | None:
        """All the sets of up to so many modes whose bounds reach a cut-off, and perhaps some more."""
        if self._projecting > _PROJECTIONS * self._share:
            return None
        limits, trying = self._limits(order, cutoff), self._cost_of_trying(order, cutoff)
        allowance = max(_LEAST_TRY, trying) if trying < self._share else shares * self._share
        projection = Projection(self._plan, self.modes, self._allowed)
        try:
            family = projection.family(limits, allowance)
            self._claims.require_within(self._allowed, limits, allowance)
        except TooBigError:
            return None
        finally:
            self._projecting += projection.work
        return family

    def _is_fault_set(self, members: Members) -> bool:
        if not self._solver.possible(members):
            return False
        self._claims.require(members)
        return True

    def _unweighed(self, members: Members) -> FaultSet:
        return FaultSet(tuple(self.modes.modes[n] for n in members), self._bound(members), None)

    def _weighed(self, members: Members) -> FaultSet:
        if members not in self._chances:
            self._chances[members] = self._solver.chance(members)
        chance, own = self._chances[members], self._unweighed(members)
        weight = own.weight if chance.probability is None else chance.probability
        return FaultSet(own.modes, weight, chance)

    def _taken(self, family: Family | None, order: int, trying: bool = True) -> Outcome:
        """Weigh the sets of a family that is whole up to an order, and if ``trying``, those beyond it."""
        limit, most_listed = self._listing
        lattice = self._lattice = Lattice(
            self._allowed,
            self._factors,
            (order + 1, self._most),
            family.covers if family else lambda _: False,
        )
        family = family.containing(self._groups) if family else None
        ranked = family.ranked(self._factors) if family else iter(())
        waiting, board, found = next(ranked, None), _Board(limit, self._cutoff), 0
        tried: list[Members] = []  # Found one by one, and not weighed.
        try:
            while self._has_work():
                self._looking += _SET_WORK
                untried = lattice.frontier if trying else None
                if untried is not None and not board.admits(self._bound(untried), self._limited):
                    untried = None
                if waiting is not None and board.admits(self._bound(waiting)):
                    if untried is None or self._product(waiting) >= self._product(untried):
                        board.add(self._weighed(waiting))
                        waiting = next(ranked, None)
                        continue
                if untried is None:
                    break
                members = lattice.advance(self._is_fault_set)
                if members is not None and all(
                    group.intersection(members) for group in self._groups
                ):
                    found += 1
                    tried.append(members)
                    if board.admits(self._bound(members)):
                        board.add(self._weighed(members))
                        tried.pop()
        except TooBigError:
            pass
        unweighed = [waiting, *tried[:1]]
        rest = max(self._floor, *map(self._bound, [lattice.frontier, *unweighed]))
        if self._cutoff:
            found, complete, order = len(board.sets), rest < self._cutoff, -1
            listed = board.ranked()
        else:
            found, complete = found + (family.size() if family else 0), lattice.frontier is None
            spare = chain(() if waiting is None else [waiting], ranked, tried)
            listed = board.ranked()
            room = min(most_listed, most_listed if limit is None else limit) - len(listed)
            listed += map(self._unweighed, islice(spare, max(0, room)))
        proved = sum(own.chance is not None and own.weight >= rest * _TIE for own in listed)
        return Outcome(listed, found, complete, order, rest, proved)

    def explains(self, struck: Iterable[Mode]) -> bool | None:
        """Whether some modes contain a fault set that ``run`` found. None if it stopped too early to say.

        It is for a search without filters or a cut-off.
        """
        numbers = self.modes.numbers
        members = tuple({numbers[mode] for mode in struck if mode in numbers})
        verdict = self._lattice.explains(members)
        return None if not verdict and self._bound(members) < self._floor else verdict


class _Board:
    """The weighed sets that reach the cut-off, of which the best ``limit`` are to be listed."""

    def __init__(self, limit: int | None, cutoff: float) -> None:
        self._limit, self._cutoff = limit, cutoff
        self.sets: list[FaultSet] = []
        self._best: list[float] = []

    def admits(self, bound: float, counting: bool = False) -> bool:
        """Whether a set with that bound may reach the list, or else the count. A cut-off is always counted."""
        if self._cutoff or counting or self._limit is None:
            return bound >= self._cutoff
        return len(self._best) < self._limit or (self._limit > 0 and bound * _TIE > self._best[0])

    def add(self, own: FaultSet) -> None:
        if own.weight >= self._cutoff:
            self.sets.append(own)
            if self._limit:
                full = len(self._best) == self._limit
                (heapq.heappushpop if full else heapq.heappush)(self._best, own.weight)

    def ranked(self) -> list[FaultSet]:
        """Sets whose weights agree to 12 digits keep the order in which they came."""
        return sorted(self.sets, key=lambda own: -float(f"{own.weight:.11e}"))[: self._limit]
