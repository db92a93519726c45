"""What a table assumes, and what it may have missed."""

from __future__ import annotations

import math
from collections.abc import Iterator

from dfm.tabulation.discretisation import Discretisation, Interval, is_number
from dfm.tabulation.evaluation import Evaluation

_RISK = 0.05


def missable(samples: int) -> float:
    """The share of an outcome that so many samples all miss at most one time in twenty."""
    return -math.expm1(math.log(_RISK) / samples)


def notes_of(run: Evaluation) -> Iterator[str]:
    """The notes of the result."""
    request, sampled = run.request, [own.node for own in run.inputs if own.has_intervals]
    if sampled or request.stochastic:
        which = "each combination" + " with an interval" * (not request.stochastic)
        error = f", and a probability has a standard error of at most {0.5 / math.sqrt(request.samples):.2g}"
        yield (
            f"{which} was sampled {request.samples:,} time{'s' * (request.samples > 1)}, with the seed {request.seed}; "
            f"an outcome with a share below {100 * missable(request.samples):.2g} % "
            f"of a combination may be missing (95 % confidence){error * (not request.choice)}"
        )
    if sampled and not request.choice:
        yield (
            f"the probabilities take {', '.join(sampled)} to be uniform within each interval, "
            "independently and afresh at every step; try finer intervals to see how much that matters"
        )
    if run.thin.count and not request.choice:
        yield (
            f"in {_combinations(run.thin.count)} a corner gave an outcome that no sample did, such as "
            f"{run.thin.first}; it is listed with the probability 0, so implicants have it and "
            "probabilities leave it out; more `samples` would measure it"
        )
    if run.spread and request.choice:
        yield (
            f"in {_combinations(run.spread)} the result is a free choice of the outcomes that were "
            "seen, so a model gives a range for a probability that depends on it"
        )
    if request.stochastic and not run.has_rng:
        yield "the function has no parameter `rng`, so the seed does not fix its random numbers"
    if run.borderline.count:
        yield (
            f"in {_combinations(run.borderline.count)} the result misses the end of an interval by no "
            f"more than rounding: {run.borderline.first}; round it in the function if the end is meant"
        )
    for own in run.inputs:
        if own.is_same_node(run.output) and (state := _misplaced(own, run.output)) is not None:
            yield (
                f"{own.node} has {own.described(state)} as an input, which the output's "
                f"'{own.names[state]}' does not hold, so the state changes its meaning between steps"
            )


def _combinations(count: int) -> str:
    return f"{count:,} combination{'s' * (count > 1)}"


def _misplaced(own: Discretisation, output: Discretisation) -> int | None:
    """A state whose numbers as an input are not all among its numbers as the output."""
    meanings = dict(zip(output.names, output.values, strict=True))
    for position, (name, value) in enumerate(zip(own.names, own.values, strict=True)):
        if own.is_numeric and output.is_numeric:
            inner, outer = _ends(value), _ends(meanings[name])
            if inner and outer and not outer[0] <= inner[0] <= inner[1] <= outer[1]:
                return position
    return None


def _ends(value: object) -> tuple[float, float] | None:
    if isinstance(value, Interval):
        return value
    return (float(value), float(value)) if is_number(value) else None  # type: ignore[arg-type]
