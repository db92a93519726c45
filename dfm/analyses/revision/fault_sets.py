"""The fault sets that a revision brought, and those that it took away.

Method: both models' fault sets are found whole, or else whole up to the highest order that is in reach in both. The
two families are then compared as sets. No set is ever cut off by its probability.

Invariant: every subset of a set that is compared is compared too. So if the other model has neither the set nor one
within it, those failures cannot lead to its top event. That is by their names: a set which would have one within
it if the names that only one model has were matched is marked as such.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from dfm.analyses import fault_sets
from dfm.diagrams.ranking import Ranking
from dfm.engines.deductive import search as cut_search
from dfm.engines.deductive.family import Truncation
from dfm.engines.deductive.faults import search
from dfm.engines.deductive.faults.modes import Wanted
from dfm.engines.naming import literals
from dfm.model.core import Query
from dfm.results.diff import FaultSetChange
from dfm.results.implicants import Implicant, Literal
from dfm.runtime.work import TooBigError, affordable, effort
from dfm.solvers import portfolio

_MOST_SETS = 200_000
"""The most fault sets of one model that are compared. Each is a Python object. It is a judgement."""
_HIGHEST = 10
"""The last order that is tried, where the whole families are out of reach. It is a judgement."""
_SHARE = 1 / 8
"""The part of the affordable work that one family of cut sets may take. It is a judgement."""

Modes = frozenset[tuple[str, str]]
"""A fault set, by the new model's names of its nodes and states."""


class Family:
    """The fault sets of one query, or of none. ``name_of`` gives the new model's name of a node.

    Those of a frequency follow an ``initiator``.
    """

    def __init__(self, query: Query | None, name_of: Callable[[str], str], initiator: str) -> None:
        self._query, self._name_of = query, name_of
        self.exists, self.initiator = query is not None, initiator
        self.literals: dict[tuple[str, str], Literal] = {}
        self.factors: dict[tuple[str, str], float] = {}
        """The chance that each mode strikes at all."""
        self._numbers: dict[tuple[str, str], int] = {}
        self._cuts = cut_search.Search(query) if query and fault_sets.are_cut_sets(query) else None
        self._search = search.Search(query, Wanted()) if query and not self._cuts else None
        if query and self._search:
            names, modes = fault_sets.mode_literals(query.model, self._search), self._search.modes
            for number, mode in enumerate(modes.modes):
                self._numbers[self._note(names[mode], modes.strikes[number])] = number

    def _note(self, literal: Literal, factor: float) -> tuple[str, str]:
        mode = (self._name_of(literal.node), literal.state)
        self.literals[mode], self.factors[mode] = literal._replace(node=mode[0]), factor
        return mode

    def up_to(self, order: int | None) -> set[Modes] | None:
        """All the sets of at most that order, or of any. None if they are out of reach."""
        if self._search:
            found, modes = self._search.every(order, _MOST_SETS), list(self._numbers)
            return None if found is None else {frozenset(modes[n] for n in own) for own in found}
        if not (self._cuts and self._query):
            return set()
        try:
            with effort(affordable() * _SHARE):
                self._cuts.build_diagram(affordable())
                if order is None:
                    family = self._cuts.complete("cuts")
                else:
                    family = self._cuts.within("cuts", Truncation(order), affordable())
                if self._query.checks:
                    portfolio.recheck(self._query)
        except TooBigError:
            return None
        if family is None or family.count() > _MOST_SETS:
            return None
        factors = family.probabilities.factors
        members = list(Ranking(family.zdd, family.root, factors))
        named = {}
        for level in {level for own in members for level in own}:
            row = Implicant(
                literals=literals(self._query.model, family.assignment([level])), probability=None
            )
            named[level] = self._note(fault_sets.timeless(row).literals[0], factors[level])
        return {frozenset(map(named.__getitem__, own)) for own in members}

    def bound(self, modes: Modes) -> float:
        """The chance that all of some modes strike, if they are independent."""
        return math.prod(sorted(self.factors[own] for own in modes))

    def probability(self, modes: Modes) -> float | None:
        """That of one of its sets."""
        if self._search is None and self._query:
            self._search = search.Search(self._query, Wanted())
            numbered = enumerate(self._search.modes.modes)
            self._numbers = {(self._name_of(own.node), own.state): n for n, own in numbered}
        assert self._search is not None
        return self._search.probability(tuple(sorted(self._numbers[own] for own in modes)))


