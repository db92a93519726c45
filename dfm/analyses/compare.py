"""The exact engines against Monte Carlo: the numbers, and the logic.

Half of the allowed rate of false alarms goes to the top event, and the listed implicants share the
other half. The tests of logic are not statistical: one counter-example is a disagreement. An estimate
agrees with an interval if it agrees with the nearest value in it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from dfm.analyses import compare_faults
from dfm.analyses.free_variables import fix_free_variables
from dfm.analyses.rare_events import simulate_rare
from dfm.analyses.selection import Selection
from dfm.analyses.simulation import require_accepted
from dfm.analyses.verdicts import (
    FALSE_ALARM,
    RARE_SAMPLES,
    Verdict,
    is_scarce,
    plain_verdict,
    with_importance_sampling,
)
from dfm.engines.deductive.deduction import Deduction
from dfm.engines.montecarlo.program import Program
from dfm.engines.montecarlo.runner import Job, Progress, Tally, run
from dfm.engines.montecarlo.statistics import interval, is_plausible
from dfm.engines.naming import literals
from dfm.engines.quantifier.figures import figure, shortfall
from dfm.lowering.tops import lower
from dfm.model.core import Assignment, Core, Query, Top
from dfm.model.errors import model_error
from dfm.model.interval import USABLE, Number, ends, relative_gap
from dfm.model.wording import argument
from dfm.results.comparison import ComparedImplicant, Comparison
from dfm.runtime.work import TooBigError, effort
from dfm.solvers.conditions import absent
from dfm.solvers.portfolio import solve
from dfm.solvers.problem import EXACT, HASTY, Goal, Need

_TEST = (
    f"agreement is by two-sided binomial tests, which together fail a right answer in at most 1 run of "
    f"{1 / FALSE_ALARM:,.0f}; they are wider than the 95 % intervals"
)
_UNRANKED = (
    "under this condition the implicants are too many to rank quickly, "
    "so those that are listed may not be the likeliest"
)
MAX_HITS_CHECKED = 200_000
"""About the most hits that are kept to be searched for an implicant, which bounds their memory. It
is a judgement.
"""
FORCED_SAMPLES = 1000
"""The histories that are sampled with each listed prime forced. More would catch a rarer
counter-example, at that cost for every row. It is a judgement.
"""
_EFFORT = 8_000_000
"""The work for each kind of implicant, before a cheaper kind stands in for it. It is a judgement.
"""


class Family(NamedTuple):
    """Implicants that have been found, and which they are."""

    deduction: Deduction
    selection: Selection


def quick_deduction(query: Query, kind: str | None, goal: Goal = HASTY) -> Family:
    """The kind that was asked for; otherwise the fullest family that is quick to find."""
    if kind is not None:
        deduction = Deduction(query)
        deduction.find(kind)
        return Family(deduction, Selection(kind))
    deduction = Deduction(query, goal)
    for selection in (Selection("primes"), Selection("cuts"), Selection("cuts", 3)):
        with suppress(TooBigError), effort(_EFFORT):
            deduction.find(selection.kind, selection.max_order)
            return Family(deduction, selection)
    deduction.find("cuts", 1)
    return Family(deduction, Selection("cuts", 1))


def compare(
    model: Core,
    top: Top,
    samples: int,
    seed: int,
    *,
    kind: str | None = None,
    limit: int | None = 20,
    workers: int | None = None,
    progress: Progress | None = None,
    goal: Goal = EXACT,
) -> Comparison:
    """One verdict on the top event's probability and on its implicants."""
    query = lower(model, top)
    solution = solve(query, Need.VALUE, goal)
    value, family = solution.value(), None
    if value is None:
        raise model_error(
            f"nothing to compare: {absent('the top event', solution.free)}", top.place
        )
    notes = shortfall(relative_gap(value), goal, solution)
    tried = goal.prefer_exact and not solution.exact
    del solution
    job = Job(samples, seed, {})
    if kind == "faults":
        result, tally = _sampled(model, top, value, _logging(job, value), workers, progress)[:2]
        result = compare_faults.with_fault_sets(result, model, top, tally, limit, workers)
        return result._replace(notes=(*notes, *result.notes))
    if kind is not None:
        family = quick_deduction(query, kind)
    elif not tried:
        with suppress(TooBigError):
            family = quick_deduction(query, None)
    if family is None:
        notes.append("the model is too big to list implicants, so only the probability is tested")
    elif kind is None and family.selection.kind == "cuts":
        most = family.selection.max_order
        notes.append(
            "the prime implicants are too many to find quickly, so cut sets"
            f"{f' of up to {most} literals' if most else ''} stand in for them; {argument('kind', 'primes')} insists"
        )
    result = judge(model, top, value, family, job, limit, workers, progress)
    return result._replace(notes=(*notes, *result.notes))


