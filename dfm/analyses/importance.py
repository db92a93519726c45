"""What matters most: by basic event, by component and by parameter.

One backward pass gives the top's probability for every state of every variable, and from those every
event's measures and every derivative. A component takes one more evaluation.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dfm.analyses.derivatives import differentiate, slope_of
from dfm.analyses.probability import remarks
from dfm.analyses.tuning import shaping_parameters
from dfm.engines.compile.plan import GIVEN, JOINT
from dfm.engines.naming import literal
from dfm.engines.quantify import Solution
from dfm.model.core import Source, Variable
from dfm.model.expr import TRUE
from dfm.results import (
    ComponentImportance,
    EventImportance,
    Importance,
    ModeImportance,
    ParameterImportance,
)

_DEFINITIONS = (
    "Fussell-Vesely is the fractional risk reduction, 1 - P(top | not event) / P(top); "
    "RAW is P(top | event) / P(top); RRW is P(top) / P(top | not event)"
)


def _ratio(part: float | None, whole: float | None) -> float | None:
    if part is None or whole is None or not (part or whole):
        return None
    return part / whole if whole else math.copysign(math.inf, part)


class _Split(NamedTuple):
    """A variable's probabilities, and by its state the chances of top and condition, and condition.

    Each of those two is a part that all states share, and a part for each state.
    """

    weights: Sequence[float]
    joint: tuple[float, list[float]]
    given: tuple[float, list[float]] | None

    def top_given(self, mix: Sequence[float]) -> float | None:
        """P(top | condition) if the variable had these probabilities."""
        joint = self.joint[0] + _dot(mix, self.joint[1])
        return _ratio(joint, self.given[0] + _dot(mix, self.given[1])) if self.given else joint

    def change(self, to: Sequence[float], base: Sequence[float]) -> float | None:
        """The difference of two of those. Without a condition, the shared part cancels exactly."""
        if self.given is None:
            return _dot(to, self.joint[1]) - _dot(base, self.joint[1])
        high, low = self.top_given(to), self.top_given(base)
        return None if high is None or low is None else high - low


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    return sum([x * y for x, y in zip(a, b, strict=True)])


def _only(size: int, state: int) -> tuple[float, ...]:
    return tuple([float(other == state) for other in range(size)])


def importance(solution: Solution, limit: int | None = None) -> Importance:
    """All three tables, each with the largest effect first. ``limit`` shortens that of the events."""
    top = solution.probability()
    notes = [_DEFINITIONS, *remarks(solution, top)]
    name, chances = solution.query.name, solution.chances
    if top is None:
        return Importance(
            top=name, probability=None, events=(), components=(), parameters=(), notes=tuple(notes)
        )
    given = None if solution.query.given is TRUE else solution.by_state(GIVEN)
    splits = {
        variable: _Split(
            chances.tables[chances.kind_at(variable[1])][variable[0]],
            joint,
            (given and given[variable]) or None,
        )
        for variable, joint in solution.by_state(JOINT).items()
        if variable[0].weights is not None
    }
    events = _events(solution, splits, top)
    if limit is not None and limit < len(events):
        notes.append(
            f"the first {limit:,} of {len(events):,} events are listed; see --limit and --all"
        )
    parameters = _parameters(solution, splits, top)
    if shaping := [row.parameter for row in parameters if row.derivative is None]:
        notes.append(f"no derivative exists for {', '.join(shaping)}; use --sweep")
    return Importance(
        top=name,
        probability=top,
        events=tuple(events[:limit]),
        components=_components(solution, splits, top),
        parameters=parameters,
        notes=tuple(notes),
    )


def _events(
    solution: Solution, splits: Mapping[Variable, _Split], top: float
) -> list[EventImportance]:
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
            reduction = split.change(split.weights, absent)
            if split.given is None and birnbaum is not None:
                reduction = split.weights[state] * birnbaum
            named = literal(solution.query.model, source, time, state)
            events.append(
                EventImportance(
                    **vars(named),
                    probability=split.weights[state],
                    birnbaum=birnbaum,
                    fussell_vesely=_ratio(reduction, top),
                    raw=_ratio(split.top_given(present), top),
                    rrw=_ratio(top, split.top_given(absent)),
                )
            )
    events.sort(
        key=lambda e: (-float(f"{e.fussell_vesely or 0:.10e}"), e.node, e.time or 0, e.row or 0)
    )
    return events


def _components(
    solution: Solution, splits: Mapping[Variable, _Split], top: float
) -> tuple[ComponentImportance, ...]:
    variables: dict[Source, list[Variable]] = {}
    for variable in splits:
        variables.setdefault(variable[0], []).append(variable)

    def forced(states: Mapping[Source, int]) -> float | None:
        (source, state), *others = states.items()
        if not others and len(variables[source]) == 1:
            return splits[variables[source][0]].top_given(_only(len(source.states), state))
        fixed = {source: _only(len(source.states), state) for source, state in states.items()}
        return solution.evaluate([table | fixed for table in solution.chances.tables])

    members: dict[str, list[Source]] = {}
    modes: dict[tuple[str, str], dict[Source, int]] = {}
    for source in variables:
        instance = solution.query.model.nodes[source.node].instance
        owners = [
            instance[:n] for n in range(1, len(instance) + 1) if instance[n : n + 1] in ("", ".")
        ]
        for owner in (*owners, source.node):
            members.setdefault(owner, []).append(source)
        for state, name in enumerate(source.states[1:], 1):
            modes.setdefault((source.node, name), {})[source] = state
    worths: dict[str, list[ModeImportance]] = {}
    for (node, name), states in modes.items():
        worths.setdefault(node, []).append(
            ModeImportance(node=node, state=name, raw=_ratio(forced(states), top))
        )
    rows = []
    for owner, sources in members.items():
        risk = forced(dict.fromkeys(sources, 0))
        reduction = None if risk is None else top - risk
        if len(sources) == 1 and len(variables[sources[0]]) == 1:
            split = splits[variables[sources[0]][0]]
            reduction = split.change(split.weights, _only(len(split.weights), 0))
        rows.append(
            ComponentImportance(
                component=owner,
                risk_if_nominal=risk,
                fussell_vesely=_ratio(reduction, top),
                rrw=_ratio(top, risk),
                modes=tuple(
                    mode for n in dict.fromkeys(s.node for s in sources) for mode in worths[n]
                ),
            )
        )
    return tuple(
        sorted(rows, key=lambda row: (-float(f"{row.fussell_vesely or 0:.10e}"), row.component))
    )


def _parameters(
    solution: Solution, splits: Mapping[Variable, _Split], top: float
) -> tuple[ParameterImportance, ...]:
    chances = solution.chances
    gradient: dict[tuple[int, Source], list[float]] = {}
    for (source, time), split in splits.items():
        sums = gradient.setdefault((chances.kind_at(time), source), [0.0] * len(source.states))
        joint, given = split.joint[1], split.given[1] if split.given else [0.0] * len(sums)
        scale = split.given[0] + _dot(split.weights, given) if split.given else 1.0
        for state in range(1, len(sums)):  # What a state gains, the nominal one loses.
            sums[state] += (joint[state] - joint[0] - top * (given[state] - given[0])) / scale
    shaping, rows = shaping_parameters(solution.query), []
    for name in chances.parameters():
        parameter = solution.query.model.parameters[name]
        value, slope = parameter.expr.const or 0.0, math.nan
        if name not in shaping:
            tables = chances.with_values({name: (value, 1.0)}, differentiate)
            slope = sum(
                _dot(sums, [slope_of(weight) for weight in tables[kind][source]])
                for (kind, source), sums in gradient.items()
            )
        rows.append(
            ParameterImportance(
                parameter=name,
                value=float(f"{value / parameter.unit.size:.15g}"),
                unit=parameter.unit.name,
                derivative=None if math.isnan(slope) else slope * parameter.unit.size,
                elasticity=None if math.isnan(slope) else _ratio(slope * value, top),
            )
        )
    return tuple(sorted(rows, key=lambda row: (-abs(row.elasticity or 0), row.parameter)))
