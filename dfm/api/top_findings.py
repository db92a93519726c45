"""All that the report asks about one top event.

Each part has a share of the work. One that is out of reach falls back to bounds or to Monte Carlo, and if even
that fails, it says why. A part never stops the others, unless the whole run's time or memory is spent.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

from dfm.analyses import compare, fault_sets, implicants
from dfm.analyses.history_charts import history_charts
from dfm.analyses.selection import Ranked
from dfm.analyses.uncertainty import NothingUncertainError, uncertain_parameters
from dfm.api import frequency_spreads, nested
from dfm.api.limits import bounded, has_run_out
from dfm.api.questions import Questions
from dfm.api.uncertainty import UncertaintyRun, with_spread
from dfm.engines.montecarlo.runner import DEFAULT_SAMPLES, Job
from dfm.engines.quantifier.tunable import structural_parameters
from dfm.lowering.tops import lower
from dfm.model.errors import LimitError, ModelError
from dfm.model.expr import parameters_in
from dfm.model.interval import USABLE, Interval, relative_gap
from dfm.model.structure import Cone
from dfm.model.wording import argument
from dfm.report.html.findings import Check, Findings, Lacking, Rows, Subject, Ways
from dfm.results.implicants import Implicants
from dfm.results.importance import Importance
from dfm.results.probability import Probability
from dfm.results.record import FoldedRows
from dfm.results.simulation import Simulation
from dfm.runtime.work import DEFAULT_EFFORT, affordable, effort
from dfm.solvers.problem import BEST, Goal, Need

T = TypeVar("T")

_PARTS, _SMALLEST_SHARE = 3, 1 / 40
"""A part gets the work of a command of its own, divided by this and by the root of the number of top events, but
no less than this share. More proves longer lists, and makes every report on a hard model wait. They are judgements."""
_STAGES = 8
"""About the stages that a top event has, among which a time limit is divided."""
_LEADING = 3
"""The fault sets that the conclusion names. If fewer are proved to lead, the search gets all the work."""
_SPREAD_SAMPLES = range(200, 1001)
"""The samples of the uncertain parameters, as the work allows. Fewer would say nothing of a 95th percentile."""
_EVALUATIONS = 3
"""A cautious estimate of how often an exact solution can be evaluated for the work that it took to find."""
_PRECISION = 1e-3
"""The gap asked of spreads and importance measures that have only bounds. It trades digits for work, by judgement."""
_WIDEST = 2
"""Simulated importance is shown only if the ends of the top event's interval are within this factor, as they are from
about 35 hits on. With fewer, the ranking is noise. A judgement."""
_FEWEST_HITS = 10
"""With fewer, plain sampling shows little, and importance sampling is tried."""


class Options(NamedTuple):
    """Those of Monte Carlo, the size of each list, and whether its histories are to be stepped through."""

    samples: int
    seed: int
    rows: Rows
    with_choices: bool = False


def attempt(part: Callable[[], T]) -> T | Lacking:
    """A part's result, or why there is none."""
    try:
        with bounded():
            return part()
    except LimitError as error:
        if has_run_out(error):
            raise
        return Lacking(str(error))
    except ModelError as error:
        own = error.errors[0]
        where = f" (line {own.place.line})" if own.place and own.place.line else ""
        return Lacking(own.message + where + f"; {own.hint}" * bool(own.hint))


def with_frequency_spread(answer: Probability, model: Questions, seed: int) -> Probability:
    """The answer, with the spread of its frequency if an uncertain parameter feeds that."""
    try:
        frequency_spreads.in_frequency(model, answer.top)
    except NothingUncertainError:
        return answer
    samples = _SPREAD_SAMPLES[-1 if answer.exact else 0]
    samples = answer.uncertainty.samples if answer.uncertainty else samples
    goal = BEST if answer.exact else Goal(_PRECISION)
    return frequency_spreads.with_spread(answer, model, goal, samples, seed, None)


def frequent_sets(model: Questions, name: str, rows: Rows) -> Implicants | Lacking:
    """The fault sets of a frequency."""
    limit = rows.held if rows.held is None else max(rows.held, _LEADING)
    return attempt(partial(model.implicants, name, kind="faults", limit=limit))


