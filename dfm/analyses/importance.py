"""What matters most: by basic event, by component and by parameter.

One backward pass gives the top's probability for every state of every variable, and from those every
event's measures and every derivative. A component takes one more evaluation. The measures are the
standard ones: Birnbaum, Fussell-Vesely, risk achievement worth (RAW) and risk reduction worth (RRW).

Where the solution gives intervals, the same formulas run in interval arithmetic. A fault that is forced
leads to states that were too unlikely to explore, so those evaluations get a search of their own.

Invariant: the constants below decide only how narrow an interval gets, and never whether it holds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

from dfm.analyses.components import members_of, modes_of, whole_of
from dfm.circuits.plan import GIVEN, JOINT
from dfm.engines.naming import literal
from dfm.engines.quantifier.derivatives import ParameterDerivatives
from dfm.engines.quantifier.figures import figure, figures, ratio, shortfall
from dfm.engines.quantifier.probability import remarks
from dfm.engines.quantifier.tunable import structural_parameters
from dfm.lowering.ccf import ALONE
from dfm.model.chance import Probabilities
from dfm.model.core import Core, Variable
from dfm.model.expr import TRUE, Source
from dfm.model.interval import Interval, Number, ends, relative_gap, within
from dfm.model.wording import argument, operation
from dfm.results.folding import event_shape, leading
from dfm.results.importance import (
    ComponentImportance,
    EventImportance,
    Importance,
    ModeImportance,
    ParameterImportance,
)
from dfm.results.record import Bounds
from dfm.runtime.work import ExceededError, affordable, report, unmetered
from dfm.solvers.problem import EXACT, Goal
from dfm.solvers.scheduler import tightened
from dfm.solvers.solution import Solution

_SHARPER = 1e-3
"""The measures are differences, so the top event's gap is first narrowed to this part of the goal.
Less proves more digits of small measures, and explores more states. It is a judgement.
"""
_SHARPENING, _FORCING = 1 / 8, 1 / 3
"""The parts of the work that go to that, and to all the forced evaluations together. The first
narrows every measure, and the second only those of components. They are judgements.
"""
_READING, _SLOPES, _GROWTH = 1 / 2, 40, 3
"""The part of the work that is kept for reading the measures off the solution; and estimates of
what a signal's derivatives cost in evaluations, and of how much dearer a round of tightening makes
one. They stop the tightening before the solution is too big to read. They are judgements.
"""
DEFINITIONS = (
    "Fussell-Vesely is the fractional risk reduction, 1 - P(top | not event) / P(top); "
    "RAW is P(top | event) / P(top); RRW is P(top) / P(top | not event)"
)


class Effects(Protocol):
    """How a figure, which is a probability or a frequency, depends on one variable."""

    @property
    def weights(self) -> Sequence[float]:
        """The variable's own probabilities."""

    @property
    def is_linear(self) -> bool:
        """Whether the figure is linear in them."""

    @property
    def most(self) -> float:
        """The most by which the variable can change it."""

    def top_given(self, mix: Sequence[float]) -> Number | None:
        """The figure if the variable had these probabilities."""

    def change(self, to: Sequence[float], base: Sequence[float]) -> Number | None:
        """The difference of two of those."""


Under = Callable[[Probabilities, float, bool], Number | None]
"""The figure with other probabilities for some sources, as ``under`` gives it for an allowance of work."""


class Split(NamedTuple):
    """A variable's probabilities, and by its state the chances of top and condition, and condition.

    Each of those two is a part that all states share, and a part for each state.
    """

    weights: Sequence[float]
    joint: tuple[float, Sequence[Number]]
    given: tuple[float, Sequence[Number]] | None

    @property
    def is_linear(self) -> bool:
        return self.given is None

    @property
    def most(self) -> float:
        return 1

    def top_given(self, mix: Sequence[float]) -> Number | None:
        """P(top | condition) if the variable had these probabilities."""
        joint = self.joint[0] + _dot(mix, self.joint[1])
        value = ratio(joint, self.given[0] + _dot(mix, self.given[1])) if self.given else joint
        return within(value, Interval(0, 1)) if isinstance(value, Interval) else value

    def change(self, to: Sequence[float], base: Sequence[float]) -> Number | None:
        """The difference of two of those. Without a condition, what they share cancels exactly."""
        if self.given is None:
            nominal, *faulty = self.joint[1]
            shifts = [more - less for more, less in zip(to[1:], base[1:], strict=True)]
            return _dot(shifts, [part - nominal for part in faulty])
        high, low = self.top_given(to), self.top_given(base)
        return None if high is None or low is None else high - low


