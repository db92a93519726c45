"""A condition on one step, followed through the mission and beyond it, as a result.

All four figures come from the chain of ``solvers.long_run`` if the model has one. If it has none, or if a condition
or a rule weighs the histories, the mission's two come from the portfolio, as the states of ``forward`` do.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from dfm.analyses.coarse_steps import coarse_steps
from dfm.analyses.schedules import missed_steps
from dfm.engines.quantifier.figures import bounds_of, figures, shortfall
from dfm.lowering import slicing
from dfm.lowering.one_step import CONDITION, HOLDS, running_on, with_entries
from dfm.lowering.tops import anything, observing
from dfm.model.core import Core, Query, Top
from dfm.model.errors import LimitError, in_order, model_error
from dfm.model.expr import TRUE, negation
from dfm.model.interval import USABLE, Interval, Number, ends, relative_gap
from dfm.model.structure import Cone
from dfm.model.wording import argument, operation
from dfm.results.unavailability import Unavailability
from dfm.runtime.work import (
    EFFORT,
    PATIENT,
    ExceededError,
    TooBigError,
    unmetered,
)
from dfm.solvers import conditions, portfolio, scheduler
from dfm.solvers.long_run import clock
from dfm.solvers.long_run import figures as chains
from dfm.solvers.long_run.costs import AbsentError
from dfm.solvers.problem import Goal, Need
from dfm.solvers.solution import Solution

MISSION, BEYOND = ("mean", "entries"), ("long_run", "mean_time_to")
_ROUNDING = 1e-15
"""What adding and scaling a pair of bounds may lose."""


class Findings:
    """The figures so far, the reasons for those that are absent, and what else is to be said."""

    def __init__(self) -> None:
        self.numbers: dict[str, Number | None] = dict.fromkeys((*MISSION, *BEYOND))
        self.absent: dict[str, str] = {}
        self.methods: list[str] = []
        self.notes: list[str] = []

    def leave_out(self, names: tuple[str, ...], reason: str) -> None:
        """Give the reason for some figures."""
        self.absent |= dict.fromkeys(names, reason)

    def result(self, top: str, unit: str) -> Unavailability:
        """The record. Its notes begin with the reasons."""
        absent = {name: self.absent[name] for name in self.numbers if name in self.absent}
        reasons = []
        for reason in dict.fromkeys(absent.values()):
            *others, last = (name for name, own in absent.items() if own == reason)
            subject = f"{', '.join(others)} and {last} are" if others else f"{last} is"
            reasons.append(f"{subject} absent: {reason}")
        gap = max(relative_gap(number or 0.0) for number in self.numbers.values())
        return Unavailability(
            top=top,
            **figures(**self.numbers),
            unit=unit,
            method="; ".join(self.methods),
            exact=not gap,
            gap=gap or None,
            absent=absent or None,
            notes=(*reasons, *self.notes),
        )


def _scaled(number: Number, factor: float) -> Number:
    if isinstance(number, Interval):
        return number * Interval(factor * (1 - _ROUNDING), factor * (1 + _ROUNDING))
    return number * factor


def _too_big() -> str:
    if PATIENT.get():
        return f"the chain of states is too big for the work that this {argument('timeout')} allows"
    return f"the chain of states is too big for the default limit on work, which {argument('timeout')} replaces"


@contextmanager
def _excused(found: Findings, *names: str) -> Iterator[None]:
    """Make figures absent, with the reason, if the block cannot give them."""
    try:
        yield
    except AbsentError as error:
        found.leave_out(names, str(error))
    except TooBigError:
        found.leave_out(names, _too_big())
    except MemoryError:
        found.leave_out(names, "the chain of states does not fit in memory")


def _chain(model: Core, top: Top) -> chains.Figures:
    """Raises AbsentError unless the histories of the condition have one distribution, whenever the mission ends."""
    model, top = slicing.sliced(model, top)
    model = slicing.without_fixed(Query(model, "", TRUE)).model
    cone = Cone(model.nodes, [HOLDS])
    if free := dict.fromkeys(source.node for source in cone.sources if source.weights is None):
        raise AbsentError(conditions.absent("the condition", list(free)))
    for what, roots in (("the `given` condition", [top.given]), ("a `rule`", model.rules)):
        if shared := [s for s in Cone(model.nodes, roots).sources if s in cone.sources]:
            raise AbsentError(
                f"{what} selects among the mission's histories of '{shared[0].node}', and says "
                f"nothing of later ones; to set a state instead, use {argument('force')}"
            )
    model, checks = running_on(model, model.time._replace(end=model.time.start + clock.ENDLESS))
    return chains.Figures(model, HOLDS, checks)


def _sums(solution: Solution) -> tuple[Number | None, list[Number | None], list[str]]:
    """The probability at the first step, the sums over the later ones, and the free variables that they depend on."""
    _, holds, _, enters = solution.marginals()
    sums: list[Number | None] = []
    for column in (holds, enters):
        pairs = [ends(value) for value in column.values[1:] if value is not None]
        low, high = (math.fsum(pair[side] for pair in pairs) for side in (0, 1))
        is_known = len(pairs) == len(column.values) - 1
        sums.append((low if low == high else Interval(low, high)) if is_known else None)
    return holds.values[0], sums, list(dict.fromkeys([*holds.free, *enters.free]))


def _by_portfolio(found: Findings, model: Core, top: Top, goal: Goal) -> Number | None:
    """The mission's figures. Gives the probability at the first step."""
    condition = anything(top.given)._replace(place=top.place)
    model, enters = with_entries(model)
    groups = [(negation(test), test) for test in (HOLDS, enters)]
    solution = portfolio.solve(observing(model, condition, groups), Need.MARGINALS, goal)
    first, sums, free = _sums(solution)

    def gap() -> float:
        nonlocal first, sums
        first, sums, _ = _sums(solution)
        return max(relative_gap(own or 0.0) for own in sums)

    # The portfolio measures a gap against the curve's peak, and that of a sum may be wider.
    if not (solution.exact or solution.stopped) and goal.precision:
        try:
            unmetered(scheduler.tightened(solution, gap, goal.precision, EFFORT.get() / 4))
        except ExceededError as error:
            _answer_at(error)
            solution = solution.stopped_by(str(error))
    steps = len(model.time.steps) - 1
    for name, total, factor in zip(MISSION, sums, (1 / steps, 1.0), strict=True):
        if total is None:
            found.leave_out((name,), conditions.absent("the condition", free))
        else:
            found.numbers[name] = _scaled(total, factor)
    found.methods.append(f"mean and entries: {solution.method}")
    found.notes += shortfall(max(relative_gap(own or 0.0) for own in sums), goal, solution)
    return first


