"""The questions that are answered by following histories of the model."""

from __future__ import annotations

from collections.abc import Iterable

from dfm import results
from dfm.analyses import observations, profile, sampled_unavailability, simulation
from dfm.api import nested
from dfm.api.arguments import (
    Progress,
    require_number,
    require_sampling,
    require_whole,
    strings,
    whole_counts,
)
from dfm.api.base import LoadedModel
from dfm.api.limits import bounded
from dfm.model.core import Core, Top
from dfm.model.errors import Place, model_error
from dfm.model.expr import TRUE, Ref
from dfm.model.wording import argument, operation


class SimulationQuestions(LoadedModel):
    """A part of ``Model``."""

    @whole_counts
    def simulate(
        self,
        top: str | None = None,
        *,
        samples: int | None = None,
        seed: int = 0,
        rare: bool = False,
        rel_error: float | None = None,
        over_time: bool = False,
        on: Iterable[str] = (),
        bins: int | None = None,
        paths: int = 0,
        causes: Iterable[str] = (),
        uncertainty: int | None = None,
        unavailability: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> results.Simulation:
        """Estimate the probability of a top event by Monte Carlo, from 100,000 samples by default.

        With ``rel_error``, it samples until the half-width of the interval is that part of the estimate,
        and ``samples`` is the most to take. ``rare`` uses importance sampling, for a very small
        probability.

        ``over_time`` adds the estimate at each step. ``causes`` names other top events, and adds the share
        of the hits in which each of them held first.

        ``on`` names nodes, and adds the distribution of each at the last step, or at another if it is
        written as ``"X@5"``. ``bins`` is the number of bins in a histogram. ``paths`` follows the nodes
        through that many further histories, and ``"X@0..5"`` follows one through those steps alone.
        Without ``on``, it follows the real nodes that the top event names.

        ``uncertainty`` samples the uncertain parameters that many times, runs ``samples`` histories for each,
        and adds the spread of the probability. All else is at the parameters' point values.

        ``unavailability`` adds estimates of the ``mean`` and the ``entries`` of a condition on one step, as
        the method of that name defines them. They come from as many further histories.
        """
        require_sampling(samples, seed, workers)
        require_number("rel_error", rel_error, lambda x: 0 < x < 1, "a fraction between 0 and 1")
        require_whole("bins", bins, 1, 1000)
        require_whole("paths", paths, 0, 1000)
        if uncertainty is not None:
            nested.require_valid(self, top, uncertainty, samples, rare or rel_error is not None)
        on, causes = strings(on), strings(causes)
        observed = observations.read(self._core, on) if on else []
        if paths and not on:
            observed = observations.read_by(*self._top(top))
        if bins and not observed:
            raise model_error(f"{argument('bins')} needs a node; name it with {argument('on')}")
        roots = [Ref(own.node.name) for own in observed]
        with bounded(f"a smaller {argument('samples')}"):
            core, tops = self._core, []
            for cause in causes:
                extended, event = self._top(cause, "causes", core)
                core = core._replace(nodes=extended.nodes)
                tops.append(event)
            if conditional := [cause.name for cause in tops if cause.given is not TRUE]:
                raise model_error(
                    f"'{conditional[0]}' has a `given`, so it cannot be a cause",
                    Place(argument("causes")),
                )
            if unavailability:
                followed = self._followed_through_time(top, rare)
            result = simulation.simulate(
                *self._asked(top, [*(cause.event for cause in tops), *roots], core),
                samples,
                seed,
                rare=rare,
                rel_error=rel_error,
                over_time=over_time,
                on=observed,
                bins=bins,
                paths=paths,
                causes=tops,
                workers=workers,
                progress=progress,
            )
            if unavailability:
                result = sampled_unavailability.with_estimates(result, *followed, workers, progress)
        if uncertainty:
            result = nested.with_spread(result, self, top, uncertainty, samples, workers, progress)
        result = self._with_note_on_one_step(result) if over_time else result
        result = self._captioned(result, top)
        if result.paths and not result.phases:
            result = result._replace(phases=self._phases(roots))
        return self._with_assumptions(result, also=causes)

    def _followed_through_time(self, top: str | None, rare: bool) -> tuple[Core, Top]:
        """What ``unavailability`` samples. It raises before any history is."""
        flag = argument("unavailability", True)
        if rare:
            raise model_error(
                f"{argument('rare', True)} gives the top event's probability alone",
                hint=f"drop {flag}",
            )
        if len(self.steps) == 1:
            way = "unavailability" if self._is_open_psa else "probability"
            raise model_error(
                f"the model has one step, so {flag} has no time to follow",
                hint=f"use {operation(way)}",
            )
        return self._one_step(top)

    def profile(self, *, on: Iterable[str] = ()) -> results.Profile:
        """Give the mission's profile: its phases, and the nodes that follow a fixed schedule.

        Those are the nodes that neither chance nor a free input feeds. By default it has all that change.
        """
        names = self._node_names(on)
        with bounded(self._fewer_steps):
            return profile.profile(self._core, names)