def _dot(a: Sequence[float], b: Sequence[Number]) -> Number:
    return sum([x * y for x, y in zip(a, b, strict=True)])


def _least(value: float | None, bounds: Mapping[str, Bounds] | None, name: str) -> float:
    """What a row is ranked by: a field's value, or the least size that it is proved to have."""
    if value is None and bounds and name in bounds:
        value = max(bounds[name][0], min(0.0, bounds[name][1]))
    return float(f"{value or 0:.10e}")


def _only(size: int, state: int) -> tuple[float, ...]:
    return tuple([float(other == state) for other in range(size)])


def importance(solution: Solution, limit: int | None = None, goal: Goal = EXACT) -> Importance:
    """All three tables, each with the largest effect first. ``limit`` shortens that of the events."""
    if not (solution.exact or solution.stopped):
        sharpen(solution, goal)
    top = solution.value()
    notes = [DEFINITIONS, *remarks(solution, top)]
    name = solution.query.name
    if top is None:
        return Importance(
            top=name, probability=None, events=(), components=(), parameters=(), notes=tuple(notes)
        )
    splits = splits_of(solution)
    model, precision = solution.query.model, goal.precision or 0
    events = event_rows(model, splits, top)
    listed, shortening = shortened(events, limit)
    notes += shortening
    parameters = parameter_rows(model, slopes_of(solution, splits, top), top)
    notes += on_parameters(parameters, structural_parameters(solution.query))
    components = component_rows(
        model,
        splits,
        top,
        precision,
        lambda fixed, allowance, faulty: under(solution, fixed, precision, allowance, faulty),
    )
    notes += on_components(components, splits)
    gap = relative_gap(top)
    if solution.stopped and gap <= (goal.precision or 0):
        notes.append(f"some measures have wider bounds than they need: {solution.stopped}")
    rows = [*events, *components, *parameters, *(mode for row in components for mode in row.modes)]
    return Importance(
        top=name,
        probability=figure(top),
        events=listed,
        components=components,
        parameters=parameters,
        exact=not (gap or any(vars(row)["bounds"] for row in rows)),
        bounds=ends(top),
        gap=gap or None,
        notes=(*notes, *shortfall(gap, goal, solution)),
    )


def on_parameters(rows: Iterable[ParameterImportance], structural: Iterable[str]) -> list[str]:
    """The note on those that have no derivative."""
    lacking = [row.parameter for row in rows if row.derivative is None and not row.bounds]
    lacking = list(dict.fromkeys([*lacking, *sorted(structural)]))
    return [
        f"no derivative is given for {some(lacking)}: each sets a size, a threshold, an integral or "
        f"a node's value, or is at a jump; use {operation('sweep')}"
    ] * bool(lacking)


def on_components(rows: Iterable[ComponentImportance], variables: Iterable[Variable]) -> list[str]:
    """The ``cautions`` that hold for these rows."""
    lowering = any(_least(row.fussell_vesely, row.bounds, "fussell_vesely") < -1e-9 for row in rows)
    return cautions((source for source, _ in variables), lowering)


def event_names(model: Core, source: Source, step: int, outcome: int) -> dict[str, Any]:
    """The fields by which a row names its basic event."""
    named = literal(model, source, step, outcome)
    return {name: getattr(named, name) for name in "node time state row when label elapsed".split()}


def shortened(
    events: Sequence[EventImportance], limit: int | None
) -> tuple[tuple[EventImportance, ...], list[str]]:
    """The first events, and a note if they are not all."""
    listed = tuple(events[n] for n in leading(map(event_shape, events), limit))
    note = f"{'the first ' * (len(listed) == limit)}{len(listed):,} of {len(events):,} events are listed; see {argument('limit')} and {argument('limit', None)}"
    return listed, [note] * (len(listed) < len(events))


