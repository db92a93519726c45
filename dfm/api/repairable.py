"""The question about a repairable system: a condition on one step, followed through time."""

from __future__ import annotations

from dfm import results
from dfm.analyses import unavailability as analysis
from dfm.api import missions
from dfm.api.limits import bounded
from dfm.api.numbers import NumberQuestions, _advice_to_drop, _goal
from dfm.model.wording import argument


class RepairableQuestions(NumberQuestions):
    """A part of ``Model``."""

    def unavailability(
        self, top: str | None = None, *, precision: float | None = None, exact: bool = False
    ) -> results.Unavailability:
        """Follow a condition on one step through time, as for a system that is repaired.

        It gives the condition's mean probability over the steps after the first, and the expected number of
        entries into it. With the clock running on, it gives the condition's long-run share, and the mean time
        until it first holds. A figure that does not exist, or is out of reach, is absent with its reason.

        For an Open-PSA model, it gives the average of the probability over the mission time, which is
        also known as PFDavg.
        """
        goal, strict = _goal(precision, exact), argument("exact", True) * bool(exact)
        ways = [_advice_to_drop(strict)]
        if self._is_open_psa:
            with bounded(*ways):
                return self._with_assumptions(missions.average(self, top, goal))
        simulate = self._recipe.call("simulate", top, "unavailability")
        with bounded(*ways, f"`{simulate}`", self._fewer_steps):
            result = analysis.unavailability(*self._one_step(top), goal, simulate)
        return self._with_assumptions(result)