def _answer_at(error: ExceededError) -> None:
    """Keep what is in hand at a limit of time or memory, if that is allowed."""
    if error.final:
        raise error
    error.answered = True


def _beyond(found: Findings, chain: chains.Figures, model: Core, goal: Goal) -> None:
    """The two figures for which the clock runs on."""
    time, precision = model.time, 0.0 if goal.prefer_exact else goal.precision or 0.0

    def long_run() -> Number:
        share, is_positive = chain.long_run(precision)
        if share == 0 and is_positive:
            found.notes.append("the long-run share is above 0, but too small for floating point")
        return share

    def mean_time_to() -> Number:
        steps, can_hold = chain.mean_steps(precision)
        if steps == math.inf:
            why = "with a probability above 0 the condition" if can_hold else "the condition"
            found.notes.append(f"the mean time is infinite, because {why} never holds")
        return _scaled(steps, time.dt / time.unit.size)

    ways: list[Callable[[], Number]] = [long_run, mean_time_to]
    for position, (name, way) in enumerate(zip(BEYOND, ways, strict=True)):
        try:
            with _excused(found, name):
                number = way()
                if bounds_of(number) and goal.precision is None:
                    raise AbsentError(
                        f"only an interval was proved, which {argument('exact', True)} rules out"
                    )
                if ends(number)[1] == math.inf != ends(number)[0] or (
                    name == "long_run" and relative_gap(number) == math.inf
                ):
                    raise TooBigError
                found.numbers[name] = number
        except ExceededError as error:
            _answer_at(error)
            found.leave_out(BEYOND[position:], str(error))
            break
    if loose := [name for name in BEYOND if relative_gap(found.numbers[name] or 0.0) > precision]:
        found.notes.append(
            f"for {' and '.join(loose)}, the bounds of the iteration had not met within the work "
            f"allowed; {argument('timeout')} allows more"
        )


def _method(chain: chains.Figures) -> str:
    sizes, period = chain.sizes, chain.clock.period
    states = f"a Markov chain of {math.prod(sizes):,} state{'s' * (math.prod(sizes) > 1)}"
    if len(sizes) > 1:
        states = f"{len(sizes)} independent Markov chains, of {sum(sizes):,} states in all"
    return states + f", with a period of {period:,} steps" * (period > 1)


