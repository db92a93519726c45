"""Which marginals are to share a junction tree.

One tree gives every marginal. But a variable that is barren for all others still ties its parents together,
and many such variables can make a tree far wider than any one marginal needs. So where the one tree is dear, the
last of the barren variables are halved, again and again, and each half gets a tree of only its own ancestors
and those of the evidence. The halves are kept where they are cheaper together than their whole.

Invariant: each variable that is asked about is in exactly one group.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from dfm.runtime.work import Work
from dfm.solvers.junction import evidence, planning
from dfm.solvers.junction.factors import Factor, Function

_FACTOR_WORK = 200
"""An estimate, in steps of work, of shrinking one factor and finding its place in an order."""
_WORTH_HALVING = 8
"""A tree is halved only if a pass over it costs this many times its planning. It is a judgement."""


class Group(NamedTuple):
    """Some ``variables``, a subnetwork that has them, and an order for that."""

    variables: list[int]
    part: evidence.Subnetwork
    order: planning.Order

    @property
    def planning_work(self) -> float:
        """What it takes, whatever its width."""
        return _FACTOR_WORK * len(self.part.factors)

    @property
    def work(self) -> float:
        """All that it takes."""
        return self.planning_work + planning.CELL_WORK * self.order.cells


def groups(
    factors: Sequence[Factor], known: Sequence[Function], asked: Collection[int], most_work: float
) -> Work[list[Group]]:
    """The cheapest that are found. No halves are followed that would take more than that work."""

    def planned(ends: Sequence[int]) -> Work[Group]:
        part = evidence.given(factors, known, ends)
        yield (work := _FACTOR_WORK * len(part.factors))
        return Group(
            list(ends), part, (yield from planning.best_order(part.factors.values(), work))
        )

    def halved(whole: Group, bound: float) -> Work[list[Group]]:
        """Its depth is the logarithm of the number of variables."""
        ends, found = whole.variables, list[Group]()
        if len(ends) < 2 or whole.work < max(_WORTH_HALVING * whole.planning_work, 2 * least):
            return [whole]
        left = min(bound, whole.work)
        for half in (ends[: len(ends) // 2], ends[len(ends) // 2 :]):
            found += (own := (yield from halved((yield from planned(half)), left)))
            if (left := left - sum(group.work for group in own)) < 0:
                return [whole]
        return found

    above = {
        parent for v in evidence.ancestors(factors, asked) for parent in factors[v].variables[:-1]
    }
    observed = [own.variable for own in known]
    above.update(evidence.ancestors(factors, observed))
    found = [whole := (yield from planned([v for v in asked if v not in above]))]
    if whole.work >= _WORTH_HALVING * whole.planning_work:
        least = (yield from planned([])).work
        found = yield from halved(whole, most_work)
    waiting, result = set(asked), []
    for ends, part, order in found:
        own = [v for v in evidence.ancestors(factors, [*ends, *observed]) if v in waiting]
        waiting.difference_update(own)
        if not order.is_settled:
            order = yield from planning.best_order(
                part.factors.values(), most_work / 8 / len(found)
            )
        result.append(Group(own, part, order))
    return result
