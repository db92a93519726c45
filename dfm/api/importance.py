"""The question of what matters most."""

from __future__ import annotations

from dfm import results
from dfm.analyses import importance, sampled_importance
from dfm.api.arguments import Progress, require_sampling, require_whole, whole_counts
from dfm.api.fallback import Sampling, exact_or_simulated
from dfm.api.limits import bounded
from dfm.api.numbers import NumberQuestions, _advice_to_drop, _goal
from dfm.model.wording import argument
from dfm.solvers import problem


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
        """
        require_whole("limit", limit, 0)
        require_sampling(samples, seed, workers)
        goal = _goal(precision, exact)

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

    def _solved_importance(
        self, top: str | None, limit: int | None, goal: problem.Goal
    ) -> results.Importance:
        """Exact, or with proved bounds."""
        needs = problem.Need.VALUE | problem.Need.DERIVATIVES | problem.Need.REPEATS
        advice = _advice_to_drop(argument("exact", True) * (goal is problem.EXACT))
        with bounded(advice, f"an estimate with {argument('simulate', True)}", self._fewer_steps):
            result = importance.importance(self._solve(top, needs, goal), limit, goal)
            return self._with_advice_to_sample(result, top, False)

    def _labelled(self, result: results.Importance) -> results.Importance:
        """With the analyst's labels, for its pictures."""
        nodes = self._core.nodes
        rows = tuple(
            row._replace(label=nodes[row.component].label) if row.component in nodes else row
            for row in result.components
        )
        return result._replace(components=rows, label=self._core.label_of(result.top))