def judge(
    model: Core,
    top: Top,
    value: Number,
    family: Family | None,
    job: Job,
    limit: int | None = 20,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Hold a probability, and a family of implicants if there is one, to sampled histories."""
    if family is None:
        return _sampled(model, top, value, job, workers, progress)[0]
    found = family.deduction
    try:
        with effort(_EFFORT):
            ranked, notes = found.likeliest(limit), []
    except TooBigError:
        ranked, notes = found.first_by_bound(limit), [_UNRANKED]
    listed = [(found.assignment(members), chance) for members, chance in ranked]
    job = _logging(job, value)._replace(sets=[assignment for assignment, _ in listed])
    result, tally, program, job = _sampled(model, top, value, job, workers, progress)
    result = result._replace(notes=(*result.notes, *notes))
    return _with_logic(result, family, listed, program, job, tally)


def _logging(job: Job, value: Number) -> Job:
    """The job that also keeps its hits, or as many of them as there is room for."""
    high = ends(value)[1]
    fits = high * job.samples <= MAX_HITS_CHECKED
    return job._replace(logged=job.samples if fits else int(MAX_HITS_CHECKED / high))


def _sampled(
    model: Core, top: Top, value: Number, job: Job, workers: int | None, progress: Progress | None
) -> tuple[Comparison, Tally, Program, Job]:
    """The verdict on the probability alone, and the run behind it, whose job fixes the free variables."""
    query, (low, high) = lower(model, top), ends(value)
    program = Program(query)
    job = job._replace(fixed=fix_free_variables(model, top, program.cone, everything=False).states)
    tally = run(program, job, workers, progress)
    if not tally.accepted and low == high:  # An exact value shows that the condition can hold.
        raise model_error(
            f"Monte Carlo cannot check the exact probability, {low:.6g}: the `given` condition and "
            f"the rules are so unlikely that they held in none of {job.samples:,} histories",
            query.place,
            f"only histories that meet them count, so try a weaker condition or a larger {argument('samples')}",
        )
    require_accepted(tally, query, job.samples)
    verdict, gap = plain_verdict(tally, low, high, FALSE_ALARM / 2), relative_gap(value)
    if is_scarce(tally, high):
        own = Job(RARE_SAMPLES, job.seed, job.fixed)
        weighted = simulate_rare(model, top, own, 0.05, workers, progress)
        verdict = with_importance_sampling(verdict, weighted, low, high)
    result = Comparison(
        top=top.name,
        exact=None if gap else low,
        probability=figure(value),
        bounds=(low, high),
        gap=gap or None,
        estimate=verdict.estimate,
        interval=verdict.interval,
        agrees=verdict.agrees,
        weighted=verdict.weighted,
        samples=job.samples,
        accepted=tally.accepted,
        hits=tally.hits,
        seed=job.seed,
        kind="none",
        implicants=(),
        hits_checked=0,
        hits_unexplained=0,
        notes=(*verdict.notes, *_remarks(verdict, value)),
    )
    return result, tally, program, job


def _remarks(verdict: Verdict, value: Number) -> list[str]:
    """What the test was, and what its outcome does and does not show."""
    (low, high), gap, notes = ends(value), relative_gap(value), [_TEST]
    if verdict.agrees and not (verdict.interval[0] <= high and low <= verdict.interval[1]):
        notes.append(
            "the 95 % interval misses, as it does in 1 run of 20; that is within this test"
        )
    if not verdict.agrees:
        notes.append(
            f"the estimate is too far from the {'proved interval' if gap else 'exact probability'}"
        )
    elif gap > USABLE:
        notes.append("to agree with so wide an interval shows little")
    return notes


def _with_logic(
    result: Comparison,
    family: Family,
    listed: Sequence[tuple[Assignment, float | None]],
    program: Program,
    job: Job,
    tally: Tally,
) -> Comparison:
    """Each listed implicant must force the top event at its own rate, and each hit must have one."""
    (deduction, selection), rows, notes = family, [], list(result.notes)
    for position, ((assignment, chance), count) in enumerate(zip(listed, tally.sets, strict=True)):
        fixed = {**job.fixed, **assignment}
        forces = _forces(program, fixed, selection.kind, job.seed + position + 1)
        alarm = FALSE_ALARM / 2 / len(listed)
        plausible = chance is None or is_plausible(count, tally.accepted, chance, alarm)
        rows.append(
            ComparedImplicant(
                literals=literals(deduction.query.model, assignment),
                exact=chance,
                estimate=count / tally.accepted,
                interval=interval(count, tally.accepted),
                forces_top=forces,
                agrees=plausible and forces is not False,
            )
        )
    if rows and selection.kind == "cuts":
        notes.append("a cut set is said to force the top event if it does so with all else nominal")
    if wrong := sum(not row.agrees for row in rows):
        notes.append(
            f"{wrong} listed implicant(s) do not force the top event, or occur at another rate"
        )
    histories = [{**job.fixed, **history} for history in tally.histories]
    if selection.max_order is not None:
        histories = [history for history in histories if len(history) <= selection.max_order]
    unexplained = deduction.explains(histories).count(False)
    if unexplained:
        notes.append(
            f"{unexplained:,} sampled hits contain no implicant, so the set is not complete"
        )
    if len(histories) < tally.hits:
        notes.append(
            f"{len(histories):,} of the {tally.hits:,} hits were searched for an implicant"
        )
    return result._replace(
        agrees=result.agrees and not wrong and not unexplained,
        kind=selection.kind,
        implicants=tuple(rows),
        hits_checked=len(histories),
        hits_unexplained=unexplained,
        notes=tuple(notes),
    )


def _forces(program: Program, fixed: Assignment, kind: str, seed: int) -> bool | None:
    """Whether histories with a prime all reach the top. A cut set has all else nominal."""
    if kind == "cuts":
        tally = run(program, Job(1, seed, fixed, quiet=True), workers=1)
        return tally.hits == 1
    tally = run(program, Job(FORCED_SAMPLES, seed, fixed), workers=1)
    return tally.hits == tally.accepted if tally.accepted else None
