"""The exact engines against Monte Carlo: the numbers, and the logic.

Half of the allowed rate of false alarms goes to the top event, and the listed implicants share the
other half. The tests of logic are not statistical: one counter-example is a disagreement.
"""

from __future__ import annotations

from dfm.analyses.implicants import Selection
from dfm.analyses.pins import pins
from dfm.analyses.rare import simulate_rare
from dfm.analyses.simulation import require_accepted
from dfm.engines.compile.race import TooBigError, effort
from dfm.engines.deductive.deduction import Deduction
from dfm.engines.naming import literals
from dfm.engines.quantify import solve_for_value
from dfm.engines.quantify.conditions import absent
from dfm.engines.simulate.program import Program
from dfm.engines.simulate.runner import Job, Progress, run
from dfm.engines.simulate.statistics import interval, is_plausible
from dfm.lowering.tops import lower
from dfm.model.core import Assignment, Core, Query, Top
from dfm.model.errors import fault
from dfm.results import ComparedImplicant, Comparison

FALSE_ALARM = 1e-3
FORCED_SAMPLES = 1000
MAX_HITS_CHECKED = 200_000
_RARE_SAMPLES = 5_000_000
_RARE_REACH = 2.5
"""Half-widths of a 95 % interval: about five standard errors, since weights are not quite normal."""
_EFFORT = 8_000_000


def quick_deduction(query: Query, kind: str | None) -> tuple[Deduction, Selection]:
    """The kind that was asked for; otherwise the fullest family that is quick to find."""
    if kind is not None:
        deduction = Deduction(query)
        deduction.find(kind)
        return deduction, Selection(kind)
    deduction = Deduction(query)
    for selection in (Selection("primes"), Selection("cuts"), Selection("cuts", 3)):
        try:
            with effort(_EFFORT):
                deduction.find(selection.kind, selection.max_order)
            return deduction, selection
        except TooBigError:
            continue
    deduction.find("cuts", 1)
    return deduction, Selection("cuts", 1)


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
) -> Comparison:
    """One verdict on the top event's probability and on its implicants."""
    deduction, selection = quick_deduction(lower(model, top), kind)
    if deduction.solution.free:
        raise fault(
            f"nothing to compare: {absent('the top event', deduction.solution.free)}", top.place
        )
    result = judge(
        model, top, deduction, selection, Job(samples, seed, {}), limit, workers, progress
    )
    if kind is None and selection.kind == "cuts":
        order = f" of up to {selection.max_order} literals" if selection.max_order else ""
        note = f"the prime implicants are too many to find quickly, so cut sets{order} stand in for them"
        result = result._replace(notes=(f"{note}; --kind primes insists", *result.notes))
    return result


def judge(
    model: Core,
    top: Top,
    deduction: Deduction,
    selection: Selection,
    job: Job,
    limit: int | None = 20,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Hold a family of implicants, and the probabilities, to sampled histories."""
    query = deduction.query
    exact, program = solve_for_value(query).probability() or 0.0, Program(query)
    pinned = pins(model, top, program.cone, everything=False).states
    listed = [
        (deduction.assignment(members), chance) for members, chance in deduction.likeliest(limit)
    ]
    logged = (
        job.samples if exact * job.samples <= MAX_HITS_CHECKED else int(MAX_HITS_CHECKED / exact)
    )
    job = job._replace(pinned=pinned, sets=[assignment for assignment, _ in listed], logged=logged)
    tally = run(program, job, workers, progress)
    require_accepted(tally, query, job.samples)
    notes = []
    estimate, bounds = tally.hits / tally.accepted, interval(tally.hits, tally.accepted)
    scarce = 0 < exact * tally.accepted < 10
    agrees = is_plausible(tally.hits, tally.accepted, exact, FALSE_ALARM / (4 if scarce else 2))
    if scarce:
        own = Job(_RARE_SAMPLES, job.seed, pinned)
        weighted = simulate_rare(model, top, own, 0.05, workers, progress)
        low, high = weighted.interval or (0, 1)
        notes.append(
            f"only {exact * tally.accepted:.3g} plain hits were expected, which shows little"
        )
        if weighted.probability and high - low < 0.2 * weighted.probability:
            estimate, bounds = weighted.probability, (low, high)
            agrees &= abs(estimate - exact) <= _RARE_REACH * max(
                high - estimate, estimate - low, 1e-9 * exact
            )
            notes.append(
                f"so the estimate is by importance sampling, from {weighted.samples:,} more histories"
            )
        else:
            notes.append(
                "importance sampling did not settle either, so the probability is hardly tested"
            )
    if not agrees:
        notes.append("the estimate is too far from the exact probability")
    rows = []
    for position, ((assignment, chance), count) in enumerate(zip(listed, tally.sets, strict=True)):
        forces = _forces(program, {**pinned, **assignment}, selection.kind, job.seed + position + 1)
        alarm = FALSE_ALARM / 2 / len(listed)
        plausible = chance is None or is_plausible(count, tally.accepted, chance, alarm)
        rows.append(
            ComparedImplicant(
                literals=literals(model, assignment),
                exact=chance,
                estimate=count / tally.accepted,
                interval=interval(count, tally.accepted),
                forces_top=forces,
                agrees=plausible and forces is not False,
            )
        )
    if wrong := sum(not row.agrees for row in rows):
        notes.append(
            f"{wrong} listed implicant(s) do not force the top event, or occur at another rate"
        )
    histories = [{**pinned, **history} for history in tally.histories]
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
    return Comparison(
        top=top.name,
        exact=exact,
        estimate=estimate,
        interval=bounds,
        agrees=agrees and not wrong and not unexplained,
        samples=job.samples,
        hits=tally.hits,
        seed=job.seed,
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