def sharpen(solution: Solution, goal: Goal) -> None:
    """Narrow the top event's interval beyond the goal, while the measures stay cheap enough to read."""
    readings = sum(len(source.states) for source in solution.chances.sources)
    readings += _SLOPES * (1 if solution.query.given is TRUE else 2)
    dearest = affordable() * _READING / readings / _GROWTH
    _tighten(solution, (goal.precision or 0) * _SHARPER, affordable() * _SHARPENING, dearest)


def splits_of(solution: Solution) -> dict[Variable, Split]:
    """For each random variable, the top event and its condition by that variable's state."""
    chances = solution.chances
    given = None if solution.query.given is TRUE else solution.by_state(GIVEN)
    return {
        variable: Split(
            chances.tables[chances.kind_at(variable[1])][variable[0]],
            joint,
            (given and given[variable]) or None,
        )
        for variable, joint in solution.by_state(JOINT).items()
        if variable[0].weights is not None
    }


def some(names: Sequence[str]) -> str:
    """The first names, for a note."""
    return ", ".join(names[:20]) + f" and {len(names) - 20:,} more" * (len(names) > 20)


def cautions(sources: Iterable[Source], lowering: bool) -> list[str]:
    """Where a component's row does not mean what its name suggests. ``lowering`` is for one that helps."""
    notes = []
    if any(source.when == ALONE or source.shared for source in sources):
        notes.append(
            "the row of a common cause group's member is for its failures alone, since the shared ones "
            f"have rows of their own; {argument('force')} on a member replaces both"
        )
    if lowering:
        notes.append(
            "a component with a negative Fussell-Vesely has draws that lower the risk, such as repairs, or failures that the top event rules out; "
            "with all of it nominal, those are switched off too"
        )
    return notes


def _tighten(
    solution: Solution, precision: float, allowance: float, dearest: float = math.inf
) -> None:
    """It also stops when an evaluation costs the ``dearest``, or at the limit of time or memory."""

    def gap() -> float:
        if solution.evaluation_work > dearest:
            return 0.0
        return relative_gap(solution.evaluate() or 0.0)

    try:
        unmetered(tightened(solution, gap, precision, allowance))
    except ExceededError as error:
        if error.final:
            raise
        error.answered, solution.stopped = True, str(error)


def under(
    solution: Solution, fixed: Probabilities, precision: float, allowance: float, faulty: bool
) -> Number | None:
    """The top event's probability with other probabilities for some sources.

    What has been explored says little about a ``faulty`` system, so for one it is read only if that is cheap.
    """
    if solution.exact:
        return solution.evaluate_with(fixed)
    skipped = faulty and not solution.stopped and solution.evaluation_work > allowance / 4
    value = Interval(0, 1) if skipped else solution.evaluate_with(fixed)
    if value is None or relative_gap(value) <= precision or solution.stopped:
        return value
    other = solution.with_tables([table | fixed for table in solution.chances.tables])
    _tighten(other, precision, allowance)
    own, solution.stopped = other.evaluate(), other.stopped
    return None if own is None else within(own, value)


def event_rows(
    model: Core, splits: Mapping[Variable, Effects], top: Number
) -> list[EventImportance]:
    """The measures of each basic event, with the largest effect first."""
    events = []
    for (source, time), split in splits.items():
        size = len(source.states)
        for state in range(1, size):
            others = [
                0.0 if other == state else weight for other, weight in enumerate(split.weights)
            ]
            total = sum(others)
            absent = [weight / total for weight in others] if total else _only(size, 0)
            present = _only(size, state)
            birnbaum = split.change(present, absent)
            birnbaum = birnbaum and within(birnbaum, Interval(-split.most, split.most))
            reduction = split.change(split.weights, absent)
            if split.is_linear and birnbaum is not None:
                reduction = split.weights[state] * birnbaum
            events.append(
                EventImportance(
                    **event_names(model, source, time, state),
                    probability=split.weights[state],
                    **figures(
                        birnbaum=birnbaum,
                        fussell_vesely=ratio(reduction, top),
                        raw=ratio(split.top_given(present), top),
                        rrw=ratio(top, split.top_given(absent)),
                    ),
                )
            )
    events.sort(
        key=lambda e: (
            -_least(e.fussell_vesely, e.bounds, "fussell_vesely"),
            e.node,
            e.time or 0,
            e.row or 0,
        )
    )
    return events