class Inquiry:
    """The questions about a top event, which is one of ``among`` that share the work."""

    def __init__(self, model: Questions, top: str, options: Options, among: int) -> None:
        self.model, self.top, self.options = model, top, options
        self.timed = len(model.steps) > 1
        with bounded():
            self.asked = model._asked(top)
            self.query = lower(*self.asked)
            timed_share = affordable() / (_STAGES * among)
        usual_share = DEFAULT_EFFORT * max(_SMALLEST_SHARE, 1 / (_PARTS * among**0.5))
        self.share = max(usual_share, timed_share)
        self.whole = max(DEFAULT_EFFORT, 2 * timed_share)
        """The work for what the conclusion cannot do without."""
        self.cone = Cone(self.query.model.nodes, [self.query.top, self.query.given])
        self.is_sampled = bool(self.cone.sampled_reals())

    @cached_property
    def answer(self) -> Probability | Simulation | Lacking:
        """The first part, which is the top event's own figure."""
        return attempt(self._answer)

    def findings(self, subject: Subject) -> Findings:
        """Every part."""
        answer = self.answer
        spread = answer if isinstance(answer, Lacking) else attempt(partial(self._spread, answer))
        if subject.initiator and isinstance(spread, Probability):
            spread = attempt(partial(with_frequency_spread, spread, self.model, self.options.seed))
        faults: Ways | Lacking = Lacking("they are listed by frequency")
        ways, by_frequency = None, None
        if subject.initiator and subject.rate is None and not self.is_sampled:
            by_frequency = frequent_sets(self.model, self.top, self.options.rows)
        else:
            faults = attempt(self._fault_sets)
            ways = None if self.is_sampled else attempt(partial(self._implicants, faults))
        return Findings(
            subject,
            answer if isinstance(spread, Lacking) else spread,
            spread if isinstance(spread, Lacking) and spread is not answer else None,
            attempt(partial(self._check, answer, ways if isinstance(ways, Ways) else faults)),
            faults,
            ways,
            attempt(partial(self._importance, answer)),
            by_frequency,
        )

    def _answer(self) -> Probability | Simulation:
        if self.is_sampled:
            return self._simulated("it depends on random real numbers")
        weights = (own for source in self.cone.sources for own in source.weights or ())
        curve = self.timed or (self.model._is_open_psa and "mission_time" in parameters_in(weights))
        try:
            with effort(self.whole):
                return self.model.probability(self.top, over_time=curve)
        except LimitError as error:
            if has_run_out(error):
                raise
        return self._simulated("the model is too big to solve with the work allowed")

    def _simulated(self, reason: str) -> Simulation:
        samples, seed, *_ = self.options
        simulate = partial(self.model.simulate, self.top, samples=samples, seed=seed)
        result = simulate(over_time=self.timed)
        if result.interval and result.hits < _FEWEST_HITS:
            weighted = attempt(partial(simulate, rare=True))
            if not isinstance(weighted, Lacking) and weighted.hits >= _FEWEST_HITS:
                result = weighted
        return result._replace(notes=(f"this was simulated, because {reason}", *result.notes))

    def _spread(self, answer: Probability | Simulation) -> Probability | Simulation:
        """The answer, with its spread if an uncertain parameter feeds it."""
        try:
            names = uncertain_parameters(self.query)
        except NothingUncertainError:
            return answer
        model, seed, samples = self.model, self.options.seed, _SPREAD_SAMPLES[0]
        if isinstance(answer, Simulation):
            with effort(self.share):
                return nested.with_spread(answer, model, self.top, samples, None, None, None)
        if not answer.bounds:
            return answer
        needs = Need.VALUE | Need.REPEATS | (Need.CURVE if self.timed else Need.VALUE)
        goal = BEST if answer.exact else Goal(_PRECISION)
        with effort(self.whole if answer.exact else self.share):
            solution = model._solve(self.top, needs, goal)
        if structural_parameters(self.query).isdisjoint(names):
            each = solution.evaluation_work or solution.solving_work / _EVALUATIONS
            affords = int(self.share / max(1, each))
            samples = min(max(samples, affords // 100 * 100), _SPREAD_SAMPLES[-1])
        with effort(self.share):
            run = UncertaintyRun(self.top, needs, goal, samples, seed)
            return with_spread(answer, model, solution, run, None)._replace(exact=answer.exact)

    def _ways(self, ranked: Ranked) -> Ways:
        with effort(self.share):
            charts = history_charts(ranked, self.options.with_choices)
        return Ways(self.model._with_assumptions(ranked.result), charts, ranked.proved)

    def _fault_sets(self) -> Ways | Lacking:
        if self.is_sampled:
            return Lacking(
                "no sets of faults can be listed, because the top event depends on random real numbers; "
                "the simulated importance of the components and their failure modes takes their place"
            )
        limit = self.options.rows.held
        limit = limit if limit is None else max(limit, _LEADING)
        with effort(self.share):
            ranked = attempt(partial(fault_sets.ranked, *self.asked, limit))
        if isinstance(ranked, Lacking) or not _leads(ranked):
            with effort(self.whole):
                ranked = fault_sets.ranked(*self.asked, limit)
        return self._ways(ranked)

    def _implicants(self, faults: Ways | Lacking) -> Ways | Lacking | None:
        """The prime implicants if they can be counted, and else the cut sets."""
        shown, held = self.options.rows
        with effort(self.share):
            ranked = implicants.ranked(*self.asked, ["primes", "cuts"], held, shown)
        if not self.timed and isinstance(faults, Ways):
            first = _outcomes(ranked.result)
            same = first == _outcomes(faults.result)[: len(first)]
            if ranked.result.kind == "cuts":
                return Lacking(
                    "the prime implicants could not all be found with the work allowed; "
                    "the fault sets above take their place"
                )
            if same and ranked.result.count == faults.result.count:
                return None
        return self._ways(ranked)

    def _check(
        self, answer: Probability | Simulation | Lacking, ways: Ways | Lacking
    ) -> Check | Lacking:
        if isinstance(answer, Simulation) and answer.interval:
            return Lacking("the figure is itself from Monte Carlo, so no second method checks it")
        if not isinstance(answer, Probability) or not answer.bounds:
            return Lacking("there is no single probability to check")
        (low, high), family = answer.bounds, None
        value = low if low == high else Interval(low, high)
        if isinstance(ways, Ways) and ways.result.count is not None and answer.exact:
            with effort(self.share):
                found = attempt(partial(compare.quick_deduction, self.query, None))
            family = None if isinstance(found, Lacking) else found
        job = Job(self.options.samples, self.options.seed, {})
        result = compare.judge(*self.asked, value, family, job, limit=5)
        doubt = ""
        if relative_gap(value) > USABLE:
            doubt = "the proved interval is wide"
        elif not result.weighted and 0 < high * result.accepted < _FEWEST_HITS:
            doubt = (
                f"so few histories were expected to reach the top event; see {argument('samples')}"
            )
        return Check(self.model._with_assumptions(result), doubt)

    def _importance(self, answer: Probability | Simulation | Lacking) -> Importance | Lacking:
        if isinstance(answer, Lacking) or not (vars(answer).get("bounds") or answer.interval):
            return Lacking("nothing can be ranked without a single probability")
        samples, seed, (_, limit), _ = self.options
        rows = None if limit is None else FoldedRows(limit)
        ask = partial(self.model.importance, self.top, limit=rows, seed=seed)

        def simulated() -> Importance | Lacking:
            """By default its histories are as many as the work allows, since each is run many times."""
            with effort(self.share):
                result = ask(simulate=True, samples=None if samples == DEFAULT_SAMPLES else samples)
            low, high = result.interval or (0, 1)
            if high <= _WIDEST * low:
                return result
            return Lacking(
                f"too few of {result.samples or 0:,} simulated histories reached the top event to rank anything; "
                f"try a larger {argument('samples')}"
            )

        if isinstance(answer, Simulation):
            return simulated()
        if answer.exact:
            with effort(self.whole):
                return ask()
        gap = relative_gap(Interval(*answer.bounds or (0, 1)))
        with effort(self.share):
            proved = attempt(partial(ask, precision=min(1.0, max(_PRECISION, gap))))
        if isinstance(proved, Lacking) or (proved.gap or 0) > USABLE:
            estimate = attempt(simulated)
            if isinstance(proved, Lacking) or not isinstance(estimate, Lacking):
                return estimate
        return proved


def _leads(ranked: Ranked) -> bool:
    """Whether the first rows are known to be the likeliest."""
    rows, count = len(ranked.result.implicants), ranked.result.count
    return ranked.proved >= min(_LEADING, rows) and (rows > 0 or count is not None)


def _outcomes(result: Implicants) -> list[set[tuple[str, str]]]:
    return [{(own.node, own.state) for own in row.literals} for row in result.implicants]
