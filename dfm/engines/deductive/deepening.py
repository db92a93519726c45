"""The first implicants of a family that is too big to find whole.

Cut sets come from iterative deepening. A cut-off is lowered for as long as the work allows, which gives them
in order of probability. In a long mission it is then lowered further, with faults only near the two ends.
Then the order is raised, which gives the shortest of the rest, and last a SAT solver gives any others.
Primes come from those cut sets, each shrunk to a prime by the solver.

Invariants: ties are broken by the literals alone, so a longer list begins with a shorter one. No cut set that
has not been given is likelier than one that is ``proved``. Without a condition, a prime's faults contain a cut set, so a
prime is no likelier than that cut set.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

from dfm.circuits.plan import JOINT
from dfm.diagrams.mtbdd import flatten
from dfm.diagrams.satisfying_paths import witness
from dfm.engines.deductive.family import CUTOFF_SLACK, ImplicantFamily, Matcher, Truncation
from dfm.engines.deductive.search import EDGE, Search
from dfm.model.core import Assignment, Variable
from dfm.runtime.work import Allowance, TooBigError, affordable, report

_FIRST_CUTOFF, _LOWEST = 0.1, 1e-300
_STEP, _LONGEST_STEP, _IDLE = 10.0, 1e4, 5
"""The factor by which the cut-off falls. It is squared, up to a limit, while no new set appears, and after so
many such rounds the order is raised instead. A larger factor takes fewer rounds, and overshoots further.
They are judgements.
"""
_SHARE, _PRIMES_SHARE = 1 / 8, 1 / 60
"""The part of the work allowed that one round gets, for cut sets and for primes. More proves more rows, and
wastes more in the round that fails, which for primes is often the first. They are judgements.
"""
_MOST_READ = 50_000
"""The most sets that are read from one family. Reading takes Python's time, so this bounds the wait for rows
that differ in more than time. It is a judgement.
"""

_MOST_SKIPPED = 40
"""The most cut sets that get a prime after all, when the others have run out. More fills a longer list, with
rows that differ only in time. It is a judgement.
"""

Matchers = tuple[Sequence[Matcher], Sequence[Matcher]]
Find = Callable[[Truncation], ImplicantFamily | None]


class Row(NamedTuple):
    """An implicant. It is ``proved`` if it is known that none which comes after it is likelier."""

    assignment: Assignment
    probability: float | None
    proved: bool


class Deepening:
    """The implicants that meet a ``truncation`` and some ``matchers``, from ever larger families.

    As it goes, ``family`` is the largest that was found. All the implicants of at least the probability
    ``cutoff``, and all of at most ``max_order`` literals, have then been counted. Once it is ``complete``,
    there are no others.
    """

    def __init__(
        self, search: Search, find: Find, truncation: Truncation, matchers: Matchers
    ) -> None:
        self.search, self.truncation, self.matchers = search, truncation, matchers
        self.cutoff: float | None = None
        self.max_order: int | None = None
        self.family: ImplicantFamily | None = None
        self.counted, self.complete = 0, False
        self._given: dict[frozenset[tuple[Variable, int]], None] = {}
        self._unfiltered = find

    def _find(self, truncation: Truncation) -> ImplicantFamily | None:
        family = self._unfiltered(truncation)
        if family:
            family.restrict(*self.matchers)
            if family.count() >= self.counted:
                self.family, self.counted = family, family.count()
        return family

    def at_once(self) -> Iterator[Row]:
        """All that are within the truncation, if they can be found."""
        if family := self._find(self.truncation):
            self.complete = True
            yield from self._new_rows(family, family.probabilities.known)

    def by_cutoff(self, first: float = _FIRST_CUTOFF) -> Iterator[Row]:
        """The likeliest, for as long as the work allows and a lower cut-off brings more."""
        reached, step, idle = first * _STEP, _STEP, 0
        lowest = max(self.truncation.cutoff or 0, _LOWEST)
        while reached > lowest and idle < _IDLE and self._has_room:
            cutoff, before = max(float(f"{reached / step:.0e}"), lowest), self.counted
            report(f"lowering the cut-off to {cutoff:g}", 0)
            if family := self._find(self.truncation._replace(cutoff=cutoff)):
                reached = self.cutoff = cutoff
                self.complete = cutoff == self.truncation.cutoff
                yield from self._new_rows(family, family.probabilities.known)
                idle = idle + 1 if 0 < before == self.counted else 0
                step = _STEP if self.counted > before else min(step * step, _LONGEST_STEP)
            elif step > _STEP:
                step = _STEP
            else:
                return

    def by_order(self) -> Iterator[Row]:
        """The shortest of the rest, for as long as the work allows."""
        plan, order, step = self.search.problem.plan, 0, 1
        most = len(plan.sources) * len(plan.model.time.steps)
        most = most if self.truncation.max_order is None else min(most, self.truncation.max_order)
        if (whole := self.search.whole) and (joint := whole.diagram.roots[JOINT]):
            order = min(most, len(witness(flatten(whole.diagram.bdd, [joint]))))
        while self._has_room:
            report(f"raising the order to {order}", 0)
            before = len(self._given)
            if not (family := self._find(self.truncation._replace(max_order=order))):
                return
            self.max_order, self.complete = order, order >= most
            yield from self._new_rows(family, False)
            step = 1 if len(self._given) > before else step + 1
            order = min(most, order + step)

    def by_sat(self, work: float) -> Iterator[Row]:
        """Any other cut sets."""
        if not self._has_room:
            return
        family = self.search.circuit_family()
        with suppress(TooBigError):
            for members in self.search.oracle.cut_sets(work):
                assignment = family.assignment(members)
                key = frozenset(assignment.items())
                if key not in self._given and selects(
                    family, members, self.truncation, self.matchers
                ):
                    self._given[key] = None
                    yield Row(assignment, family.probabilities.exact(members), False)
            self.complete = True

    @property
    def _has_room(self) -> bool:
        return not self.complete and self.counted <= _MOST_READ

    def _new_rows(self, family: ImplicantFamily, proved: bool) -> Iterator[Row]:
        bound, limit, done = family.probabilities.bound, 1000, 0
        while done < min(
            family.count(), _MOST_READ
        ):  # A round ends before a tie that it may have cut.
            try:
                ranked = family.likeliest(min(limit, _MOST_READ))
            except TooBigError:
                if proved:
                    raise
                ranked = family.first_by_bound(min(limit, _MOST_READ))
            ties = [list(own) for _, own in groupby(ranked, lambda r: f"{r[1] or bound(r[0]):.9e}")]
            if len(ranked) < min(family.count(), _MOST_READ):
                ties.pop()
            for tie in ties:
                rows = [Row(family.assignment(members), chance, proved) for members, chance in tie]
                for row in sorted(rows, key=_by_literals):
                    if (key := frozenset(row.assignment.items())) not in self._given:
                        self._given[key] = None
                        yield row
            limit, done = limit * 8, sum(map(len, ties))

    @property
    def at_least(self) -> int:
        """How many are known."""
        return max(self.counted, len(self._given))


class CutSets(Deepening):
    """An iterable of cut sets. ``tried`` says that those within the truncation are known to be out of reach."""

    def __init__(
        self, search: Search, truncation: Truncation, matchers: Matchers, tried: bool
    ) -> None:
        self._work, self._tried = affordable() * _SHARE, tried
        super().__init__(
            search, lambda own: search.within("cuts", own, self._work), truncation, matchers
        )

    def __iter__(self) -> Iterator[Row]:
        is_filtered = self.search.whole and any(self.matchers)  # Few may be left, or none.
        if not self._tried and (is_filtered or self.truncation != Truncation()):
            yield from self.at_once()
        if any(source.weights for source in self.search.problem.plan.sources):
            yield from self.by_cutoff()
            yield from self._near_the_ends()
        yield from self.by_order()
        yield from self.by_sat(self._work)

    def _near_the_ends(self) -> Iterator[Row]:
        search = self.search
        if self._has_room and len(search.query.model.time.steps) > 4 * EDGE:
            find = partial(search.near_the_ends, work=self._work)
            narrow = Deepening(search, find, self.truncation, self.matchers)
            narrow._given = self._given
            yield from (
                row._replace(proved=False) for row in narrow.by_cutoff(self.cutoff or _FIRST_CUTOFF)
            )

    def found_family(self) -> ImplicantFamily:
        """The largest family, or the sets that were given if they are more."""
        if self.family and self.counted >= len(self._given):
            return self.family
        family = self.search.circuit_family()
        family.finish(family.zdd.of_sets([family.members(dict(own)) for own in self._given]), None)
        return family


def _by_literals(row: Row) -> tuple[int, list[tuple[int, str, int, int]]]:
    """Shorter sets first, and then earlier ones."""
    keys = [(step, own.node, own.row or 0, state) for (own, step), state in row.assignment.items()]
    return len(keys), sorted(keys)


def selects(
    family: ImplicantFamily, members: Sequence[int], truncation: Truncation, matchers: Matchers
) -> bool:
    """Whether a set is within a truncation, and passes the filters."""
    literals = [(*variable, state) for variable, state in family.assignment(members).items()]
    containing, without = ([any(own(*x) for x in literals) for own in group] for group in matchers)
    chance = family.probabilities.exact(members)
    return (
        all(containing)
        and not any(without)
        and len(members) <= (math.inf if truncation.max_order is None else truncation.max_order)
        and (family.probabilities.bound(members) if chance is None else chance)
        >= (truncation.cutoff or 0) * CUTOFF_SLACK
    )


def story_of(assignment: Assignment) -> Hashable:
    """What sets of literals share if their faults differ only in time."""
    return tuple(sorted((id(source), state) for (source, _), state in assignment.items() if state))


class Primes:
    """An iterable of primes: the likeliest while they can be proved, and then one for each further cut set.

    If a prime needs nominal literals, the cut sets that differ from its own only in time are put off.
    ``likely`` says which primes have all been counted. No prime but those that were given as proved is
    likelier than ``bound``, if that is known.
    """

    def __init__(self, search: Search, truncation: Truncation, matchers: Matchers) -> None:
        self.search, self.truncation, self.matchers = search, truncation, matchers
        self.family = family = search.circuit_family()
        literal_at = family.probabilities.literal_at
        containing, without = (
            [own for own in group if all(literal_at[n][1] for n in family.matching(own))]
            for group in matchers
        )
        self._cut_sets = CutSets(search, truncation, (containing, without), tried=False)
        self._are_bounded = search.is_unconditioned and not containing
        self.likely = Deepening(search, self._primes_within, truncation, matchers)
        self.found: dict[tuple[int, ...], None] = {}
        self.bound: float | None = None
        self._work, self._exhausted = affordable() / 2, False

    def _primes_within(self, truncation: Truncation) -> ImplicantFamily | None:
        work = affordable() * _PRIMES_SHARE
        if truncation.max_order is not None or not self.search.problem.timed:
            return self.search.within("primes", truncation, affordable() * _SHARE)
        with suppress(TooBigError):  # A timed model's BDD is far slower at this.
            return self.search.primes_by_sat(truncation, work)
        return None

    @property
    def at_least(self) -> int:
        """How many are known."""
        return max(len(self.found), self.likely.counted)

    @property
    def complete(self) -> bool:
        """Whether there are no others."""
        return self.likely.complete or self._exhausted

    def found_family(self) -> ImplicantFamily:
        """The largest family, or the primes that were given if they are more."""
        if self.likely.family and self.likely.counted >= len(self.found):
            return self.likely.family
        family = self.search.circuit_family()
        family.finish(family.zdd.of_sets(list(self.found)), None)
        return family

    def __iter__(self) -> Iterator[Row]:
        shrunk: set[Hashable] = set()
        skipped: list[Row] = []
        with suppress(TooBigError):
            for cut in self._cut_sets:
                if story_of(cut.assignment) in shrunk:
                    skipped += [cut] * (len(skipped) < _MOST_SKIPPED)
                    continue
                members = sorted(self.family.members(cut.assignment))
                prime = self._prime_for(members)
                proved = self._are_bounded and cut.proved and not shrunk
                if proved:
                    self.bound = self.family.probabilities.bound(members)
                if prime != members or not proved:
                    proved = False
                    yield from self._likeliest() if not shrunk else ()
                    if self.likely.complete:
                        return
                    shrunk.add(story_of(cut.assignment) if prime != members else None)
                yield from self._new(prime, proved)
            cut_sets = self._cut_sets
            # If each cut set is an implicant by itself, every prime is one of them.
            self._exhausted = (
                self._are_bounded
                and cut_sets.complete
                and shrunk <= {None}
                and cut_sets.counted <= _MOST_READ
            )
            for cut in skipped:
                yield from self._new(
                    self._prime_for(sorted(self.family.members(cut.assignment))), False
                )

    def _prime_for(self, cut_set: list[int]) -> list[int]:
        oracle = self.search.oracle
        allowance = oracle.solver.allowance = Allowance(self._work)
        if not oracle.is_implicant(cut_set):
            cut_set = oracle.prime_of(oracle.whole(cut_set))
        elif not self.search.is_unconditioned:
            cut_set = oracle.prime_of(cut_set)
        self._work = allowance.left
        return cut_set

    def _likeliest(self) -> Iterator[Row]:
        """Those that can be proved the likeliest, and under a limit on order the shortest."""
        rows = self.likely.by_cutoff(self._cut_sets.cutoff or _FIRST_CUTOFF)
        if not any(source.weights for source in self.search.problem.plan.sources):
            rows = iter(())
        for row in chain(rows, self.likely.by_order() if self.truncation.max_order else ()):
            yield from self._new(sorted(self.family.members(row.assignment)), row.proved)

    def _new(self, prime: list[int], proved: bool) -> Iterator[Row]:
        family = self.family
        if tuple(prime) not in self.found and selects(
            family, prime, self.truncation, self.matchers
        ):
            self.found[tuple(prime)] = None
            yield Row(family.assignment(prime), family.probabilities.exact(prime), proved)