def component_rows(
    model: Core,
    splits: Mapping[Variable, Effects],
    top: Number,
    precision: float,
    figure_under: Under,
) -> tuple[ComponentImportance, ...]:
    """Those of each component and its failure modes."""
    variables: dict[Source, list[Variable]] = {}
    for variable in splits:
        variables.setdefault(variable[0], []).append(variable)

    @cache
    def forced(*states: tuple[Source, int]) -> Number | None:
        (source, state), *others = states
        if not others and len(variables[source]) == 1:
            value = splits[variables[source][0]].top_given(_only(len(source.states), state))
            if relative_gap(value or 0.0) <= precision:
                return value
        fixed = {source: _only(len(source.states), state) for source, state in states}
        allowance = affordable() * _FORCING / max(1, len(modes))
        return figure_under(fixed, allowance, state > 0)

    members, modes = members_of(model, variables), modes_of(variables)
    worths: dict[str, list[ModeImportance]] = {}
    for done, ((node, name), states) in enumerate(modes.items()):
        report("forcing each failure mode", affordable() * done / len(modes))
        worths.setdefault(node, []).append(
            ModeImportance(
                node=node, state=name, **figures(raw=ratio(forced(*states.items()), top))
            )
        )
    rows, outermost = [], dict[frozenset[Source], str]()
    for owner, sources in members.items():
        risk = forced(*((source, 0) for source in sources))
        reduction = None if risk is None else top - risk
        if len(sources) == 1 and len(variables[sources[0]]) == 1:
            split = splits[variables[sources[0]][0]]
            reduction = split.change(split.weights, _only(len(split.weights), 0))
        rows.append(
            ComponentImportance(
                component=owner,
                **figures(
                    risk_if_nominal=risk,
                    fussell_vesely=ratio(reduction, top),
                    rrw=ratio(top, risk),
                ),
                modes=tuple(
                    mode
                    for node in dict.fromkeys(source.node for source in sources)
                    for mode in worths.get(node, ())
                ),
                part_of=whole_of(owner, model.nodes[sources[0].node]),
                repeats=outermost.setdefault(frozenset(sources), owner) != owner,
            )
        )
    return tuple(
        sorted(
            rows,
            key=lambda row: (
                -_least(row.fussell_vesely, row.bounds, "fussell_vesely"),
                row.component,
            ),
        )
    )


def slopes_of(
    solution: Solution, splits: Mapping[Variable, Split], top: Number
) -> dict[str, Number | None]:
    """The derivative by each parameter that a probability reads; None where there is none."""
    chances = solution.chances
    gradient: dict[tuple[int, Source], list[Number]] = {}
    for (source, time), split in splits.items():
        sums = gradient.setdefault((chances.kind_at(time), source), [0.0] * len(source.states))
        joint, given = split.joint[1], split.given[1] if split.given else [0.0] * len(sums)
        scale = split.given[0] + _dot(split.weights, given) if split.given else 1.0
        for state in range(1, len(sums)):  # What a state gains, the nominal one loses.
            sums[state] += (joint[state] - joint[0] - top * (given[state] - given[0])) / scale
    structural, derivatives = structural_parameters(solution.query), ParameterDerivatives(chances)
    found: dict[str, Number | None] = dict.fromkeys(chances.parameters())
    for name in found:
        if name not in structural:
            moved = {key: own for key, own in derivatives.by(name).items() if key in gradient}
            slopes = [one for own in moved.values() for one in own]
            if all(map(math.isfinite, slopes)):
                found[name] = 0.0 + _dot(slopes, [one for key in moved for one in gradient[key]])
    return found


def parameter_rows(
    model: Core, slopes: Mapping[str, Number | None], top: Number
) -> tuple[ParameterImportance, ...]:
    """Each derivative in its parameter's own unit, and as an elasticity."""
    rows = []
    for name, slope in slopes.items():
        parameter = model.parameters[name]
        value = parameter.expr.const or 0.0
        rows.append(
            ParameterImportance(
                parameter=name,
                value=float(f"{value / parameter.unit.size:.15g}"),
                unit=parameter.unit.name,
                **figures(
                    derivative=None if slope is None else slope * parameter.unit.size,
                    elasticity=None if slope is None else ratio(slope * value, top),
                ),
            )
        )
    return tuple(
        sorted(
            rows,
            key=lambda row: (-abs(_least(row.elasticity, row.bounds, "elasticity")), row.parameter),
        )
    )