class Pair(NamedTuple):
    """The families before and after."""

    old: Family
    new: Family

    @property
    def shared(self) -> str | None:
        """Its initiator, or None if one model lacks that."""
        return self.new.initiator if self.old.exists and self.new.exists else None


class Compared(NamedTuple):
    """So many sets ``came`` and ``went``, among those of up to an ``order``, or of any. The first are ``listed``."""

    came: int
    went: int
    order: int | None
    listed: list[FaultSetChange]


_Found = list[tuple[set[Modes], set[Modes]]]


def _whole(pairs: Sequence[Pair], order: int | None) -> _Found | None:
    found = []
    for old, new in pairs:
        if (after := new.up_to(order)) is None or (before := old.up_to(order)) is None:
            return None
        found.append((before, after))
    return found


class _Rivals:
    """The sets that only one model has, of which each may have become a set of the other under new names.

    ``lone`` are the modes for which the other model may have other names. ``side`` is 0 for the old model.
    """

    def __init__(self, pairs: Sequence[Pair], found: _Found, side: int, lone: Modes) -> None:
        self._fewest: dict[str | None, dict[Modes, int]] = {}
        """By the shared initiator: the fewest lone modes beside each set of others."""
        for pair, sets in zip(pairs, found, strict=True):
            fewest = self._fewest.setdefault(pair.shared, {})
            for modes in sets[side] - sets[1 - side]:
                rest = modes - lone
                fewest[rest] = min(len(modes - rest), fewest.get(rest, len(modes)))

    def has_one_for(self, pair: Pair, modes: Modes, lone: Modes) -> bool:
        """Whether one could lie within a set of the other model, which has its own ``lone`` modes."""
        fewest, rest = self._fewest.get(pair.shared, {}), modes - lone
        within = [rest, *map(frozenset, _within(rest, fewest))]
        return any(fewest.get(own, math.inf) <= len(modes - rest) for own in within)


def compare(
    top: str,
    pairs: Sequence[Pair],
    lone_modes: Sequence[Modes],
    max_order: int | None,
    limit: int | None,
) -> Compared | None:
    """None if not even the single failures are in reach. See ``lone_modes`` in ``modes``."""
    order, found = max_order, _whole(pairs, max_order)
    if found is None:
        for higher in range(1, _HIGHEST + 1 if max_order is None else max_order):
            if (fuller := _whole(pairs, higher)) is None:
                break
            order, found = higher, fuller
    if found is None:
        return None
    counts, listed = [], list[FaultSetChange]()
    for change, side in (("came", 1), ("went", 0)):
        lone = [
            (pair, pair[side], modes, sets[1 - side])
            for pair, sets in zip(pairs, found, strict=True)
            for modes in sets[side] - sets[1 - side]
        ]
        lone.sort(key=lambda own: (len(own[2]), -own[1].bound(own[2]), sorted(own[2])))
        rivals = _Rivals(pairs, found, 1 - side, lone_modes[1 - side])
        singles = [own for own in lone if len(own[2]) < 2]
        # New single failures are never cut off, nor are those whose place they may have taken.
        if not (side or any(own.may_be_renamed and len(own.literals) < 2 for own in listed)):
            singles = []
        rows = [
            FaultSetChange(
                top=top,
                change=change,
                literals=tuple(family.literals[own] for own in sorted(modes)),
                probability=family.probability(modes),
                smaller=None if within is None else tuple(family.literals[n] for n in within),
                may_be_renamed=within is None and rivals.has_one_for(pair, modes, lone_modes[side]),
                initiator=family.initiator,
            )
            for pair, family, modes, others in lone[
                : None if limit is None else max(limit, len(singles))
            ]
            for within in [next(_within(modes, others), None)]
        ]
        counts.append(len(lone))
        listed += sorted(rows, key=lambda own: (len(own.literals), -(own.probability or 0)))
    return Compared(counts[0], counts[1], order, listed)


def _within(modes: Modes, others: Collection[Modes]) -> Iterator[Sequence[tuple[str, str]]]:
    """The sets of a family that lie within some modes, from the smallest."""
    if 2 ** len(modes) > len(others):
        yield from sorted((sorted(own) for own in others if own < modes), key=lambda s: (len(s), s))
    else:
        subsets = (own for size in range(len(modes)) for own in combinations(sorted(modes), size))
        yield from (own for own in subsets if frozenset(own) in others)
