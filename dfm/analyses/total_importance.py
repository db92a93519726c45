"""What matters most to a frequency, which is a sum of rates times probabilities.

Method: each term is solved by itself. The frequency under any change is the same sum of the terms' probabilities
under that change, and the measures of ``importance`` follow from those as they do for one probability.

Invariant: the terms are lowered from one model, so an event that several of them read is one variable.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dfm.analyses import importance as measures
from dfm.analyses.totals import (
    added,
    contributions,
    frequency_fields,
    rate_of,
    rates_as_formulas,
    weighed,
)
from dfm.engines.quantifier.derivatives import ParameterDerivatives
from dfm.engines.quantifier.figures import shortfall
from dfm.engines.quantifier.tunable import structural_parameters
from dfm.lowering.frequencies import Term
from dfm.model.chance import Probabilities
from dfm.model.core import Core, Variable
from dfm.model.interval import Number, relative_gap
from dfm.results.importance import Importance
from dfm.solvers.conditions import absent
from dfm.solvers.problem import Goal
from dfm.solvers.solution import Solution

DEFINITIONS = (
    "the measures are of the frequency F, per year: Fussell-Vesely is the fractional risk reduction, "
    "1 - F(not event) / F; RAW is F(event) / F; RRW is F / F(not event); Birnbaum is F(event) - F(not event)"
)


class _Solved(NamedTuple):
    """A term, with its probability and how each variable splits it."""

    term: Term
    solution: Solution
    value: Number
    splits: Mapping[Variable, measures.Split]


class _Weighed(NamedTuple):
    """A variable's splits in the terms that read it, and the frequency of the ``rest``."""

    weights: Sequence[float]
    parts: Sequence[tuple[Term, measures.Split]]
    rest: Number | None

    @property
    def is_linear(self) -> bool:
        return all(split.is_linear for _, split in self.parts)

    @property
    def most(self) -> float:
        return sum(rate_of(term) for term, _ in self.parts)

    def top_given(self, mix: Sequence[float]) -> Number | None:
        return added([self.rest, *(weighed(term, own.top_given(mix)) for term, own in self.parts)])

    def change(self, to: Sequence[float], base: Sequence[float]) -> Number | None:
        return added(weighed(term, own.change(to, base)) for term, own in self.parts)


def importance(
    model: Core,
    name: str,
    terms: Sequence[tuple[Term, Solution]],
    starts: Sequence[Number | None],
    limit: int | None,
    goal: Goal,
) -> Importance:
    """The tables of ``importance.importance``, and one of the initiators. ``starts`` is as for ``contributions``."""
    solved, notes = list[_Solved](), [DEFINITIONS]
    for term, solution in terms:
        if not (solution.exact or solution.stopped):
            measures.sharpen(solution, goal)
        if (value := solution.value()) is None:
            notes.append(absent(f"what follows {term.initiator.name}", solution.free))
            empty = Importance(top=name, probability=None, events=(), components=(), parameters=())
            return empty._replace(notes=tuple(notes))
        solved.append(_Solved(term, solution, value, measures.splits_of(solution)))
    whole = added(weighed(own.term, own.value) for own in solved) or 0.0
    splits, precision = _weighed_splits(solved), goal.precision or 0

    def under(fixed: Probabilities, allowance: float, faulty: bool) -> Number | None:
        return added(
            _under(own, fixed, precision, allowance / len(solved), faulty) for own in solved
        )

    events = measures.event_rows(model, splits, whole)
    listed, shortening = measures.shortened(events, limit)
    parameters = measures.parameter_rows(model, _slopes(model, solved), whole)
    structural = {n for own in solved for n in structural_parameters(own.solution.query)}
    components = measures.component_rows(model, splits, whole, precision, under)
    initiators = contributions([own.term for own in solved], [own.value for own in solved], starts)
    notes += shortening + measures.on_parameters(parameters, structural)
    notes += measures.on_components(components, splits)
    for own in solved:
        remarks = shortfall(relative_gap(own.value), goal, own.solution)
        notes += [f"after {own.term.initiator.name}: {remark}" for remark in remarks]
    rows = [*events, *components, *parameters, *(mode for row in components for mode in row.modes)]
    gap = relative_gap(whole)
    return Importance(
        top=name,
        probability=None,
        events=listed,
        components=components,
        parameters=parameters,
        exact=not (gap or any(vars(row)["bounds"] for row in rows)),
        gap=gap or None,
        notes=tuple(notes),
        initiators=initiators,
        **frequency_fields(whole),
    )


def _weighed_splits(solved: Sequence[_Solved]) -> dict[Variable, _Weighed]:
    found = {}
    for variable in dict.fromkeys(variable for own in solved for variable in own.splits):
        parts = [(own.term, own.splits[variable]) for own in solved if variable in own.splits]
        rest = added(weighed(own.term, own.value) for own in solved if variable not in own.splits)
        found[variable] = _Weighed(parts[0][1].weights, parts, rest)
    return found


def _under(
    own: _Solved, fixed: Probabilities, precision: float, allowance: float, faulty: bool
) -> Number | None:
    """A term's frequency with other probabilities for some sources."""
    known = own.solution.chances.tables[0]
    if read := {source: row for source, row in fixed.items() if source in known}:
        return weighed(own.term, measures.under(own.solution, read, precision, allowance, faulty))
    return weighed(own.term, own.value)


def _slopes(model: Core, solved: Sequence[_Solved]) -> dict[str, Number | None]:
    """The frequency's derivative by each parameter, by the product rule."""
    parts: dict[str, list[Number | None]] = {}
    for own in solved:
        for name, slope in measures.slopes_of(own.solution, own.splits, own.value).items():
            parts.setdefault(name, []).append(weighed(own.term, slope))
    rates = rates_as_formulas(model, [own.term for own in solved])
    derivatives = ParameterDerivatives(rates)
    for name in rates.parameters():
        (slopes,) = derivatives.by(name).values()
        parts.setdefault(name, []).extend(
            own.value * slope if math.isfinite(slope) else None
            for own, slope in zip(solved, slopes, strict=True)
        )
    structural = {name for own in solved for name in structural_parameters(own.solution.query)}
    return {name: None if name in structural else added(own) for name, own in parts.items()}
