"""The question of what matters most."""

from __future__ import annotations

from functools import partial

from dfm import results
from dfm.analyses import importance, sampled_importance, total_importance
from dfm.api import frequencies
from dfm.api.arguments import Progress, require_sampling, require_whole, whole_counts
from dfm.api.fallback import Sampling, exact_or_simulated
from dfm.api.limits import bounded
from dfm.api.numbers import NumberQuestions, _advice_to_drop, _goal, _refuse_for_total
from dfm.lowering import frequencies as sums
from dfm.lowering import tops as queries
from dfm.model.expr import TRUE
from dfm.model.structure import Cone
from dfm.model.wording import argument
from dfm.solvers import portfolio, problem


class ImportanceQuestions(NumberQuestions):
    """A part of ``Model``."""

    @whole_counts
    def importance(
        self,
        top: str | None = None,
        *,
        limit: int | None = None,
        precision: float | None = None,
        exact: bool = False,
        simulate: bool = False,
        samples: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> results.Importance:
        """Rank the basic events, the components and the parameters by their effect on a top event.

        ``limit`` shortens only the list of basic events.

        The measures are estimated by simulation, with confidence intervals, if the top event reads a random
        real node or is too big to solve. ``simulate`` asks for that on any model.

        For a total, or a top event that follows an initiator, the measures are those of the frequency, and the
        initiators are ranked too. Simulated measures are always those of one probability.
        """
        require_whole("limit", limit, 0)
        require_sampling(samples, seed, workers)
        goal = _goal(precision, exact)

        name = self._with_frequency(top)
        if name and name in self._core.totals:
            _refuse_for_total(name, simulate=simulate, samples=samples)
        if name and not (simulate or samples or self._is_sampled(name)):
            return self._with_assumptions(self._labelled(self._of_frequency(name, limit, goal)))

        def simulated() -> results.Importance:
            with bounded(f"a smaller {argument('samples')}"):
                return sampled_importance.sampled_importance(
                    *self._asked(top), limit, samples, seed, workers, progress
                )

        sampling = Sampling(simulate, samples, exact, precision)
        result = exact_or_simulated(
            self, top, sampling, lambda: self._solved_importance(top, limit, goal), simulated
        )
        return self._with_assumptions(self._labelled(result))

    def _is_sampled(self, name: str) -> bool:
        """Whether it is a top event that only Monte Carlo can follow."""
        top = self._core.tops.get(name)
        return bool(top and Cone(self._core.nodes, [top.event, top.given]).sampled_reals())

    def _of_frequency(self, name: str, limit: int | None, goal: problem.Goal) -> results.Importance:
        """Each term has the work of a question of its own."""
        terms, solved = sums.terms(self._core, name), []
        advice = _advice_to_drop(argument("exact", True) * (goal is problem.EXACT))
        with bounded():
            roots = [part for term in terms for part in (term.top.event, term.top.given)]
            core = self._lowered(self._core, roots, TRUE)
        for term in terms:
            estimate = self._recipe.call("importance", term.top.name, "simulate")
            with bounded(advice, f"`{estimate}`", self._fewer_steps):
                query = queries.lower(sums.with_checks(core, term), term.top)
                solved.append((term, portfolio.solve(query, _needs(), goal)))
        starts = frequencies.starts_of(core, terms, partial(self._point_value, goal=goal))
        with bounded(advice, self._fewer_steps):
            result = total_importance.importance(core, name, solved, starts, limit, goal)
        if sums.is_plain(core, name):
            result = result._replace(
                given=terms[0].initiator.name,
                **frequencies.probability_fields(solved[0][1].value()),
            )
        return result._replace(notes=(*result.notes, *core.notes[len(self._core.notes) :]))

    def _solved_importance(
        self, top: str | None, limit: int | None, goal: problem.Goal
    ) -> results.Importance:
        """Exact, or with proved bounds."""
        advice = _advice_to_drop(argument("exact", True) * (goal is problem.EXACT))
        with bounded(advice, f"an estimate with {argument('simulate', True)}", self._fewer_steps):
            result = importance.importance(self._solve(top, _needs(), goal), limit, goal)
            return self._with_advice_to_sample(result, top, False)

    def _labelled(self, result: results.Importance) -> results.Importance:
        """With the analyst's labels, for its pictures."""
        nodes = self._core.nodes
        rows = tuple(
            row._replace(label=nodes[row.component].label) if row.component in nodes else row
            for row in result.components
        )
        return result._replace(components=rows, label=self._core.label_of(result.top))


def _needs() -> problem.Need:
    return problem.Need.VALUE | problem.Need.DERIVATIVES | problem.Need.REPEATS