def _on_the_clock(model: Core, chain: chains.Figures) -> Iterator[str]:
    """What letting the clock run on has taken for granted."""
    cone, time = Cone(model.nodes, [HOLDS]), model.time
    for node in cone.nodes.values():
        if node.is_phases:
            last = (node.value.args[-1] if node.value.args else node.value).const
            named = "" if last is None else f", {node.state_of(last)},"
            yield f"the last phase of '{node.name}'{named} is taken to go on for ever"
    if chain.clock.since > time.end > time.start:
        what = "settles" if chain.clock.period == 1 else "begins to repeat"
        yield f"the clock {what} only at step {chain.clock.since}, after the mission's end, and is followed as it is written"
    for name in sorted(model.forced.intersection(cone.nodes)):
        if model.nodes[name].value.const is None:
            yield f"'{name}' is forced only at the steps that were named, and then follows its definition"
        else:
            yield f"'{name}' is forced at every step of the mission, and is taken to stay so for ever"


def _doubts(model: Core) -> list[str]:
    """Those of ``check``'s warnings that can make these figures wrong many times over."""
    read = Cone(model.nodes, [HOLDS]).nodes
    warnings = [*coarse_steps(model._replace(nodes=read)), *missed_steps(read.values(), model.time)]
    return [f"{own.message} ({own.place})" for own in in_order(warnings)]


def _require_chain(model: Core, top: Top, simulate: str) -> None:
    cone = Cone(model.nodes, [HOLDS, top.given, *model.rules])
    if reals := cone.sampled_reals():
        node = model.nodes[reals[0] or CONDITION]
        what = "a random real number" if node.hidden else f"the real-valued node '{node.name}'"
        message = f"this depends on {what}, so it has no exact answer"
        raise model_error(message, node.place, f"for an estimate, run: {simulate}")
    if len(model.time.steps) == 1 and not any(
        cone.depth[n] for n in cone.nodes if not cone.nodes[n].once
    ):
        raise model_error(
            "the model has one step, so there is no time to follow the condition through",
            top.place,
            f"give it steps, as in `time 0..1000 step 1 h`, or use {operation('probability')}; for PFDavg, ask an Open-PSA file itself",
        )


def unavailability(model: Core, top: Top, goal: Goal, simulate: str) -> Unavailability:
    """The figures of a model's ``CONDITION``, given that of the ``top``. ``simulate`` is the call to advise."""
    _require_chain(model, top, simulate)
    found, steps, chain = Findings(), len(model.time.steps) - 1, None
    first: Number | None = None
    with _excused(found, *BEYOND):
        chain = _chain(model, top)
    if chain and top.given is TRUE and not model.rules:
        with suppress(TooBigError, MemoryError):
            first, entries, held = chain.mission(steps)
            if steps:
                found.numbers |= {"mean": min(1.0, held / steps), "entries": entries}
    if not steps:
        found.leave_out(MISSION, "the model has no step after the first")
    elif first is None:
        try:
            first = _by_portfolio(found, model, top, goal)
        except LimitError as error:
            if not chain or isinstance(error, ExceededError):
                raise
            found.leave_out(MISSION, f"{error}; for an estimate, run: {simulate}")
    if chain:
        _beyond(found, chain, model, goal)
        if given := [name for name in BEYOND if found.numbers[name] is not None]:
            found.methods.append(f"{' and '.join(given)}: " * bool(found.methods) + _method(chain))
            found.notes += _on_the_clock(model, chain)
    if not found.methods:
        if all(number is None for number in found.numbers.values()):
            raise TooBigError
        assert chain
        found.methods.append(_method(chain))
    if found.numbers["mean_time_to"] not in (None, math.inf) and not model.time.unit.name:
        found.notes.append(f"the model has no unit of time, so a step counts as {model.time.dt:g}")
    if first is not None and ends(first)[0] > 0:
        chance = "" if ends(first)[0] >= 1 else f" with a probability of {ends(first)[0]:.3g}"
        found.notes.append(
            f"the condition already holds at the first step{chance}: that is no entry, and counts "
            "as a time of 0 in mean_time_to"
        )
    if any(relative_gap(found.numbers[name] or 0.0) > USABLE for name in MISSION):
        found.notes.append(f"for an estimate, run: {simulate}")
    found.notes += _doubts(model)
    return found.result(top.name, model.time.unit.name)
