"""The runs behind importance by simulation: what is changed, and in how many histories.

The components come first. The failure modes, the events and the parameters each get a share of the work that
those take, and so on a big model fewer histories.

Invariant. The numbers of histories follow from a pilot run, whose histories are not used again, and from work
that is counted and not timed. So the constants decide only how wide the intervals are.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from dfm.analyses.components import members_of, modes_of
from dfm.engines.montecarlo import paired
from dfm.engines.montecarlo.evaluator import DISTRIBUTIONS
from dfm.engines.montecarlo.paired import Change, Forced, Nominal, PairedJob, PairedTally, Pinned
from dfm.engines.montecarlo.program import Program
from dfm.engines.montecarlo.runner import DEFAULT_SAMPLES, Progress
from dfm.lowering.nominal import with_switches
from dfm.lowering.tops import lower
from dfm.model.chance import Chances, drawn_steps
from dfm.model.core import Assignment, Core, Top
from dfm.model.structure import Cone
from dfm.runtime.work import DEFAULT_EFFORT, affordable

_WORK = 3e10
"""The work for the components, if the user sets no number of histories. Its unit is one operator of one step
that is evaluated. It is a judgement: a wait of a minute or so."""
_SHARE, _LEAST_WORK = 0.1, 1e9
"""Each other table gets this part of the components' work, or this much if that is more."""
_HITS, _MOST_SAMPLES = 5000, 10_000_000
"""By default, a cause is sampled until about so many hits, but in no more histories than this."""
_FEWEST = 100
"""The fewest histories that a figure is estimated from, unless the user asks for fewer."""
_MOST_EVENTS = 2000
"""With more basic events, each would be tried in too few histories to say anything."""
_PILOT = 1 << 50
"""The number of the first history of the pilot runs."""
_FAR = 10
"""One history is a rough measure of cost, so it replaces an estimate only if it is this many times as high."""


class Cause:
    """One of the top event's independent causes, ready to be sampled.

    ``sources`` are its discrete draws. The probabilities of the ``tabled`` ones read no real node.
    """

    def __init__(self, model: Core, top: Top, fixed: Assignment, number: int) -> None:
        self.query = query = lower(model, top)
        self.fixed, self.number = fixed, number
        cone = Cone(query.model.nodes, [query.top, query.given])
        nodes, self.switches = with_switches(query.model.nodes, cone.nodes)
        self.program = Program(query._replace(model=query.model._replace(nodes=nodes)))
        self.sources = [source for source in cone.sources if source.weights is not None]
        self.tabled = [source for source in self.sources if source in self.program.tabled]
        self.chances = Chances(query.model, self.tabled)
        self.steps = drawn_steps(query.model, cone)
        switches = [switch.source for switch in self.switches.values()]
        self.members = members_of(query.model, [*self.sources, *switches])
        self.modes = modes_of(self.sources)
        self.event_count = sum(len(self.steps[s]) * (len(s.states) - 1) for s in self.tabled)

    def events(self) -> list[Pinned]:
        """Its basic events whose probability is known beforehand."""
        return [
            Pinned(source, step, outcome)
            for source in self.tabled
            for step in self.steps[source]
            for outcome in range(1, len(source.states))
        ]

    def job(self, samples: int, seed: int, first: int = 0) -> PairedJob:
        """For the components. Each cause has histories of its own."""
        changes = [(Nominal(sources), samples) for sources in self.members.values()]
        counted = self.tabled if self.chances.parameters() else ()
        first += self.number << 44
        return PairedJob(samples, seed, self.fixed, changes, counted, samples, first)


class Sampled(NamedTuple):
    """A cause's run. Its changes are the components, then the failure modes, then the ``events``."""

    cause: Cause
    job: PairedJob
    tally: PairedTally
    events: list[Pinned]


class _Costs(NamedTuple):
    """The work of one history: its base run, that with the components' runs, and its removals."""

    base: float
    components: float
    removals: float
    wanted: int


def allowed(work: float) -> float:
    """That work, or less in proportion if the limit on work is below its default."""
    return work * min(1.0, affordable() / DEFAULT_EFFORT)


def step_work(program: Program) -> int:
    """The work of evaluating one step: its operators, the loop around them, and halving each Brownian path."""
    normals = (
        program.code.ops[::5].count(DISTRIBUTIONS["normal"]) / 2
    )  # The first step has its own.
    halvings = len(program.model.time.steps).bit_length()
    return len(program.code.values) + 50 + int(50 * normals * halvings)


