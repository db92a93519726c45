"""The spread of a frequency over the uncertain parameters.

Invariant: a parameter's samples depend only on the seed and on its name. So in each sample it has one value, in
every term and in every rate.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from dfm.analyses import totals
from dfm.analyses.spread import bounded_spread
from dfm.analyses.uncertainty import NothingUncertainError, draw_parameters, uncertain_parameters
from dfm.api.arguments import Progress
from dfm.api.base import LoadedModel
from dfm.api.limits import bounded
from dfm.api.uncertainty import UncertaintyRun, sampled_parts
from dfm.lowering import frequencies
from dfm.lowering.frequencies import Term
from dfm.lowering.tops import lower
from dfm.model.core import Core
from dfm.model.errors import Diagnostic, model_error
from dfm.model.expr import compute_arrays, parameters_in
from dfm.model.interval import Interval, Number, relative_gap
from dfm.model.wording import argument
from dfm.results.probability import Probability, Spread
from dfm.solvers.problem import Goal, Need

_NEEDS = Need.VALUE | Need.REPEATS


def in_probability(model: LoadedModel, top: str) -> list[str]:
    """The uncertain parameters that feed the probability of a top event or a term."""
    try:
        return uncertain_parameters(lower(*model._asked(top)))
    except NothingUncertainError:
        return []


def _in_rates(core: Core, terms: Sequence[Term]) -> list[str]:
    names = parameters_in(term.rate for term in terms)
    return [name for name in names if core.parameters[name].distribution]


def in_frequency(model: LoadedModel, name: str) -> list[str]:
    """Those that feed a frequency. Raises if there are none."""
    terms = frequencies.terms(model._core, name)
    names = {own for term in terms for own in in_probability(model, term.top.name)}
    if used := sorted(names.union(_in_rates(model._core, terms))):
        return used
    hint = "declare one, as in `param p ~ lognormal(mean = 1e-3, ef = 3)`"
    message = f"{argument('uncertainty')}: no uncertain parameter feeds this frequency"
    raise NothingUncertainError([Diagnostic(message, None, hint)])


def with_spread(
    result: Probability,
    model: LoadedModel,
    goal: Goal,
    samples: int,
    seed: int,
    progress: Progress | None,
) -> Probability:
    """A result that has a frequency, and now its spread. Any spread of its probability is from the same samples."""
    core, terms = model._core, frequencies.terms(model._core, result.top)
    if frequencies.is_plain(core, result.top) and not _in_rates(core, terms):
        spread = result.uncertainty and _scaled(result.uncertainty, totals.rate_of(terms[0]))
        return result._replace(frequency_uncertainty=spread)
    if result.interval or (result.frequency is None and not result.frequency_bounds):
        note = "uncertainty: the frequency has no spread, because it could not be solved"
        return result._replace(notes=(*result.notes, note))
    used = ", ".join(in_frequency(model, result.top))
    notes = [f"uncertainty: {samples:,} Latin hypercube samples of {used}, with the seed {seed}"]
    sums: list[Number] = [0.0] * samples
    for term, rates in zip(terms, _rates(core, terms, samples, seed, notes), strict=True):
        with bounded(f"a smaller {argument('uncertainty')}"):
            run = UncertaintyRun(term.top.name, _NEEDS, goal, samples, seed)
            chances = _chances(model, run, progress, notes)
        sums = [own + p * rate for own, p, rate in zip(sums, chances, rates, strict=True)]
    spread, gap = bounded_spread(sums), result.gap
    if spread.bounds:
        notes.append(
            "uncertainty: the bounds hold for these samples, and leave out the error of sampling"
        )
        main = [own for name, own in spread.bounds.items() if name in ("mean", "p05", "p50", "p95")]
        gap = max([gap or 0, *(relative_gap(Interval(*own)) for own in main)])
    earlier = [note for note in result.notes if "Latin hypercube samples of" not in note]
    return result._replace(
        frequency_uncertainty=spread,
        exact=result.exact and not spread.bounds,
        gap=gap,
        notes=tuple(dict.fromkeys([*earlier, *notes])),
    )


def _chances(
    model: LoadedModel, run: UncertaintyRun, progress: Progress | None, notes: list[str]
) -> list[Number]:
    """A term's probability in each sample. Notes on what was adjusted are added."""
    solution = model._solve(run.top, run.needs, run.goal)
    if (value := solution.value()) is None:  # Its rate is 0, but only at the point values.
        raise model_error(f"{argument('uncertainty')}: '{run.top}' has no probability")
    if not in_probability(model, run.top or ""):
        return [value] * run.samples
    parts = sampled_parts(model, solution, run, progress)
    notes += parts[0].notes[1:]
    return [value for part in parts for value in part.values]


def _rates(
    core: Core, terms: Sequence[Term], samples: int, seed: int, notes: list[str]
) -> list[list[float]]:
    """Each term's rate in each sample. In Open-PSA, one below 0 counts as 0, and a note is added."""
    formulas = totals.rates_as_formulas(core, terms)
    (table,) = formulas.with_values(draw_parameters(core, samples, seed), compute_arrays)
    found = []
    for term, column in zip(terms, table[formulas.sources[0]], strict=True):
        rates: Any = np.broadcast_to(column, samples)
        name, below = term.initiator.name, int((rates < 0).sum())
        if not np.isfinite(rates).all() or (below and not core.clips):
            message = f"in some samples the frequency of '{name}' is negative, or not a number"
            raise model_error(message, term.initiator.place, "bound it with max(..., 0)")
        if below:
            notes.append(
                f"uncertainty: in {below:,} of the {samples:,} samples the frequency of {name} was below 0, and counts as 0"
            )
        found.append(np.maximum(rates, 0).tolist())
    return found


def _scaled(spread: Spread, rate: float) -> Spread:
    changes: dict[str, Any] = {}
    for name, own in vars(spread).items():
        if isinstance(own, float):
            changes[name] = own * rate
        elif isinstance(own, dict):
            changes[name] = {key: (low * rate, high * rate) for key, (low, high) in own.items()}
    return spread._replace(**changes)
