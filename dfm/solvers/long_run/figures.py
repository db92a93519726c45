"""The figures of a condition on one step, from the chain of a model whose clock runs on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from dfm.model.core import Check, Core
from dfm.model.expr import Expr
from dfm.model.interval import Number
from dfm.runtime.work import Allowance, TooBigError, affordable
from dfm.solvers.long_run import by_parts, equations
from dfm.solvers.long_run.chain import Chain, decompose
from dfm.solvers.long_run.costs import AbsentError
from dfm.solvers.long_run.walks import Leg, Walk, counting_entries

_EXPLORING, _SOLVING = 1 / 4, 2 / 3
"""The parts of the work allowed that go to finding the states, and to each figure. The first is what a model that is
too big waits before it gets its bounds. They are judgements."""
_SMALL_PRODUCT = 300
"""Up to this many states, the product of the parts is quicker to solve than each by itself. It is a judgement."""


class Figures:
    """Raises AbsentError if the model has no long run, and TooBigError if its chain is too big.

    So does each figure. The model has no free variable, and no history may fail one of the ``checks``.
    """

    def __init__(self, model: Core, condition: Expr, checks: Sequence[Check]) -> None:
        roots, work = [condition, *(check.violation for check in checks)], _EXPLORING * affordable()
        self._whole = whole = decompose(model, roots, work)
        self._condition, *violations = whole.roots
        self._components, self.clock = whole.read_by(self._condition), whole.clock
        allowance = Allowance(work)
        for check, violation in zip(checks, violations, strict=True):
            chain = Chain(whole, whole.read_by(violation), violation, allowance)
            if equations.ever_holds(chain, allowance):
                raise AbsentError(f"if the clock runs on, {check.message}", check.place)

    @cached_property
    def chain(self) -> Chain:
        """The product of the parts that the condition reads."""
        allowance = Allowance(_EXPLORING * affordable())
        return Chain(self._whole, self._components, self._condition, allowance)

    @property
    def sizes(self) -> list[int]:
        """The states of each of those parts."""
        return [own.part.size for own in self._components]

    def mission(self, steps: int) -> tuple[float, float, float]:
        """The probability at the first step; and in so many more, the expected entries and steps in the condition."""
        chain, clock, walk = self.chain, self.clock, Walk(self.chain, stops=False)
        legs = list(counting_entries([*clock.opening, *clock.cycle], 0, steps))
        repeats, rest = divmod(steps - sum(leg.steps for leg in legs), clock.period)
        stretches: list[tuple[list[Leg], int]] = [([leg], 1) for leg in legs]
        for most, count in ((clock.period, repeats), (rest, 1)):
            stretches.append(
                (list(counting_entries(clock.cycle, clock.cycle[-1].kind, most)), count)
            )
        Allowance(_SOLVING * affordable()).spend(sum(walk.advance_cost(*own) for own in stretches))
        masses, entries, held = chain.initial, 0.0, 0.0
        for stretch in stretches:
            masses, earned = walk.advance(masses, *stretch)
            entries, held = entries + float(earned[0]), held + float(earned[1])
        return float(chain.initial @ chain.holds(0)), entries, held

    def long_run(self, precision: float) -> tuple[Number, bool]:
        """The share of the steps at which the condition holds, and whether that is known to be above 0."""
        allowance, sizes = Allowance(_SOLVING * affordable()), self.sizes
        if len(sizes) > 1 and math.prod(sizes) > _SMALL_PRODUCT:
            with suppress(TooBigError):
                own = Allowance(allowance.left / 2)
                share = by_parts.long_run(self._whole, self._components, self._condition, own)
                if share is not None:
                    return share, share > 0
        return equations.long_run(self.chain, precision, allowance)

    def mean_steps(self, precision: float) -> tuple[Number, bool]:
        """The expected steps until the condition first holds, and whether it can ever hold."""
        return equations.mean_steps(self.chain, precision, Allowance(_SOLVING * affordable()))