def _costs(cause: Cause, seed: int, samples: int | None, workers: int | None) -> _Costs:
    size, weight = 16, step_work(cause.program)
    scanning = len(cause.members) * (1 + len(cause.sources) / 256)
    while True:
        tally = paired.run_paired(cause.program, cause.job(size, seed, _PILOT), workers)
        hits, spent = tally.bases[paired.HIT], tally.steps * weight + size * scanning
        if hits >= 50 or spent > allowed(_WORK) / 1000 or size >= (samples or _MOST_SAMPLES) / 200:
            break
        size *= 8
    wanted = min(_MOST_SAMPLES, max(DEFAULT_SAMPLES, _HITS * size / (hits + 0.5)))
    base, removals = (steps * weight / size for steps in (tally.base_steps, tally.removal_steps))
    return _Costs(base, spent / size - removals, removals, int(wanted))


def rounded(count: float) -> int:
    """A number of histories, down to two digits."""
    whole = max(_FEWEST, int(count))
    return whole - whole % int(10 ** (len(str(whole)) - 2))


def _sizes(costs: Sequence[_Costs]) -> list[int]:
    """The causes share the work equally, and one that needs less leaves the rest to the others."""
    sizes, left = [0] * len(costs), allowed(_WORK)
    order = sorted(range(len(costs)), key=lambda n: costs[n].wanted * costs[n].components)
    for done, n in enumerate(order):
        sizes[n] = rounded(min(costs[n].wanted, left / (len(costs) - done) / costs[n].components))
        left -= sizes[n] * costs[n].components
    return sizes


def _table_work(costs: _Costs, samples: int) -> float:
    return max(allowed(_LEAST_WORK), _SHARE * samples * costs.components)


def _forcing_cost(cause: Cause, forced: Sequence[Change], usual: float, seed: int) -> float:
    """The work of one history with each mode forced. It is far above the ``usual`` if no quiet steps are left to skip."""
    job = cause.job(1, seed, _PILOT)._replace(changes=[(own, 1) for own in forced], removing=0)
    measured = paired.run_paired(cause.program, job, 1).steps * step_work(cause.program)
    return measured if measured > _FAR * usual else usual


def _job(cause: Cause, costs: _Costs, samples: int, seed: int, events: list[Pinned]) -> PairedJob:
    def histories(cost: float) -> int:
        work = _table_work(costs, samples)
        return samples if cost * samples <= work else min(samples, rounded(work / cost))

    job = cause.job(samples, seed)
    changes: list[tuple[Change, int]] = list(job.changes)
    forced = [Forced(outcomes) for outcomes in cause.modes.values()]
    count = histories(_forcing_cost(cause, forced, len(forced) * costs.base, seed))
    changes += [(change, count) for change in forced]
    count = histories(len(events) * costs.base)
    changes += [(change, count) for change in events]
    return job._replace(changes=changes, removing=histories(costs.removals))


def sample_causes(
    causes: Sequence[Cause],
    samples: int | None,
    seed: int,
    workers: int | None,
    progress: Progress | None,
) -> list[Sampled]:
    """Run each cause, in ``samples`` histories or in as many as the default work allows."""
    costs = [_costs(cause, seed, samples, workers) for cause in causes]
    sizes = [samples] * len(causes) if samples else _sizes(costs)
    works = [size * own.components for size, own in zip(sizes, costs, strict=True)]
    listed = sum(cause.event_count for cause in causes) <= _MOST_EVENTS and all(
        cause.event_count * min(size, _FEWEST) * own.base <= _table_work(own, size)
        for cause, own, size in zip(causes, costs, sizes, strict=True)
    )
    runs: list[Sampled] = []

    def report(done: int, of: int) -> None:
        if progress:
            spent = math.fsum(works[: len(runs)]) + works[len(runs)] * done / of
            progress(int(sum(sizes) * spent / math.fsum(works)), sum(sizes))

    for cause, own, size in zip(causes, costs, sizes, strict=True):
        events = cause.events() if listed else []
        job = _job(cause, own, size, seed, events)
        tally = paired.run_paired(cause.program, job, workers, report)
        runs.append(Sampled(cause, job, tally, events))
    return runs
