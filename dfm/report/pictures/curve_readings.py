"""What a curve of probabilities reads at each of its points. No digit is shown that is not proved."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from dfm import results
from dfm.report import digits
from dfm.report import survivability_words as words
from dfm.report.estimates import estimate_cell
from dfm.report.pictures.pages import Reading
from dfm.report.text import cell_text, probability_text

CONFIDENCE = "95 % confidence interval"
_SAID = {
    "Likely": ("likely",),
    "Mean": ("mean",),
    "5th to 95th percentile": ("p05", "p95"),
    "Bad day to good day": ("bad", "good"),
}
"""The curves and the bands of an option's panel, with their fields."""
_Line = tuple[str, str, float | None]


def ends_text(ends: results.Bounds) -> str:
    """An interval, rounded outward."""
    if ends[0] == ends[1]:
        return f"{cell_text(ends[0])} to {cell_text(ends[1])}"
    return "{} to {}".format(*digits.outward(ends, 3))


def in_phase(when: str, phase: str | None) -> str:
    """A time, with its phase if it has one."""
    return f"{when}, phase {phase}" if phase else when


def of_top_event(
    result: results.Probability | results.Simulation, places: Sequence[float]
) -> Iterator[Reading]:
    """A step's phase is that of the stretch of time that ends there."""
    ends = [span.end for span in result.phases]
    is_sampled = isinstance(result, results.Simulation) or result.interval is not None
    for place, point in zip(places, result.over_time, strict=True):
        phase = result.phases[min(bisect_left(ends, place), len(ends) - 1)].phase if ends else None
        when = in_phase(point.elapsed or f"step {point.time:.12g}", phase)
        lines = _estimated(point) if is_sampled else _solved(point)
        for line in (*lines, *_spread(point.uncertainty)):
            yield Reading(place, when, *line)


def _estimated(point: results.Point) -> Iterator[_Line]:
    value = point.probability
    yield "Monte Carlo estimate", "none" if value is None else cell_text(value), value
    if point.interval:
        yield CONFIDENCE, ends_text(point.interval), None


def _solved(point: results.Point) -> Iterator[_Line]:
    value, bounds = point.probability, point.bounds
    if bounds and bounds[0] < bounds[1]:
        if proved := digits.proved(bounds, 12):
            yield "Probability, to its proved digits", proved, value
        yield "Proved interval", ends_text(bounds), None
    elif bounds or value is not None:
        value = bounds[0] if bounds else value
        yield "Probability", probability_text(value), value
    elif not point.range:
        yield "Probability", "none at this time", None
    if point.range:
        yield "Range over free choices", " to ".join(map(probability_text, point.range)), None


def _spread(spread: results.Spread | None) -> Iterator[_Line]:
    if spread is None:
        return

    def text(name: str) -> str:
        value, bounds = getattr(spread, name), (spread.bounds or {}).get(name)
        if bounds and bounds[0] < bounds[1]:
            return digits.proved(bounds, 6) or "(proved between {} and {})".format(
                *digits.outward(bounds, 3)
            )
        return estimate_cell(value, (spread.intervals or {}).get(name)) or cell_text(value)

    brackets = f", each with its {CONFIDENCE}" * bool(spread.intervals)
    yield (
        f"Mean over the uncertain parameters{brackets.replace(' each', '')}",
        text("mean"),
        spread.mean,
    )
    yield f"5th to 95th percentile{brackets}", f"{text('p05')} to {text('p95')}", None


def of_survival(
    result: results.Survivability, points: Sequence[results.SurvivalPoint], name: str, *fields: str
) -> Iterator[Reading]:
    """Those of the curve in one field, or of the band between two."""
    places = words.decimals(point.likely for point in result.curves + result.options)
    for point in points:
        time, values = point.time or 0, [getattr(point, field) for field in fields]
        when = (
            "Safety reached "
            + ("in " if result.unit else "at time ")
            + words.time_text(time, result.unit)
        )
        text = " to ".join(f"{value:.{places}f}" for value in values)
        yield Reading(time, when, name, text, values[0] if len(values) == 1 else None)


def of_bands(
    result: results.Survivability, points: Sequence[results.SurvivalPoint]
) -> Iterator[Reading]:
    """Those of one option's curves and bands."""
    for name, fields in _SAID.items():
        if getattr(points[0], fields[0]) is not None:
            yield from of_survival(result, points, name, *fields)
