"""A frequency from the probabilities of its terms (see ``lowering.frequencies``), and each initiator's part of it.

Invariant: a term that has only bounds gives the sum bounds, and one that has no probability leaves it absent.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from dfm.engines.quantifier.figures import bounds_of, figure, figures, ratio
from dfm.lowering.frequencies import Term
from dfm.model.chance import Chances
from dfm.model.core import Core
from dfm.model.expr import Source
from dfm.model.interval import Interval, Number, ends, within
from dfm.results.contribution import Contribution
from dfm.results.record import Bounds


def number_of(value: float | None, bounds: Bounds | None) -> Number | None:
    """What a result knows of a figure."""
    if not bounds:
        return value
    return bounds[0] if bounds[0] == bounds[1] else Interval(*bounds)


def rate_of(term: Term) -> float:
    """Per year, at the parameters' point values."""
    return term.rate.const or 0.0


def weighed(term: Term, probability: Number | None) -> Number | None:
    """A term's frequency. What never starts needs no probability."""
    if not rate_of(term):
        return 0.0
    return None if probability is None else probability * rate_of(term)


def added(numbers: Iterable[Number | None]) -> Number | None:
    """The sum, which is absent if any part is."""
    whole: Number = 0.0
    for number in numbers:
        if number is None:
            return None
        whole = whole + number
    return whole


def frequency_fields(frequency: Number | None) -> dict[str, Any]:
    """Those of a result."""
    return {"frequency": figure(frequency), "frequency_bounds": bounds_of(frequency)}


def contributions(
    terms: Sequence[Term], chances: Sequence[Number | None], starts: Sequence[Number | None]
) -> tuple[Contribution, ...]:
    """The largest first. ``chances`` are the terms' probabilities, and ``starts`` those of the initiators' events."""
    parts = [weighed(*pair) for pair in zip(terms, chances, strict=True)]
    whole, rows = added(parts), []
    for n, (term, chance, start) in enumerate(zip(terms, chances, starts, strict=True)):
        rest, given = (
            added([*parts[:n], *parts[n + 1 :]]),
            chance if start == 1 else ratio(chance, start),
        )
        share, rrw = ratio(parts[n], whole), ratio(whole, rest)
        if isinstance(whole, Interval) and parts[n] and rest is not None:
            # With each interval in a formula only once, the result is no wider than it must be.
            share, rrw = 1 / (1 + rest / _widened(parts[n])), 1 + _widened(parts[n]) / rest
        rows.append(
            Contribution(
                initiator=term.initiator.name,
                label=term.initiator.label,
                **figures(
                    initiator_frequency=weighed(term, start),
                    probability=given and within(given, Interval(0, 1)),
                    frequency=parts[n],
                    fussell_vesely=share and within(share, Interval(0, 1)),
                    rrw=rrw,
                ),
            )
        )
    return tuple(sorted(rows, key=_rank))


def _widened(number: Number | None) -> Interval:
    return Interval(*ends(number or 0.0))


def _rank(row: Contribution) -> float:
    least = (row.bounds or {}).get("frequency", (row.frequency or 0.0,))[0]
    return -float(f"{least:.10e}")


def rates_as_formulas(model: Core, terms: Sequence[Term]) -> Chances:
    """The terms' rates as the weights of one source, so that they are sampled and differentiated as probabilities are."""
    names = tuple(term.initiator.name for term in terms)
    rates = tuple(term.rate for term in terms)
    return Chances(model, [Source(node="", states=names, values=(), weights=rates)])
