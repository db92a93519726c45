"""The questions whose answer is a probability: exact, a proved interval, or an estimate."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache, partial
from typing import TypeVar

from dfm import results
from dfm.analyses import compare, forward
from dfm.analyses import uncertainty as parameter_sampling
from dfm.api import fallback, frequencies, frequency_spreads, missions, nested
from dfm.api import uncertainty as uncertainty_runs
from dfm.api.arguments import (
    Kind,
    Progress,
    require_choice,
    require_number,
    require_sampling,
    require_whole,
    strings,
    whole_counts,
)
from dfm.api.base import LoadedModel
from dfm.api.limits import bounded
from dfm.engines.quantifier import probability, ranges
from dfm.engines.quantifier import symbolic as formulas
from dfm.lowering import tops as queries
from dfm.model.core import Core
from dfm.model.errors import model_error
from dfm.model.expr import Ref, all_of
from dfm.model.interval import falls_short
from dfm.model.structure import Cone
from dfm.model.wording import argument, operation
from dfm.solvers import problem

R = TypeVar("R", "results.Probability", "results.Importance")

FINEST = 1e-10
"""The narrowest gap that can be asked for. The bounds allow for rounding, which is about that size."""
_RARE = 1e-3
"""Below this, the advice is importance sampling. The default 100,000 plain samples would then have under
100 hits, and so an interval of over 20 % to each side. The point is a judgement."""


class NumberQuestions(LoadedModel):
    """A part of ``Model``."""

    @whole_counts
    def probability(
        self,
        top: str | None = None,
        *,
        over_time: bool = False,
        symbolic: bool = False,
        uncertainty: int | None = None,
        bounds: float | None = None,
        precision: float | None = None,
        exact: bool = False,
        simulate: bool = False,
        samples: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> results.Probability:
        """Compute the probability of a top event exactly, or prove an interval if that is out of reach.

        ``over_time`` adds the probability at each step, and ``symbolic`` adds a formula in the parameters.
        ``uncertainty`` samples the uncertain parameters that many times, and adds the spread of the
        probability. ``bounds`` asks only for the tightest bounds that about that many seconds of work
        can prove.

        With ``uncertainty``, a top event that reads a random real node or is too big to solve is simulated,
        in ``samples`` histories for each sample. ``simulate`` asks for that on any model.

        If the probability depends on a free variable, the result has its ``range`` instead.

        If the top event follows an initiator, the probability is given that, and the result also has the
        ``frequency`` per year. A total has only a frequency.
        """
        require_whole("uncertainty", uncertainty, 2, 10**8)
        require_sampling(samples, seed, workers)
        if (simulate or samples) and (symbolic or not uncertainty):
            raise model_error(
                f"{argument('simulate', True)} and {argument('samples')} are for {argument('uncertainty')}, without {argument('symbolic', True)}",
                hint=f"for an estimate of the probability alone, use {operation('simulate')}",
            )
        if symbolic and precision is not None:
            raise model_error(
                f"{argument('symbolic', True)} gives an exact formula, and so takes no {argument('precision')}"
            )
        goal = _goal(precision, exact or symbolic)
        if bounds is not None:
            require_number("bounds", bounds, lambda x: 0 < x < 1e9, "a positive number of seconds")
            if over_time or symbolic or uncertainty:
                raise model_error(f"{argument('bounds')} gives the top event's probability alone")
            if exact or precision is not None:
                raise model_error(
                    f"{argument('bounds')} works for a time, and so takes no {argument('precision')} or {argument('exact', True)}"
                )
        plain = partial(self._point_value, goal=goal, bounds=bounds)

        def asked(name: str | None, draws: int | None) -> results.Probability:
            if bounds is not None:
                return plain(name)
            if draws:  # Raises, before any work, if there is nothing to sample.
                parameter_sampling.uncertain_parameters(queries.lower(*self._asked(name)))
            solved = partial(
                self._solved_probability, name, over_time, symbolic, draws, goal, seed, progress
            )
            if not draws or symbolic:
                return solved()
            return fallback.exact_or_simulated(
                self,
                name,
                fallback.Sampling(simulate, samples, exact, precision),
                solved,
                lambda: nested.simulated_probability(
                    self, name, over_time, draws, samples, seed, workers, progress
                ),
            )

        if (name := self._with_frequency(top)) is None:
            return self._with_assumptions(self._captioned(asked(top, uncertainty), top))
        if name in self._core.totals:
            _refuse_for_total(name, over_time=over_time, symbolic=symbolic, simulate=simulate)
            _refuse_for_total(name, samples=samples)
        draws = None
        if uncertainty:
            frequency_spreads.in_frequency(self, name)
            if name in self._core.tops and frequency_spreads.in_probability(self, name):
                draws = uncertainty
        result = frequencies.answer(self, name, partial(asked, draws=draws), cache(plain))
        if uncertainty:
            result = frequency_spreads.with_spread(result, self, goal, uncertainty, seed, progress)
        return self._with_assumptions(self._captioned(result, name))

    def _point_value(
        self, top: str | None, goal: problem.Goal, bounds: float | None = None
    ) -> results.Probability:
        """The probability alone; or with ``bounds``, what so many seconds prove of it."""
        if bounds is None:
            return self._solved_probability(top, False, False, None, goal, 0, None)
        with bounded(f"a smaller {argument('bounds')}"):
            return probability.bounded_probability(queries.lower(*self._asked(top)), bounds)

    def _solved_probability(
        self,
        top: str | None,
        over_time: bool,
        symbolic: bool,
        uncertainty: int | None,
        goal: problem.Goal,
        seed: int,
        progress: Progress | None,
    ) -> results.Probability:
        """Exact, or with proved bounds."""
        mission = over_time and self._is_open_psa
        over_time &= not mission
        needs = problem.Need.VALUE
        if over_time:
            needs |= problem.Need.CURVE
        if symbolic or uncertainty or mission:
            needs |= problem.Need.REPEATS
        strict = argument("symbolic" if symbolic else "exact", True) * (goal is problem.EXACT)
        solving = self._advice_on_solving(top, strict)
        fewer = f"a smaller {argument('uncertainty')}" * bool(uncertainty)
        with bounded(fewer, *solving, solving=solving):
            solution = self._solve(top, needs, goal)
            result = probability.probability(solution, over_time, goal)
            if probability.lacks_values(result, solution):
                query = queries.lower(*self._asked(top), over_time)  # A sweep reuses another's.
                result = ranges.with_ranges(result, query, solution)
            result = self._with_advice_to_sample(result, top, over_time)
            result = self._with_note_on_one_step(result) if over_time else result
            if mission and result.bounds:
                result = missions.with_mission_curve(result, self, top, solution, goal)
            if symbolic and result.bounds:
                text, note = formulas.formula(solution.query)
                result = result._replace(formula=text, notes=(*result.notes, note))
            if uncertainty and result.bounds:
                run = uncertainty_runs.UncertaintyRun(top, needs, goal, uncertainty, seed)
                result = uncertainty_runs.with_spread(result, self, solution, run, progress)
                result = missions.with_mission_spreads(result, self, run) if mission else result
        return result

    def forward(
        self,
        *,
        on: Iterable[str] = (),
        given: str | None = None,
        precision: float | None = None,
        exact: bool = False,
    ) -> results.Forward:
        """Compute the probability of each state of the nodes ``on`` at each step.

        Without ``on``, it follows every node that can be followed exactly. ``given`` is an observation,
        which is written as a top event is, and every probability is then conditional on it.
        """
        on = strings(on)
        names = self._discrete_names(on) or list(self.nodes)
        notes, goal = list[str](), _goal(precision, exact)
        fewer = f"fewer nodes with {argument('on')}" * (len(names) > 1)
        with bounded(
            _advice_to_drop(argument("exact", True) * bool(exact)), fewer, self._fewer_steps
        ):
            core, observed = (
                (self._core, queries.anything()) if given is None else self._top(given, "given")
            )
            condition = queries.anything(all_of([observed.event, observed.given]))._replace(
                place=observed.place
            )
            core = self._lowered(core, map(Ref, names), condition.given)
            if not on and len(names := self._followed((), core)) < len(self.nodes):
                notes.append(
                    f"real nodes, and the nodes that they feed, are left out; use {operation('simulate')}"
                )
            result = forward.forward(core, condition, names, goal)
        notes += self._advice_on_widest(result, given)
        result = result._replace(
            given=" given ".join(filter(None, [observed.name, observed.condition])),
            notes=(*result.notes, *notes),
            labels={name: self._core.nodes[name].label for name in names},
            phases=self._phases(map(Ref, names)),
        )
        return self._with_assumptions(result, also=[given or ""])

    @whole_counts
    def compare(
        self,
        top: str | None = None,
        *,
        samples: int = 100_000,
        seed: int = 0,
        kind: Kind | None = None,
        limit: int | None = 20,
        precision: float | None = None,
        exact: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> results.Comparison:
        """Test the exact probability and the implicants of a top event against Monte Carlo.

        Without a ``kind``, it tests the prime implicants, or the cut sets if the primes take more than
        about a second's work. A disagreement raises nothing, so read the result's ``agrees``.
        """
        require_sampling(samples, seed, workers)
        require_whole("limit", limit, 0)
        require_choice("kind", kind or "primes", Kind)
        goal = _goal(precision, exact)
        strict = argument("kind") if kind else argument("exact", True) * bool(exact)
        advice = f"it without {strict}" if kind else f"a smaller {argument('samples')}"
        with bounded(advice, solving=self._advice_on_solving(top, strict)):
            result = compare.compare(
                *self._asked(top),
                samples,
                seed,
                kind=kind,
                limit=limit,
                workers=workers,
                progress=progress,
                goal=goal,
            )
        return self._with_assumptions(result)

    def _followed(self, on: Iterable[str], lowered: Core | None = None) -> list[str]:
        """The nodes that are named, or else all that can be followed exactly."""
        if names := self._discrete_names(on):
            return names
        cone = Cone((lowered or self._core).nodes, map(Ref, self.nodes))
        sampled = cone.fed_by(cone.sampled_reals())
        return [name for name, states in self.nodes.items() if states and name not in sampled]

    def _advice_on_solving(self, top: str | None, strict: str) -> list[str]:
        """What to try if a top event cannot be solved. ``strict`` is an argument that ruled out an interval."""
        call = self._recipe.call("simulate", top)
        return [_advice_to_drop(strict), f"`{call}`", self._fewer_steps]

    def _with_advice_to_sample(self, result: R, top: str | None, over_time: bool) -> R:
        """Where the bounds are too wide to give a value, Monte Carlo may give one."""
        if not (result.bounds and falls_short(result.gap, None)):
            return result
        switches = ["over_time"] if over_time else ["rare"] * (result.bounds[0] < _RARE)
        call = self._recipe.call("simulate", top, *switches)
        return result._replace(notes=(*result.notes, f"for an estimate, run: {call}"))

    def _advice_on_widest(self, result: results.Forward, given: str | None) -> list[str]:
        if not falls_short(result.gap, None):
            return []
        _, step, node, state = max(
            (high - low, own.time, node, state)
            for own in result.steps
            for node, states in (own.bounds or {}).items()
            for state, (low, high) in states.items()
        )
        node, state = (n if re.fullmatch(r"-?[\w.\[\]]+", n) else f"`{n}`" for n in (node, state))
        event = f"{node}@{step} == {state}"
        call = self._recipe.call("simulate", f"{event} given {given}" if given else event)
        return [f"for an estimate of the figure that is least known, run: {call}"]


def _refuse_for_total(total: str, **options: int | None) -> None:
    """Raise if one of these arguments, which are about one probability, was given."""
    for name, value in options.items():
        if value:
            given = argument(name, True) if value is True else argument(name)
            hint = f'name one of its top events, or a part of it as "{total} after INITIATOR"'
            raise model_error(
                f"'{total}' is a total of frequencies, and takes no {given}", hint=hint
            )


def _advice_to_drop(strict: str) -> str:
    return strict and f"it without {strict} for a proved interval"


def _goal(precision: float | None, exact: bool) -> problem.Goal:
    if precision is None:
        return problem.EXACT if exact else problem.BEST
    if exact:
        raise model_error(
            f"{argument('precision')} accepts an interval and {argument('exact', True)} does not, so give only one"
        )
    gap = f"a relative gap from {FINEST:g} to 1"
    require_number("precision", precision, lambda x: FINEST <= x <= 1, gap)
    return problem.Goal(precision)
